"""The rules of Casali et al. 2019, which know a cell by a few sizes.

They are written y-up, with parallel fibres along z. In a z-up model y and z trade places, in the
names of options too.
"""

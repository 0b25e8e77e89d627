"""Tissue shaped by NRRD volumes: masks, densities and orientations."""

__all__: list[str] = []

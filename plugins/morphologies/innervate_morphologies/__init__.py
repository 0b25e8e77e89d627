"""Read morphologies from SWC, Neurolucida ASC and H5 files, and reshape them."""

__all__: list[str] = []

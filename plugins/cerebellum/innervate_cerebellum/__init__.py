"""The connection rules of the cerebellar cortex, and bundled models that use them."""

__all__: list[str] = []

"""Export networks in the SONATA format."""

__all__: list[str] = []

"""One self-contained HTML page about a network."""

__all__: list[str] = []

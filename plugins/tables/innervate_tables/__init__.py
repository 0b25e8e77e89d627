"""Cells and connections in and out of CSV files."""

__all__: list[str] = []

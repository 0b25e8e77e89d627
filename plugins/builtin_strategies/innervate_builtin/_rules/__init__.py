"""Connection strategies."""

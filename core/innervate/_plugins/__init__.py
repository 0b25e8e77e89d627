"""Finding components: entry points, registered classes and import paths."""

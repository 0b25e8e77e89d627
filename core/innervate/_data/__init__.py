"""The columnar data model, the same during a build and in a stored network."""

"""Reading a model: files, references, translation and validation."""

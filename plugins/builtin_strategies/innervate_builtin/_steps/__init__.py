"""Steps that follow placement or connectivity."""

"""Run what was written for the Brain Scaffold Builder: its model files, and BSB 3 strategies."""

__all__: list[str] = []

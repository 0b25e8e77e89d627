"""Rules that connect cells where their morphologies meet."""

"""Models fitted to tank tests."""

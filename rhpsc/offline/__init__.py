"""Yardsticks computed with full knowledge of the sea."""

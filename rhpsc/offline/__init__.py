"""Baselines and simulations that are computed with full knowledge of the sea."""

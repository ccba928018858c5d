"""Receding-horizon planning."""

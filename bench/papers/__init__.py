"""The five papers' numerical results, recomputed: python -m bench.papers [NUMBER ...]"""

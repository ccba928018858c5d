"""The five papers' numerical results, recomputed: python -m bench.papers [NUMBER ...]

The numbers are those of the list of papers in docs/method.md.
"""

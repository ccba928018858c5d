"""Records and names that every layer shares. Nothing here computes."""

"""Readers of other programs' files. Each converts to the project's conventions once."""

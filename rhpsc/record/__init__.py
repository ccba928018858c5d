"""Recordings: writing, reading, replaying and exporting them."""

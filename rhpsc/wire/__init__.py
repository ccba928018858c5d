"""The protocol between a plant and the daemon."""

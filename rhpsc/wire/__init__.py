"""The protocol between a plant and the daemon."""

DEFAULT_ENDPOINT = "tcp://127.0.0.1:5757"

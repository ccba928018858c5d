"""From samples to the device's state."""

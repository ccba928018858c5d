"""From the estimated state to a force."""

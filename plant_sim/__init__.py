"""The simulated plant: waves, body and PTO. It judges the controller."""

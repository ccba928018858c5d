"""What stands between a controller and the hardware."""

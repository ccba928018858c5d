"""Two controllers of your own, for the 1/25 cylinder. Name this file as controller.function_file.

Each is called at every tick, and returns the force at each PTO in N.
"""

from rhpsc.api import Moment

DAMPING = 80.0  # N s/m
SPRING = 600.0  # N/m. It pushes away from rest, which slows the hull down to the waves' period


def control(now: Moment):
    """A damper with a negative spring."""
    return -DAMPING * now.velocity + SPRING * now.position


def follow_the_waves(now: Moment):
    """Steer the velocity into phase with the estimated wave force, which absorbs the most."""
    wanted_velocity = now.wave_force / 250.0
    return 400.0 * (wanted_velocity - now.velocity)

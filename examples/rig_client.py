"""A rig's side of the loop in Python, with a little physics in place of the tank.

    rhpsc serve examples/tank_model.toml --arm
    python examples/rig_client.py                  # in a second terminal

For a real rig, keep `main`, and put your own input and output in place of `Rig`.
"""

import argparse
import math
import time

from rhpsc.client import Client

TICK = 0.001  # s. It must be the scenario's controller.tick
FORECAST_STEP = 0.05  # s


class Rig:
    """Roughly the 1/25 cylinder, in a regular wave: m ẍ + b ẋ + k x = wave force + motor force."""

    MASS = 55.0  # kg, with the added mass
    DAMPING = 31.0  # N s/m, from the waves that it radiates
    STIFFNESS = 1775.0  # N/m
    MOST_FORCE = 100.0  # N. A rig enforces its own limit
    BRAKE = 250.0  # N s/m

    def __init__(self) -> None:
        self.position = 0.0
        self.velocity = 0.0
        self.energy = 0.0  # J, absorbed so far

    def wave_force(self, t: float) -> float:
        growth = min(t / 4, 1.0)
        return 40.0 * growth * math.sin(math.tau * t / 1.7)

    def drive(self, t: float, command: float) -> None:
        """Hold this force for one tick."""
        force = max(-self.MOST_FORCE, min(command, self.MOST_FORCE))
        water = self.wave_force(t) - self.DAMPING * self.velocity - self.STIFFNESS * self.position
        self.velocity += TICK * (water + force) / self.MASS
        self.position += TICK * self.velocity
        self.energy -= TICK * force * self.velocity

    def brake(self, t: float) -> None:
        """What the rig does by itself when it has no usable command."""
        self.drive(t, -self.BRAKE * self.velocity)


def main(endpoint: str, seconds: float, clock: str) -> None:
    rig = Rig()
    with Client(endpoint, dt=TICK, measured=["pto"], clock=clock) as daemon:
        replan_ticks = round(daemon.welcome["replan"] / TICK)
        reach = daemon.welcome["horizon"] + 3 * daemon.welcome["replan"]
        rows = range(math.ceil(reach / FORECAST_STEP) + 1)
        start = time.monotonic()
        for tick in range(round(seconds / TICK)):
            t = tick * TICK
            if tick % replan_ticks == 0:  # leave this out if the daemon estimates the waves
                coming = [[rig.wave_force(t + row * FORECAST_STEP)] for row in rows]
                daemon.forecast(t, FORECAST_STEP, coming)
            if clock == "realtime":
                time.sleep(max(start + t - time.monotonic(), 0.0))

            command = daemon.step(t, [rig.position])
            if command is None or command.state == "fault":
                rig.brake(t)
            else:
                rig.drive(t, command.force[0])

            if tick % 1700 == 1699:  # once a wave
                state = command.state if command else "no command"
                print(f"{t:5.1f} s  {state:10}  {rig.energy / 1.7:5.2f} W")
                rig.energy = 0.0


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("endpoint", nargs="?", default="tcp://127.0.0.1:5757")
    parser.add_argument("--seconds", type=float, default=17.0)
    parser.add_argument("--clock", choices=("realtime", "lockstep"), default="realtime")
    main(**vars(parser.parse_args()))

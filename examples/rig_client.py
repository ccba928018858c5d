"""A rig's side of the loop in Python. Start `rhpsc serve examples/tank_model.toml` first.

The three functions stand in for a rig's own input and output.
"""

import math
import sys
import time

from rhpsc.client import Client


def read_encoder(t: float) -> float:
    return 0.02 * math.sin(4.0 * t)


def drive_motor(force: float) -> None:
    print(f"{force:.3f}")


def brake() -> None:
    print("no command")


endpoint = sys.argv[1] if len(sys.argv) > 1 else "tcp://127.0.0.1:5757"
with Client(endpoint, dt=0.001, measured=["pto"]) as daemon:
    start = time.monotonic()
    for tick in range(2000):
        t = tick * 0.001
        time.sleep(max(start + t - time.monotonic(), 0.0))
        command = daemon.step(t, [read_encoder(t)])
        if command is None or command.state == "fault":
            brake()
        else:
            drive_motor(command.force[0])

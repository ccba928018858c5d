"""Draw the manual's diagrams, and photograph the live view: python -m tools.pictures."""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch, Rectangle

ROOT = Path(__file__).resolve().parent.parent
PICTURES = ROOT / "docs" / "pictures"
BLUE, ORANGE, GREY, INK = "#1f67b1", "#d9500f", "#e3e6eb", "#1c2430"
PAGE_WIDTH = 1200
Point = tuple[float, float]


def _sheet(width: float, height: float) -> Axes:
    """Its units are inches."""
    axes = Figure((width, height)).add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
    axes.axis("off")
    return axes


def _save(axes: Axes, name: str) -> None:
    assert isinstance(axes.figure, Figure)
    axes.figure.savefig(PICTURES / name, dpi=100, metadata={"Software": None})


def _say(axes: Axes, at: Point, words: str, align: str = "center", colour: str = INK) -> None:
    axes.text(*at, words, ha=align, va="center", color=colour, fontsize=10)


def _arrow(axes: Axes, start: Point, end: Point, colour: str = INK, style: str = "-|>") -> None:
    line = {"arrowstyle": style, "color": colour, "lw": 1.5, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", end, start, arrowprops=line)


def _box(axes: Axes, middle: Point, size: Point, words: str, fill: str = GREY) -> None:
    corner = (middle[0] - size[0] / 2, middle[1] - size[1] / 2)
    axes.add_patch(FancyBboxPatch(corner, *size, "round,pad=0,rounding_size=0.06", fc=fill, lw=0.8))
    _say(axes, middle, words)


def signs() -> None:
    """The frame, and the way from a command to the body."""
    axes = _sheet(10, 4.4)
    x = np.linspace(0.2, 5.4, 200)
    axes.fill_between(x, 0.2, 2.3 + 0.18 * np.cos(2.4 * (x - 0.9)), color="#d7e8f7")
    axes.plot([0.2, 5.4], [2.3, 2.3], "--", color="grey", lw=0.8)
    axes.add_patch(Rectangle((2.9, 1.7), 1.0, 1.2, fc="#f5d9a8", ec=INK))
    _say(axes, (0.9, 2.08), "still water, z = 0")
    _arrow(axes, (0.4, 2.9), (1.7, 2.9), BLUE)
    _say(axes, (1.2, 3.15), "waves of heading 0", colour=BLUE)
    _arrow(axes, (3.4, 2.3), (4.9, 2.3))
    _say(axes, (4.9, 2.58), "x, surge")
    _arrow(axes, (3.4, 2.3), (3.4, 3.8))
    _say(axes, (3.4, 4.1), "z, heave: position and velocity\nare positive upwards, from rest")
    axes.annotate(
        "",
        (4.5, 2.9),
        (3.8, 3.5),
        arrowprops={"arrowstyle": "-|>", "connectionstyle": "arc3,rad=-0.4"},
    )
    _say(axes, (4.45, 3.5), "pitch, about y", "left")
    _arrow(axes, (3.4, 0.8), (3.4, 1.7), ORANGE)
    _say(axes, (3.55, 1.2), "PTO force u", "left", ORANGE)
    _say(axes, (2.8, 0.5), "absorbed power = −u · velocity")

    steps = ("the command", "motor: inertia, friction", "belt or shaft", "load cell", "body")
    for place, step in enumerate(steps):
        height = 3.9 - 0.85 * place
        _box(axes, (7.0, height), (2.0, 0.45), step, "#fbe3d6" if place < 2 else GREY)
        if place:
            _arrow(axes, (7.0, height + 0.625), (7.0, height + 0.225))
    _say(axes, (8.15, 3.05), "The command is\nthis motor's force.", "left", ORANGE)
    _say(axes, (8.15, 1.35), "It reads that, less the\nfriction and inertia.", "left")
    _save(axes, "signs.png")


def states() -> None:
    """The supervisor's three, and what leads from one to another."""
    axes = _sheet(10, 4.2)
    _box(
        axes,
        (1.5, 3.2),
        (2.4, 1.2),
        "damping\n\nthe passive damper;\nevery run starts here",
        "#fdf1cf",
    )
    _box(axes, (8.5, 3.2), (2.4, 1.2), "tracking\n\nthe controller,\nor a test signal", "#d9f0dc")
    _box(
        axes,
        (5.0, 0.75),
        (2.6, 1.1),
        "fault\n\nzero force: the rig\nmust brake by itself",
        "#fbdcdc",
    )
    _arrow(axes, (2.7, 3.5), (7.3, 3.5))
    _say(axes, (5.0, 3.72), "armed, not latched, and the controller has a force")
    _arrow(axes, (7.3, 2.95), (2.7, 2.95))
    _say(
        axes,
        (5.0, 2.62),
        "a trip, a disarm, or a change of settings.\nThree trips latch it in damping",
    )
    _arrow(axes, (8.5, 2.6), (6.3, 0.9))
    _arrow(axes, (2.3, 2.6), (4.1, 1.3))
    _say(axes, (5.2, 1.8), "from either: no good samples,\nno safe force, or the daemon stops")
    _arrow(axes, (3.7, 0.7), (1.1, 2.6))
    _say(axes, (1.5, 0.95), "good samples are back.\nA latched fault waits\nfor rhpsc reset")
    _save(axes, "states.png")


def timing() -> None:
    """Neither half is to scale."""
    axes = _sheet(10, 5)
    _say(axes, (0.2, 4.75), "One tick, of 1 ms by default", "left", BLUE)
    _say(axes, (0.2, 4.1), "daemon", "left")
    _say(axes, (0.2, 3.2), "rig", "left")
    _box(axes, (2.9, 4.1), (2.6, 0.45), "check, filter, law, guard", "#d7e8f7")
    _box(axes, (6.0, 4.1), (3.4, 0.45), "monitor, record, predict the next")
    _arrow(axes, (1.2, 3.2), (1.6, 3.87))
    _say(axes, (1.5, 3.55), "sample", "left")
    _arrow(axes, (4.2, 3.87), (4.6, 3.42))
    _say(axes, (4.55, 3.68), "command", "left")
    _box(axes, (7.2, 3.2), (5.2, 0.45), "holds that force until the next command", "#fbe3d6")
    _arrow(axes, (8.4, 3.42), (8.8, 3.87))
    _say(axes, (8.8, 4.1), "next sample")

    _say(axes, (0.2, 2.45), "Plans, every 0.5 s on the sphere", "left", BLUE)
    for number, (asked, height) in enumerate(((1.2, 1.5), (3.6, 0.85)), start=1):
        _say(axes, (0.2, height), f"plan {number}", "left")
        _box(axes, (asked + 0.45, height), (0.9, 0.4), "solved")
        _box(axes, (asked + 2.1, height), (2.4, 0.4), "followed", "#d9f0dc")
        _box(axes, (asked + 4.7, height), (2.8, 0.4), "looked at, and thrown away", "white")
    for start, end, height, key in (
        (1.2, 2.1, 1.85, "plan_delay"),
        (2.1, 7.3, 1.85, "horizon"),
        (1.2, 3.6, 0.45, "replan"),
    ):
        _arrow(axes, (start, height), (end, height), ORANGE, "<|-|>")
        _say(axes, ((start + end) / 2, height + (0.2 if height > 1 else -0.2)), key, colour=ORANGE)
    _save(axes, "timing.png")


def photograph(address: str, name: str, height: int, after: float = 0.0) -> None:
    """The top of a page in a real browser, this many seconds after it was opened."""
    from tests.browser import open_browser

    with open_browser() as browser:
        browser.set_window_size(PAGE_WIDTH, height)
        browser.get(address)
        time.sleep(after)
        browser.save_screenshot(PICTURES / name)


def live_view() -> None:
    """Of the example's rig client, during a named test."""
    from rhpsc import api

    examples = ROOT / "examples"
    with api.serve(examples / "tank_model.toml", arm=True, bind="tcp://127.0.0.1:*") as daemon:
        view = [
            "-m",
            "rhpsc",
            "view",
            "--connect",
            daemon.endpoint,
            "--listen=127.0.0.1:0",
            "--json",
        ]
        rig = [sys.executable, str(examples / "rig_client.py"), daemon.endpoint, "--seconds=60"]
        with (
            subprocess.Popen([sys.executable, *view], stdout=subprocess.PIPE) as server,
            subprocess.Popen(rig) as plant,
        ):
            assert server.stdout
            try:
                daemon.mark("regular, 1.7 s", duration=60)
                photograph(json.loads(server.stdout.readline())["url"], "live-view.png", 1000, 14)
            finally:
                server.terminate()
                plant.terminate()


if __name__ == "__main__":
    for draw in (signs, states, timing, live_view):
        if draw.__name__ in sys.argv or len(sys.argv) == 1:
            draw()

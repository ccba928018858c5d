"""Paparella and others' figures 3 to 8: the barge's responses, and each method's time."""

import timeit
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from bench.common import BARGE, load
from bench.papers.table import print_headings, print_row
from rhpsc.model.mechanism import Mechanism
from rhpsc.model.realise import full_model
from rhpsc.offline.response import operators
from rhpsc.offline.runge_kutta import damped_dynamics, runge_kutta
from rhpsc.report.plots import figure
from rhpsc.sea.trial import synthesise

OMEGA = 0.12 * np.arange(2, 72)  # the paper's 70 harmonics, less the one below our file's range
GAIN = np.full(2, 2.0)
METHODS = ("dae", "ode", "rk")
LINE_STYLES = ("-", "--", ".")
PLOTTED = ("middle__Heave", "fore__Pitch", "middle__Pitch", "aft__Pitch")

# In seconds. The step is varied at one span, and the span at one step.
STEPS = (0.002, 0.005, 0.01, 0.02, 0.04)
SPANS = (10, 20, 50, 100, 200)
FIXED_SPAN = 20
FIXED_STEP = 0.02


class Timer:
    """Times each method, from the sea's amplitudes to the motion at every step."""

    def __init__(self, mechanism: Mechanism) -> None:
        self._mechanism = mechanism
        self._model = full_model(mechanism.device)
        self._force = mechanism.device.excitation(OMEGA)

    def measure(self, span: float, step: float) -> list[float]:
        """Each method's best of three, in seconds. It prints them as a row."""
        seconds = []
        for method in METHODS:
            simulate = partial(self._simulate, method, span, step)
            seconds.append(min(timeit.repeat(simulate, number=1, repeat=3)))
        print_row(f"{span} s, {step} s", *(f"{1000 * each:.0f} ms" for each in seconds))
        return seconds

    def _simulate(self, method: str, span: float, step: float) -> None:
        if method == "rk":
            half_steps = np.arange(0, span + step / 4, step / 2)
            forces = synthesise(OMEGA, self._force, half_steps)[:, :, None]
            a = damped_dynamics(self._model, GAIN)
            runge_kutta(a, self._model.b, forces, step, self._model.dof_count)
        else:
            response = operators(self._mechanism, GAIN, OMEGA, method)
            synthesise(OMEGA, response.position, np.arange(0, span, step))


def reproduce(path: Path) -> None:
    """Print the table, and save the plots at `path`."""
    mechanism = load(BARGE).mechanism
    timer = Timer(mechanism)
    print_headings("span, step", *METHODS)
    by_step = [timer.measure(FIXED_SPAN, step) for step in STEPS]
    by_span = [timer.measure(span, FIXED_STEP) for span in SPANS]
    with figure(path, True, 3, 2, "Paper 4") as grid:
        _draw_responses(mechanism, list(grid[:2].flat))
        step_axes, span_axes = grid[2]
        step_axes.loglog(STEPS, by_step, ".-")
        step_axes.set(xlabel=f"step (s), over {FIXED_SPAN} s", ylabel="seconds to compute")
        span_axes.loglog(SPANS, by_span, ".-")
        span_axes.set(xlabel=f"span (s), at {FIXED_STEP} s")


def _draw_responses(mechanism: Mechanism, panels: Sequence[Axes]) -> None:
    band = OMEGA[OMEGA > 2]
    channels = mechanism.channels()
    for method, style in zip(METHODS, LINE_STYLES, strict=True):
        position = operators(mechanism, GAIN, band, method).position
        for axes, name in zip(panels, PLOTTED, strict=True):
            axes.plot(band, np.abs(position @ channels[name]), style, label=method)
            axes.set(xlabel="rad/s", ylabel=f"{name} per metre")
    panels[0].legend()

"""Figures 3 to 8: the barge's responses, and the time that each method takes."""

import timeit
from pathlib import Path

import numpy as np

from bench.common import BARGE, load
from rhpsc.model.realise import full_model
from rhpsc.offline.response import operators
from rhpsc.offline.runge_kutta import damped_dynamics, runge_kutta
from rhpsc.report.plots import figure
from rhpsc.sea.trial import synthesise

OMEGA = 0.12 * np.arange(2, 72)  # the paper's 70 harmonics, less the one below our file's range
STEPS, SPANS = (0.002, 0.005, 0.01, 0.02, 0.04), (10, 20, 50, 100, 200)
METHODS, GAIN = ("dae", "ode", "rk"), np.full(2, 2.0)


def reproduce(path: Path) -> None:
    mechanism = load(BARGE).mechanism
    model, force = full_model(mechanism.device), mechanism.device.excitation(OMEGA)

    def seconds(method: str, span: float, step: float) -> float:
        """From the sea's amplitudes to the motion at every step."""

        def simulate() -> None:
            if method == "rk":
                forces = synthesise(OMEGA, force, np.arange(0, span + step / 4, step / 2))[
                    :, :, None
                ]
                runge_kutta(damped_dynamics(model, GAIN), model.b, forces, step, 4)
            else:
                synthesise(
                    OMEGA, operators(mechanism, GAIN, OMEGA, method)[0], np.arange(0, span, step)
                )

        return min(timeit.repeat(simulate, number=1, repeat=3))

    by_step = np.array([[seconds(m, 20, step) for m in METHODS] for step in STEPS])
    by_span = np.array([[seconds(m, span, 0.02) for m in METHODS] for span in SPANS])
    print("| span, step | " + " | ".join(METHODS) + " |\n" + "|---" * 4 + "|")
    labels = [f"20 s, {step} s" for step in STEPS] + [f"{span} s, 0.02 s" for span in SPANS]
    for label, row in zip(labels, np.vstack([by_step, by_span]), strict=True):
        print(f"| {label} | " + " | ".join(f"{1000 * x:.0f} ms" for x in row) + " |")
    band, channels = OMEGA[OMEGA > 2], mechanism.channels()
    responses = [operators(mechanism, GAIN, band, method)[0] for method in METHODS]
    with figure(path, True, 3, 2, "Paper 4") as grid:
        names = ("middle__Heave", "fore__Pitch", "middle__Pitch", "aft__Pitch")
        for axes, name in zip(grid[:2].flat, names, strict=True):
            for method, response, style in zip(METHODS, responses, ("-", "--", "."), strict=True):
                axes.plot(band, np.abs(response @ channels[name]), style, label=method)
            axes.set(xlabel="rad/s", ylabel=f"{name} per metre")
        grid[0, 0].legend()
        grid[2, 0].loglog(STEPS, by_step, ".-")
        grid[2, 0].set(xlabel="step (s), over 20 s", ylabel="seconds to compute")
        grid[2, 1].loglog(SPANS, by_span, ".-")
        grid[2, 1].set(xlabel="span (s), at 0.02 s")

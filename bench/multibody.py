"""The hinge-barge and RM3 through the real daemon; simulation accuracy; identification."""

import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from bench import power
from bench.common import BARGE, PUBLIC, RM3, Report, Tables, rhpsc, scenario_file
from bench.tank import SCALES, barge_record, true_shift
from rhpsc.scenario.load import load_scenario
from rhpsc.sea.waves import jonswap_shape


def cases() -> list[power.Case]:
    listed: list[power.Case] = []
    short: Tables = {"run": {"duration": 20.0, "settle": 12.0}}
    for label, limits in (("no limits", {}), ("15°, 10 N m", BARGE["limits"])):
        for omega in (3.14, 4.24, 5.34, 6.44, 7.54):
            sea = {"kind": "regular", "amplitude": 0.02, "period": 2 * math.pi / omega}
            tables = BARGE | short | {"limits": limits, "sea": sea}
            listed.append((f"barge, {label}, {omega} rad/s", tables, 0.96))
        listed.append((f"barge, {label}, JONSWAP", BARGE | {"limits": limits}, 0.96))
    listed.append(("the same, reduced model", BARGE | {"controller": {"model": "reduced"}}, 0.96))
    hinges = {"measured": "ptos", "velocity": False}
    listed.append(("the same, hinge angles only", BARGE | {"sensors": hinges}, 0.96))
    return listed + [("RM3", RM3, 0.95)] * PUBLIC.exists()


def simulation(report: Report) -> None:
    with scenario_file(BARGE) as path:
        scenario = load_scenario(path)
    device, gain = scenario.device, scenario.settings.damper_gain
    raw = device.hydro.at_rows((device.hydro.omega >= 3) & (device.hydro.omega <= 7.5))
    s, dampers = 1j * raw.omega[:, None, None], device.coupling.T * gain @ device.coupling
    dynamic = s**2 * (device.mass + raw.added_mass) + s * (raw.damping + device.damping + dampers)
    exact = np.linalg.solve(dynamic + device.stiffness, raw.excitation[:, :, None])[:, :, 0].T
    found = {}
    for method in ("dae", "ode", "rk"):
        result = rhpsc("simulate", BARGE, "--method", method, "--rao", "3", "7.5", "0.125")
        size, angle = (
            np.array([result[k][d] for d in device.dofs]) for k in ("amplitude", "phase")
        )
        found[method] = size * np.exp(1j * angle)
        error = (np.abs(found[method] - exact).max(axis=1) / np.abs(exact).max(axis=1)).max()
        report.row(error < 0.01, f"{method} against the frequency domain", f"{error:.2%}", "1%")
    gap = np.abs(found["dae"] / found["ode"] - 1).max()
    report.row(gap < 1e-6, "DAE against ODE", f"{gap:.0e}", "1e-6")


def identify(*arguments: object) -> Any:
    line = [sys.executable, "-m", "rhpsc", "identify", *map(str, arguments), "--json"]
    return json.loads(subprocess.run(line, capture_output=True, check=True).stdout)


def identification(report: Report) -> None:
    with tempfile.TemporaryDirectory() as folder, scenario_file(BARGE) as scenario:
        first, second = (barge_record(Path(folder) / f"{seed}.csv", 500, seed) for seed in (1, 2))
        result = identify(first, "--scenario", scenario, "--validate", second)
    for (body, true), name in zip(SCALES.items(), result["values"], strict=True):
        found, error = result["values"][name], result["uncertainty"][name]
        shown = f"{found:.3f} ± {error:.3f}, truly {true}"
        report.row(abs(found / true - 1) < 0.05, f"damping scale, {body}", shown, "5%")
    omega = np.array(result["omega"])
    strong = jonswap_shape(omega * 1.276 / (2 * np.pi), 1.0) > 0.1 * jonswap_shape(np.ones(1), 1.0)
    worst = np.abs(result["phase"] - true_shift(omega))[:, strong].max()
    report.row(worst < 0.1, "worst phase, above a tenth of the peak", f"{worst:.3f} rad", "0.1")
    shown = (
        f"{max(result['error'].values()):.1%}; {max(result['error_before'].values()):.0%} before"
    )
    report.note("worst error on a second record", shown)
    for name in ("kvlcc2_roll_decay/model_test_21337.csv", "wavebot/example_wecToSmd.mat"):
        if (path := PUBLIC / "tank" / name).exists():
            report.note(f"{name}, last third", f"{max(identify(path)['error'].values()):.1%}")


if __name__ == "__main__":
    table = Report("figure", "measured", "required")
    simulation(table)
    identification(table)
    print()
    power.main(cases())
    table.finish()

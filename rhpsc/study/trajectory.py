"""An optimum's trajectory with its names and units, as a file and as a picture."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rhpsc import __version__
from rhpsc.formats.series import Labelled, write_series
from rhpsc.numerics import Real
from rhpsc.offline.periodic import Trajectory
from rhpsc.report.plots import draw_limits, figure
from rhpsc.report.scale import titled
from rhpsc.report.units import UNITS, quantity
from rhpsc.scenario.load import Scenario

LIMITED_SIGNALS = ("position", "velocity", "force")
PLOTTED_SIGNALS = (*LIMITED_SIGNALS, "power")


def labelled_series(scenario: Scenario, trajectory: Trajectory) -> dict[str, Labelled]:
    """The signals and powers at the PTOs, every dof's motion and, in the DAE form, joint loads."""
    device = scenario.device
    mechanism = scenario.mechanism
    series = {}
    for name in LIMITED_SIGNALS:
        units = _units_at_ptos(scenario, name)
        series[name] = Labelled(trajectory.signals[name], "pto", device.ptos, units)

    force = trajectory.signals["force"]
    velocity = trajectory.signals["velocity"]
    electrical = device.drive.electrical(force, velocity)
    series["power"] = Labelled(-force * velocity, "pto", device.ptos, "W")
    series["electrical_power"] = Labelled(electrical, "pto", device.ptos, "W")

    in_dae_form = trajectory.motion.shape[1] > len(device.dofs)
    dofs = mechanism.bodies.dofs if in_dae_form else device.dofs
    series["motion"] = Labelled(trajectory.motion, "dof", dofs, "m or rad")
    if in_dae_form and trajectory.constraint_force is not None:
        loads = trajectory.constraint_force @ mechanism.loads_of_imbalance.T
        series["load"] = Labelled(loads, "joint_load", mechanism.load_names, "N or N m")
    return series


def _units_at_ptos(scenario: Scenario, signal: str) -> str:
    """Such as "m or rad", where some PTOs slide and others turn."""
    device = scenario.device
    turning = {device.pto_turns(pto) for pto in range(len(device.ptos))}
    return " or ".join(UNITS[turns][signal] for turns in sorted(turning))


def write_trajectory(
    path: Path,
    overwrite: bool,
    scenario: Scenario,
    times: Real,
    series: dict[str, Labelled],
    result: Mapping[str, object],
) -> None:
    """NetCDF or CSV. NetCDF also keeps the result's scalars and the scenario, as attributes."""
    facts: dict[str, object] = {
        key: value for key, value in result.items() if isinstance(value, float | str)
    }
    facts["scenario"] = scenario.text
    facts["rhpsc"] = __version__
    for key, value in result.items():
        if isinstance(value, bool):
            facts[key] = int(value)  # NetCDF has no booleans
    write_series(path, overwrite, times, series, facts)


def plot_trajectory(
    path: Path,
    overwrite: bool,
    scenario: Scenario,
    times: Real,
    series: dict[str, Labelled],
    result: Mapping[str, Any],
    shown: tuple[float, float],
) -> None:
    """A row for each signal and a column for each PTO, between the `shown` times."""
    kind = "Local" if result["local"] else "Offline"
    title = titled(f"{kind} optimum: {quantity(result['electrical_power'], 'W')}", result)
    ptos = scenario.device.ptos
    with figure(path, overwrite, len(PLOTTED_SIGNALS), len(ptos), title, sharex=True) as grid:
        for pto, column in enumerate(grid.T):
            for name, axes in zip(PLOTTED_SIGNALS, column, strict=True):
                signal = series[name]
                axes.plot(times, signal.values[:, pto], linewidth=1)
                axes.set_ylabel(f"{name} ({signal.units})")
                if name in LIMITED_SIGNALS:
                    draw_limits(axes, getattr(scenario.limits, name), pto)
            if len(ptos) > 1:
                column[0].set_title(ptos[pto])
            column[-1].set(xlabel="time (s)", xlim=shown)

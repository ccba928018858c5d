"""Absorbed power against the offline optimum, through the real daemon, at default settings."""

from dataclasses import dataclass

from bench.common import PUBLIC, SPHERE, TANK, Report, Tables, on_every_cpu, rhpsc
from rhpsc.study.optimize import OptimizeResult
from rhpsc.study.result import WholeRunResult

PUBLIC_SPHERE = PUBLIC / "bem/sphere/capytaine/sphere_hydrodynamics.nc"
# The project's targets.
MOST_MOTION_USAGE = 1.01  # the force must stay wholly within its limit
MOST_DOUBLING_CHANGE = 0.005  # else the optimum has not converged

Case = tuple[str, Tables, float]  # a name, a scenario, and the least share of the optimum


@dataclass(frozen=True)
class Measurement:
    """A run, and how much its optimum moves when the harmonics are doubled once more."""

    run: WholeRunResult
    doubling_change: float | None  # None for the closed form


def cases() -> list[Case]:
    """The sphere with no limits and with each limit, then two other hulls."""
    unlimited: Tables = {"device": SPHERE["device"]}
    listed: list[Case] = []
    for period in range(5, 16):
        sea = {"kind": "regular", "amplitude": 1.0, "period": period}
        listed.append((f"no limits, regular {period} s", unlimited | {"sea": sea}, 0.95))
    for tp in (6, 8, 10, 12, 15):
        sea = {"kind": "pierson-moskowitz", "hs": 2.5, "tp": tp}
        name = f"no limits, Pierson-Moskowitz Tp {tp} s"
        listed.append((name, unlimited | {"sea": sea}, 0.95))
    limit_sets = {
        "stroke 2 m": {"position": 2.0},
        "velocity 1.5 m/s": {"velocity": 1.5},
        "force 0.5 MN": {"force": 5e5},
        "stroke 2 m, force 1 MN": SPHERE["limits"],
    }
    for name, limits in limit_sets.items():
        listed.append((f"JONSWAP, {name}", SPHERE | {"limits": limits}, 0.97))
    listed.append(("1/25 cylinder", TANK, 0.95))
    if PUBLIC_SPHERE.exists():
        device = {"hydro": str(PUBLIC_SPHERE), "dofs": ["heave"]}
        listed.append(("WEC-Sim's sphere", SPHERE | {"device": device}, 0.95))
    else:
        print(f"(left out: {PUBLIC_SPHERE.name}, which is not beside the checkout)\n")
    return listed


def measure(case: Case) -> Measurement:
    """Run it, and check that the optimum which it is set beside has converged."""
    _, tables, _ = case
    run: WholeRunResult = rhpsc("run", tables)
    optimum: OptimizeResult = rhpsc("optimize", tables)
    harmonics = optimum["harmonics"]
    if harmonics is None:
        return Measurement(run, None)
    doubled: OptimizeResult = rhpsc("optimize", tables, "--harmonics", str(2 * harmonics))
    change = abs(doubled["mean_power"] / optimum["mean_power"] - 1)
    return Measurement(run, change)


def _add_row(report: Report, case: Case, measured: Measurement) -> None:
    name, tables, required = case
    run = measured.run
    change = measured.doubling_change
    assert run["optimal_power"]
    share = run["mean_power"] / run["optimal_power"]
    limits = tables.get("limits", {})
    usage = {signal: max(run["peak"][signal]) / limit for signal, limit in limits.items()}
    keeps_force = usage.get("force", 0.0) <= 1.0
    keeps_motion = max(usage.values(), default=0.0) <= MOST_MOTION_USAGE
    converged = change is None or change < MOST_DOUBLING_CHANGE
    report.row(
        share >= required and keeps_force and keeps_motion and converged,
        name,
        f"{share:.1%}",
        f"{required:.0%}",
        f"{run['mean_power'] / run['damper_power']:.1f}",
        ", ".join(f"{signal} {used:.3f}" for signal, used in usage.items()),
        "closed form" if change is None else f"{change:.2%}",
    )


def main(listed: list[Case]) -> None:
    """Print the table, and fail if a case misses its target."""
    report = Report(
        "case", "of optimum", "required", "times damper", "peak / limit", "doubling harmonics"
    )
    for case, measured in zip(listed, on_every_cpu(measure, listed), strict=True):
        _add_row(report, case, measured)
    report.finish()


if __name__ == "__main__":
    main(cases())

"""An imperfect rig against an ideal one, and storms against dampers, at both scales."""

from dataclasses import dataclass

from bench.common import SPHERE, TANK, Report, Tables, on_every_cpu, rhpsc
from rhpsc.study.result import WholeRunResult

GAIN_ERRORS = (0.08, -0.08)  # the actuator's
DAMPER_MULTIPLES = (0.3, 1, 3, 10, 100)  # searched for the one with the least stroke
# The project's targets.
LEAST_POWER_SHARE = 0.95  # of the ideal rig's
MOST_STORM_STROKE = 1.1  # over the best damper's


@dataclass(frozen=True)
class Scale:
    """A device in its usual sea, and the tables that turn that into a storm."""

    name: str
    tables: Tables
    storm: Tables
    damper_gain: float  # N s/m, which DAMPER_MULTIPLES multiply


SCALES = (
    Scale(
        "full scale",
        SPHERE | {"run": {"duration": 104.0, "settle": 24.0}},
        storm={"limits": {"position": 2.0, "force": 6e5}, "sea": {"hs": 8.0, "tp": 7.0}},
        damper_gain=5.6e5,
    ),
    Scale(
        "1/25",
        TANK,
        storm={"limits": {"position": 0.08, "force": 50.0}, "sea": {"hs": 0.32, "tp": 1.4}},
        damper_gain=300.0,
    ),
)


def imperfect(tables: Tables, gain_error: float) -> Tables:
    """Position only, with noise of 0.1% of the whole stroke, and a known delay."""
    whole_stroke = 2 * tables["limits"]["position"]
    return tables | {
        "sensors": {"velocity": False, "noise": 0.001 * whole_stroke},
        "actuator": {"delay": 0.005, "gain_error": gain_error},
        "pto": {"delay": 0.005},
    }


def _run(tables: Tables) -> WholeRunResult:
    return rhpsc("run", tables)


def _add_imperfect_rigs(report: Report, scale: Scale) -> None:
    rigs = [imperfect(scale.tables, error) for error in GAIN_ERRORS]
    ideal, *results = on_every_cpu(_run, [scale.tables, *rigs])
    for error, result in zip(GAIN_ERRORS, results, strict=True):
        share = result["mean_power"] / ideal["mean_power"]
        stroke = result["peak"]["position"][0] / scale.tables["limits"]["position"]
        never_tripped = len(result["state_changes"]) == 2  # damping, then tracking
        report.row(
            share >= LEAST_POWER_SHARE and never_tripped,
            f"{scale.name}: position only, noise, 5 ms delay, gain {error:+.0%}",
            f"{share:.1%} of the ideal rig's power; stroke {stroke:.3f} of its limit",
            f"{LEAST_POWER_SHARE:.0%}, no trip",
        )


def _add_storm(report: Report, scale: Scale) -> None:
    storm = scale.tables | scale.storm
    force_limit = storm["limits"]["force"]
    dampers = []
    for multiple in DAMPER_MULTIPLES:
        controller = {"kind": "damper", "damping": multiple * scale.damper_gain}
        dampers.append(storm | {"controller": controller, "limits": {"force": force_limit}})
    ours, *damped = on_every_cpu(_run, [storm, *dampers])

    least_stroke = min(result["peak"]["position"][0] for result in damped)
    stroke = ours["peak"]["position"][0] / least_stroke
    force = ours["peak"]["force"][0] / force_limit
    limits_cannot_hold = not ours["optimal_power"]  # which is what makes it a storm
    report.row(
        stroke <= MOST_STORM_STROKE and force <= 1 and limits_cannot_hold,
        f"{scale.name}: storm",
        f"stroke {stroke:.2f} of the best damper's; force {force:.3f} of its limit",
        f"{MOST_STORM_STROKE:.2f}; 1.000",
    )


def main() -> None:
    """Print the table, and fail if a case misses its target."""
    report = Report("case", "measured", "required")
    for scale in SCALES:
        _add_imperfect_rigs(report, scale)
        _add_storm(report, scale)
    report.finish()


if __name__ == "__main__":
    main()

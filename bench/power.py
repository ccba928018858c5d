"""Absorbed power against the offline optimum, through the real daemon, at default settings."""

import math
from typing import Any

from bench.common import PUBLIC, SPHERE, TANK, Report, Tables, on_every_cpu, rhpsc

PUBLIC_SPHERE = PUBLIC / "bem/sphere/capytaine/sphere_hydrodynamics.nc"
Case = tuple[str, Tables, float]


def cases() -> list[Case]:
    free: Tables = {"device": SPHERE["device"]}
    listed: list[Case] = []
    for period in range(5, 16):
        sea = {"kind": "regular", "amplitude": 1.0, "period": period}
        listed.append((f"no limits, regular {period} s", free | {"sea": sea}, 0.95))
    for tp in (6, 8, 10, 12, 15):
        sea = {"kind": "pierson-moskowitz", "hs": 2.5, "tp": tp}
        listed.append((f"no limits, Pierson-Moskowitz Tp {tp} s", free | {"sea": sea}, 0.95))
    for name, limits in {
        "stroke 2 m": {"position": 2.0},
        "velocity 1.5 m/s": {"velocity": 1.5},
        "force 0.5 MN": {"force": 5e5},
        "stroke 2 m, force 1 MN": SPHERE["limits"],
    }.items():
        listed.append((f"JONSWAP, {name}", SPHERE | {"limits": limits}, 0.97))
    listed.append(("1/25 cylinder", TANK, 0.95))
    if PUBLIC_SPHERE.exists():
        device = {"hydro": str(PUBLIC_SPHERE), "dofs": ["heave"]}
        listed.append(("WEC-Sim's sphere", SPHERE | {"device": device}, 0.95))
    else:
        print(f"(left out: {PUBLIC_SPHERE.name}, which is not beside the checkout)\n")
    return listed


def measure(case: Case) -> tuple[dict[str, Any], float]:
    """The run, and how much the optimum moves when its harmonics are doubled once more."""
    result, optimum = rhpsc("run", case[1]), rhpsc("optimize", case[1])
    if optimum["harmonics"] is None:
        return result, math.nan
    doubled = rhpsc("optimize", case[1], "--harmonics", str(2 * optimum["harmonics"]))
    return result, abs(doubled["mean_power"] / optimum["mean_power"] - 1)


def main(listed: list[Case]) -> None:
    report = Report(
        "case", "of optimum", "required", "times damper", "peak / limit", "doubling harmonics"
    )
    for (name, tables, required), (result, change) in zip(
        listed, on_every_cpu(measure, listed), strict=True
    ):
        share = result["mean_power"] / result["optimal_power"]
        usage = {key: max(result["peak"][key]) / x for key, x in tables.get("limits", {}).items()}
        kept = all(used <= (1.0 if key == "force" else 1.01) for key, used in usage.items())
        report.row(
            share >= required and kept and not change >= 0.005,
            name,
            f"{share:.1%}",
            f"{required:.0%}",
            f"{result['mean_power'] / result['damper_power']:.1f}",
            ", ".join(f"{key} {used:.3f}" for key, used in usage.items()),
            "closed form" if math.isnan(change) else f"{change:.2%}",
        )
    report.finish()


if __name__ == "__main__":
    main(cases())

"""Passive, tethered and lossy PTOs, and the competition's six seas, through the real daemon."""

from typing import Any

from bench.common import BARGE, SPHERE, Report, Tables, load, on_every_cpu, rhpsc

BUOY: Tables = SPHERE | {"limits": {"force": 1.5e6}}
GENERATOR = {"gear_ratio": 100, "torque_constant": 30, "resistance": 0.5, "friction": 1e4}
PASSIVE = {"pto": {"kind": "passive"}}
# name: (scenario, the least share of the optimum)
CASES: dict[str, tuple[Tables, float]] = {
    **{
        f"passive, Tp {tp} s": (BUOY | PASSIVE | {"sea": {"hs": 2.5, "tp": tp}}, 0.9)
        for tp in (6, 8, 11)
    },
    "passive barge": (BARGE | PASSIVE | {"limits": {}}, 0.9),
    "tether": (BUOY | {"pto": {"kind": "tether"}}, 0.95),
    "passive tether": (BUOY | {"pto": {"kind": "passive-tether"}}, 0.9),
    "efficiency 0.7": (BUOY | {"pto": {"efficiency": 0.7}}, 0.95),
    "efficiency 0.9": (BUOY | {"pto": {"efficiency": 0.9}}, 0.95),
    "generator": (BUOY | {"generator": GENERATOR}, 0.95),
    "power limit 1 MW": (BUOY | {"limits": {"force": 1.5e6, "power": 1e6}}, 0.95),
}


def against_rivals(tables: Tables, *rivals: str) -> dict[str, Any]:
    return rhpsc("compare", tables, "--controllers", "hrcf", *rivals)


def kinds() -> Report:
    report = Report(
        "case", "of optimum", "times damper", "times PI", "given back", "p99 plan / period"
    )
    runs = on_every_cpu(
        lambda case: against_rivals(case[0], *["pi"] * ("efficiency" in case[0].get("pto", {}))),
        CASES.values(),
    )
    for (name, (tables, least)), result in zip(CASES.items(), runs, strict=True):
        ours, pi = result["controllers"]["hrcf"], result["controllers"].get("pi")
        power, kind = ours["electrical_power"], tables.get("pto", {}).get("kind", "")
        returned = ours["reactive_power"] / ours["mean_power"]
        late = ours["plan_us"]["p99"] / 1e6 / load(tables).settings.replan
        report.row(
            power >= least * result["optimal_power"]
            and (not pi or power > pi["electrical_power"])
            and ("passive" not in kind or returned < 1e-3)
            and ("tether" not in kind or ours["range"]["force"][0][1] <= 0)
            and (name != "passive, Tp 8 s" or power >= 1.5 * result["damper_power"])
            and late < 0.5,
            name,
            f"{power / result['optimal_power']:.1%}",
            f"{power / result['damper_power']:.2f}",
            f"{power / pi['electrical_power']:.2f}" if pi else "",
            f"{returned:.4%}" if "passive" in kind else "",
            f"{late:.3f}",
        )
    return report


def competition() -> None:
    def measure(state: int) -> list[dict[str, Any]]:
        tables = {"device": {"preset": "wavestar"}, "sea": {"kind": "wecccomp", "state": state}}
        return [
            *against_rivals(tables, "pi", "damper")["controllers"].values(),
            rhpsc("optimize", tables),
        ]

    print("\n| sea | ours: mW, score | PI | damper | offline optimum |\n" + "|---" * 5 + "|")
    for state, runs in enumerate(on_every_cpu(measure, range(1, 7)), start=1):
        cells = [
            f"{1e3 * run['electrical_power']:.1f}, {run['competition_score']:.4f}" for run in runs
        ]
        print(f"| {state} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    table = kinds()
    competition()
    table.finish()

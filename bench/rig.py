"""An imperfect rig against an ideal one, and storms against dampers, at both scales."""

from bench.common import SPHERE, TANK, Report, Tables, on_every_cpu, rhpsc

SHORT = {"run": {"duration": 104.0, "settle": 24.0}}
SCALES: dict[str, tuple[Tables, Tables, float]] = {
    "full scale": (
        SPHERE | SHORT,
        {"limits": {"position": 2.0, "force": 6e5}, "sea": {"hs": 8.0, "tp": 7.0}},
        5.6e5,
    ),
    "1/25": (
        TANK,
        {"limits": {"position": 0.08, "force": 50.0}, "sea": {"hs": 0.32, "tp": 1.4}},
        300.0,
    ),
}
DAMPER_MULTIPLES = (0.3, 1, 3, 10, 100)


def imperfect(tables: Tables, gain_error: float) -> Tables:
    """Noise of 0.1% of the whole stroke, from end to end."""
    return tables | {
        "sensors": {"velocity": False, "noise": 0.002 * tables["limits"]["position"]},
        "actuator": {"delay": 0.005, "gain_error": gain_error},
        "pto": {"delay": 0.005},
    }


def main() -> None:
    report = Report("case", "measured", "required")
    for scale, (tables, storm, gain) in SCALES.items():
        runs = [tables, imperfect(tables, 0.08), imperfect(tables, -0.08), tables | storm]
        for multiple in DAMPER_MULTIPLES:
            damper: Tables = {"controller": {"kind": "damper", "damping": multiple * gain}}
            runs.append(tables | storm | damper | {"limits": {"force": storm["limits"]["force"]}})
        ideal, strong, weak, stormy, *dampers = on_every_cpu(lambda t: rhpsc("run", t), runs)
        for name, result in (("+8%", strong), ("-8%", weak)):
            share = result["mean_power"] / ideal["mean_power"]
            stroke = result["peak"]["position"][0] / tables["limits"]["position"]
            report.row(
                share >= 0.95 and len(result["state_changes"]) == 2,
                f"{scale}: position only, noise, 5 ms delay, gain {name}",
                f"{share:.1%} of the ideal rig's power; stroke {stroke:.3f} of its limit",
                "95%, no trip",
            )
        least = min(result["peak"]["position"][0] for result in dampers)
        stroke, force = stormy["peak"]["position"][0], stormy["peak"]["force"][0]
        report.row(
            stroke <= 1.1 * least
            and force <= storm["limits"]["force"]
            and not stormy["optimal_power"],
            f"{scale}: storm",
            f"stroke {stroke / least:.2f} of the best damper's; "
            f"force {force / storm['limits']['force']:.3f} of its limit",
            "1.10; 1.000",
        )
    report.finish()


if __name__ == "__main__":
    main()

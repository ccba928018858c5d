"""A day's tests as tables of text, for the terminal and the page alike."""

from rhpsc.analysis.results import Repeats, Spread, TestFigures
from rhpsc.report.units import quantity, quantity_beside

Units = list[dict[str, str]]  # each PTO's, by signal


def label_of(test: TestFigures) -> str:
    """Its name, and which repeat it is."""
    return label(test["name"], test["repeat"])


def label(name: str, repeat: int) -> str:
    """The first goes by its name alone."""
    return name if repeat == 1 else f"{name} ({repeat})"


def tests_table(tests: list[TestFigures], ptos: list[str], units: Units) -> list[list[str]]:
    """A heading, and then a row for each test and PTO."""
    has_losses = any(test["electrical_power"] != test["mean_power"] for test in tests)
    rows = [
        [
            *("test", "controller", "window, s", "Hs"),
            *["PTO"] * (len(ptos) > 1),
            "mean power",
            *["electrical"] * has_losses,
            *("reactive", "capture width", "rms force", "fatigue load", "peak position", "trips"),
        ]
    ]
    for test in tests:
        sea = test["waves"] or test["target"]
        start, end = test["window"]
        widths = test["capture_width"]
        for pto, name in enumerate(ptos):
            rows.append(
                [
                    label_of(test) + ("" if test["whole"] else ", unfinished"),
                    test["controller"],
                    f"{start:.1f} to {end:.1f}",
                    quantity(sea["hs"], "m") if sea else "",
                    *[name] * (len(ptos) > 1),
                    quantity(test["mean_power"][pto], "W"),
                    *[quantity(test["electrical_power"][pto], "W")] * has_losses,
                    quantity_beside(test["reactive_power"][pto], test["mean_power"][pto], "W"),
                    quantity(widths[pto], "m") if widths else "",
                    quantity(test["force_rms"][pto], units[pto]["force"]),
                    quantity(test["force_del"][pto], units[pto]["force"]),
                    quantity(test["position_peak"][pto], units[pto]["position"]),
                    str(test["trips"]),
                ]
            )
    return rows


def repeats_table(repeats: list[Repeats], ptos: list[str], units: Units) -> list[list[str]]:
    """Each mean, with its standard deviation."""
    rows = [["repeated test", "times", "PTO", "mean power", "rms force", "fatigue load"]]
    for each in repeats:
        for pto, name in enumerate(ptos):
            force = units[pto]["force"]
            shown = {"mean_power": "W", "force_rms": force, "force_del": force}
            cells = [_spread(each["figures"][key], pto, unit) for key, unit in shown.items()]
            rows.append([each["name"], str(each["count"]), name, *cells])
    return rows


def _spread(spread: Spread, pto: int, unit: str) -> str:
    return f"{quantity(spread['mean'][pto], unit)} ± {quantity(spread['deviation'][pto], unit)}"

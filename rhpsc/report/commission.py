"""The page about a commissioned rig, and the table of findings that the command prints too."""

import math
from collections.abc import Callable, Iterable, Sequence
from html import escape
from itertools import combinations_with_replacement

import numpy as np

from rhpsc.commission.records import Findings
from rhpsc.design.margins import Margins
from rhpsc.numerics import Complex, Real
from rhpsc.report.commission_plot import BLUE, GREY, ORANGE, Axis, Series, axis_around, figure
from rhpsc.report.page import FOLDER
from rhpsc.report.units import UNITS
from rhpsc.scenario.commission import Setup

COVERAGE = 2  # standard errors to either side, in the plots: about 95%
BEYOND_BAND = 1.5  # the close-up plots reach this factor past each end of the waves' band
WIDE = 1080  # pixels
IMPEDANCE_UNITS = ("N s/m", "N s", "N m s/rad")  # by how many of its two PTOs turn
TEMPLATE = """\
<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><style>{style}
.plots {{ display: flex; flex-wrap: wrap; gap: 0 20px; }}</style></head><body>
{body}
</body></html>
"""


def margins_text(margins: Margins) -> str:
    """Both of them, for a sentence."""
    return (
        f"a delay margin of {_delay_margin(margins)}, and a gain margin of {_gain_margin(margins)}"
    )


def _delay_margin(margins: Margins) -> str:
    return f"{1e3 * margins.delay:.4g} ms" if math.isfinite(margins.delay) else "any size"


def _gain_margin(margins: Margins) -> str:
    return f"{margins.gain:.3g}" if math.isfinite(margins.gain) else "any size"


def findings_table(setup: Setup, findings: Findings) -> list[list[str]]:
    """A column for each PTO, under a heading. ± gives one standard error."""
    columns = [_findings_of(setup, findings, pto) for pto in range(len(findings.ptos))]
    rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
    return [["", *findings.ptos], *rows]


def _findings_of(setup: Setup, findings: Findings, pto: int) -> dict[str, str]:
    turns = setup.scenario.device.pto_turns(pto)
    position = UNITS[turns]["position"]
    force = UNITS[turns]["force"]

    def measured(name: str, unit: str, factor: float = 1.0) -> str:
        value = factor * getattr(findings, name)[pto]
        error = factor * getattr(findings.standard_errors, name)[pto]
        return f"{_with_error(value, error)} {unit}".rstrip()

    step = findings.encoder_step[pto]
    effect = "raises" if findings.force_sign[pto] > 0 else "lowers"
    is_springy = findings.drive_resonance[pto] > 0
    ratio = findings.drive_damping_ratio[pto]
    inertia = measured("drive_inertia", "kg m²" if turns else "kg")
    return {
        "zero": measured("zero", position),
        "noise": f"{findings.noise[pto]:.2g} {position}",
        "encoder step": f"{step:.3g} {position}" if step else "none seen",
        "a positive command": f"{effect} the reading",
        "delay": measured("delay", "ms", 1e3),
        "force gain": "no load cell" if findings.force_gain is None else measured("force_gain", ""),
        "dry friction": measured("friction", force),
        "stiffness": measured("stiffness", f"{force}/{position}"),
        "drive resonance": measured("drive_resonance", "rad/s") if is_springy else "none seen",
        "its damping": f"{ratio:.1%} of critical" if is_springy else "-",
        "motor's inertia": inertia if is_springy else "in the impedance",
    }


def _with_error(value: float, error: float) -> str:
    """The value to the error's second digit, or to seven of its own at most."""
    if not (value and 0 < error < math.inf):
        return f"{value:.4g}"
    magnitude = math.floor(math.log10(abs(value)))
    digits = min(max(magnitude - math.floor(math.log10(error)) + 2, 1), 7)
    return f"{float(f'{value:.{digits}g}'):.7g} ± {float(f'{error:.2g}'):g}"


def commission_page(
    title: str,
    setup: Setup,
    findings: Findings,
    margins: Margins,
    warnings: Sequence[str],
    scenario_text: str,
) -> str:
    """One HTML file that needs no other, and runs no script."""
    tiles = {
        "error on a fresh test": f"{findings.error:.1%}",
        "natural period": f"{math.tau / findings.natural_omega:.3g} s",
        "plant time": f"{findings.seconds:.0f} s",
        "delay margin": _delay_margin(margins),
        "gain margin": _gain_margin(margins),
    }
    parts = [_element("h1", f"Commissioning: {title}"), _tiles(tiles)]
    parts += [_element("p", warning, "warning") for warning in warnings]
    parts += _section(
        "The rig",
        "± gives one standard error, which holds noise but not what the model leaves out. Forces "
        "are in the units of the commands.",
        _table(findings_table(setup, findings)),
    )
    parts += _section(
        "Impedance",
        "Force over velocity of the body, with friction, delay and drive taken out. Bars and bands "
        "reach two standard errors to either side. The waves' band is shaded.",
        _plots(_impedance_figures(setup, findings)),
    )
    parts += _section(
        "A test that was left out of the fit",
        "The model is given the commands, and predicts the motion.",
        _plots(_validation_figures(setup, findings)),
    )
    parts += [_element("h2", "The scenario"), _element("pre", scenario_text)]
    style = (FOLDER / "page.css").read_text(encoding="utf-8")
    return TEMPLATE.format(title=escape(title), style=style, body="\n".join(parts))


def _impedance_figures(setup: Setup, findings: Findings) -> Iterable[str]:
    """Each PTO's own, and by reciprocity one for each pair."""
    plots = _ImpedancePlots(setup, findings)
    for row, column in combinations_with_replacement(range(len(findings.ptos)), 2):
        yield plots.close_up("resistance", np.real, row, column)
        yield plots.close_up("reactance", np.imag, row, column)
        if row == column:
            yield plots.magnitude(row)


class _ImpedancePlots:
    def __init__(self, setup: Setup, findings: Findings) -> None:
        self._findings = findings
        self._device = setup.scenario.device
        self._guess: Complex | None = None
        if setup.brief.device is not None:
            body = setup.scenario.mechanism.device  # without the motors
            no_waves = np.zeros((len(findings.omega), len(body.dofs)), complex)
            admittance, _ = body.seen_by_ptos(findings.omega, no_waves)
            self._guess = np.linalg.pinv(admittance)

    def close_up(self, name: str, part: Callable[[Complex], Real], row: int, column: int) -> str:
        """Its values' axis suits the waves' band, so that wild points beyond it hide nothing."""
        low, high = self._findings.band
        x = Axis("rad/s", low / BEYOND_BAND, high * BEYOND_BAND)
        series = self._series(part, row, column)
        in_band = [each.y[(each.x >= low) & (each.x <= high)] for each in series]
        y = axis_around(self._unit(row, column), [1.2 * values for values in in_band])
        return figure(self._title(name, row, column), x, y, series, shaded=(low, high))

    def magnitude(self, pto: int) -> str:
        """Over all that was measured."""
        series = self._series(np.abs, pto, pto)
        measured = series[-1]
        x = axis_around("rad/s", [measured.x], is_log=True)
        y = axis_around(self._unit(pto, pto), [measured.y], is_log=True)
        title = self._title("magnitude", pto, pto)
        return figure(title, x, y, series, WIDE, self._findings.band)

    def _series(self, part: Callable[[Complex], Real], row: int, column: int) -> list[Series]:
        findings = self._findings
        measured = findings.measured
        entry = (slice(None), row, column)
        fitted_error = COVERAGE * findings.impedance_error[entry]
        measured_error = COVERAGE * measured.standard_error[entry]
        series = [
            Series("fitted", findings.omega, part(findings.impedance[entry]), BLUE, fitted_error),
            Series(
                "measured",
                measured.omega,
                part(measured.impedance[entry]),
                ORANGE,
                measured_error,
                is_points=True,
            ),
        ]
        if self._guess is None:
            return series
        guess = part(self._guess[entry])
        return [Series("first guess", findings.omega, guess, GREY, is_dashed=True), *series]

    def _title(self, name: str, row: int, column: int) -> str:
        ptos = self._findings.ptos
        return f"{ptos[row]} {name}" if row == column else f"{ptos[row]} to {ptos[column]} {name}"

    def _unit(self, row: int, column: int) -> str:
        return IMPEDANCE_UNITS[self._device.pto_turns(row) + self._device.pto_turns(column)]


def _validation_figures(setup: Setup, findings: Findings) -> Iterable[str]:
    test = findings.validation
    x = Axis("plant time, s", float(test.time[0]), float(test.time[-1]))
    for pto, name in enumerate(findings.ptos):
        units = UNITS[setup.scenario.device.pto_turns(pto)]
        measured = test.measured[:, pto]
        predicted = test.predicted[:, pto]
        series = [
            Series("measured", test.time, measured, ORANGE),
            Series("predicted", test.time, predicted, BLUE, is_dashed=True),
            Series("their difference", test.time, measured - predicted, GREY),
        ]
        y = axis_around(units["position"], [measured, predicted])
        yield figure(f"{name} position", x, y, series, WIDE)
        force = test.force[:, pto]
        y = axis_around(units["force"], [force])
        yield figure(f"{name} force", x, y, [Series("commanded", test.time, force, BLUE)], WIDE)


def _element(tag: str, text: str, style: str = "") -> str:
    """Names are the user's, so no text is ever read as HTML."""
    opening = f'{tag} class="{style}"' if style else tag
    return f"<{opening}>{escape(text)}</{tag}>"


def _section(title: str, note: str, content: str) -> list[str]:
    return [_element("h2", title), _element("p", note, "note"), content]


def _tiles(values: dict[str, str]) -> str:
    tiles = [
        f'<div class="tile">{_element("span", label)}{_element("b", value)}</div>'
        for label, value in values.items()
    ]
    return f'<div class="tiles">{"".join(tiles)}</div>'


def _table(rows: list[list[str]]) -> str:
    lines = []
    for number, row in enumerate(rows):
        cells = [_element("td" if number else "th", cell) for cell in row]
        lines.append(f"<tr>{''.join(cells)}</tr>")
    return f"<table>{''.join(lines)}</table>"


def _plots(figures: Iterable[str]) -> str:
    return f'<div class="plots">{"".join(figures)}</div>'

"""Prove the fitted scenario before it is written: load it and design its gains, as `serve` will."""

import re
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rhpsc.commission.records import Findings
from rhpsc.core.parameters import Parameters
from rhpsc.design.margins import Margins, worst_of
from rhpsc.design.tuning import thin_margins
from rhpsc.errors import InputError, RunError
from rhpsc.scenario.build import build_tuned
from rhpsc.scenario.commission import Setup
from rhpsc.scenario.commission_fitted import Choices, fitted_text, kept_choices, write_table
from rhpsc.scenario.load import Scenario, load_scenario
from rhpsc.scenario.starter_sea import Sea
from rhpsc.scenario.wave_force import lacks_wave_force
from rhpsc.study.check_rigs import usual_sea

WHOLE_TABLES = ("sea", "forecast")  # one of their keys is of no use without the others
# What the controller does to the hardware rests on these, so none is ever left out.
ESSENTIAL_TABLES = ("limits", "pto", "generator")
ESSENTIAL_BUT = ("pto", "damping")
BLAMED_KEY = re.compile(r"(\w+)(?:\.(\w+))?: ")


class Design(NamedTuple):
    """What `serve` makes of the fitted scenario."""

    scenario: Scenario
    parameters: Parameters
    choices: Choices  # those of the user's that suit the measured rig
    example_sea: Sea | None  # for a file that would have none
    margins: Margins  # the worst of its loops'
    warnings: list[str]


def design(setup: Setup, findings: Findings) -> Design:
    """Raises RunError if no scenario can be made of the findings.

    A setting of the user's that does not suit the measured rig is left out, with a warning,
    since it is not worth the loss of the tests.
    """
    choices = kept_choices(setup)
    warnings = _drop_force_record(setup, choices)
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "impedance.csv")
        path = Path(folder, "fitted.toml")
        write_table(setup, findings, table, overwrite=False)
        while True:
            path.write_text(fitted_text(setup, findings, choices, table), encoding="utf-8")
            try:
                scenario = load_scenario(path)
                tuned, doubts = build_tuned(scenario)
                break
            except InputError as error:
                problem = str(error).removeprefix(f"{path}: ").replace(f"{folder}/", "")
                dropped = _drop_blamed(choices, problem)
                if dropped is None:
                    raise RunError(
                        f"the measured rig makes no usable scenario: {problem}"
                    ) from None
                warnings.append(f"{dropped} was left out of the fitted scenario: {problem}")

    warnings += [*scenario.warnings, *doubts]
    warnings += thin_margins(tuned.margins, tuned.parameters.settings)
    margins = worst_of(tuned.margins.values())
    return Design(
        scenario, tuned.parameters, choices, _example_sea(scenario, choices), margins, warnings
    )


def design_or_failure(setup: Setup, findings: Findings) -> Design | RunError:
    """For another process, from which a failure must come back as a value."""
    try:
        return design(setup, findings)
    except RunError as error:
        return error


def _example_sea(scenario: Scenario, choices: Choices) -> Sea | None:
    """None if the user has waves of their own, or if a damper's gains would be tuned for it."""
    has_waves = any(choices[name] for name in WHOLE_TABLES)
    if has_waves or lacks_wave_force(scenario.device) or not scenario.settings.plans:
        return None
    return Sea(*usual_sea(scenario))


def _drop_force_record(setup: Setup, choices: Choices) -> list[str]:
    """One of the force on the first guess's dofs would be misread as that on the PTOs."""
    device = setup.brief.device
    is_force = str(choices["forecast"].get("kind")).lower() == "force"
    if device is None or not is_force or np.array_equal(device.coupling, np.eye(len(device.ptos))):
        return []
    choices["forecast"].clear()
    return [
        "[forecast] was left out of the fitted scenario: it needs a record of the force on the "
        "PTOs, and this one is of the force on the dofs"
    ]


def _drop_blamed(choices: Choices, problem: str) -> str | None:
    """Remove the choice that a message begins with, and give its name. None if there is none."""
    blamed = BLAMED_KEY.match(problem)
    if blamed is None:
        return None
    name, key = blamed.groups()
    table = choices.get(name, {})
    if name in WHOLE_TABLES and table:
        table.clear()
        return f"[{name}]"
    is_essential = name in ESSENTIAL_TABLES and (name, key) != ESSENTIAL_BUT
    if key not in table or is_essential:
        return None
    del table[key]
    return f"{name}.{key}"

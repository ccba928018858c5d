"""Commission a rig: test it through the socket, and write the scenario that describes it."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rhpsc import __version__
from rhpsc.commission.procedure import Procedure
from rhpsc.commission.records import Brief, Findings
from rhpsc.core.events import Refusal
from rhpsc.design.channels import design_channels
from rhpsc.design.margins import Margins
from rhpsc.errors import InputError, RunError
from rhpsc.formats.output import writing
from rhpsc.record.commissioning import add_outcome
from rhpsc.report.commission import commission_page, margins_text
from rhpsc.scenario.commission import Setup
from rhpsc.scenario.commission_fitted import fitted_text, write_table
from rhpsc.service.commission_journal import placeholder_parameters
from rhpsc.service.commission_serve import Outcome, Wiring, serve_tests
from rhpsc.service.commission_tests import Steps
from rhpsc.study.commission_design import Design, design_or_failure
from rhpsc.study.commission_files import Outputs, plan_outputs
from rhpsc.study.commission_rehearsal import check_rehearsal, simulated_rig
from rhpsc.study.commission_result import CommissionResult, WrittenFiles, commission_result
from rhpsc.study.listener import SILENT, Listener

SIGN_ASSUMED = (
    "pto.sign was assumed to be 1, since still water cannot show which way is up; if the reading "
    "falls as the model rises, reverse both pto.sign and pto.force_sign"
)
REHEARSAL = "This was a REHEARSAL: it describes the simulator, and is not for a real rig."


class Commissioned(NamedTuple):
    """The result, and the records that it was made from."""

    result: CommissionResult
    findings: Findings
    margins: Margins


def commission(
    setup: Setup,
    output: Path,
    wiring: Wiring,
    *,
    record: Path | None = None,
    overwrite: bool = False,
    rehearse: bool = False,
    listener: Listener = SILENT,
    make_procedure: Callable[[Brief], Steps] = Procedure,
) -> Commissioned:
    """Bad input raises InputError before the model moves. Any later failure raises RunError."""
    outputs = plan_outputs(setup.scenario, output, record, overwrite)
    start_plant = None
    if rehearse:
        listener.warn(check_rehearsal(setup, wiring.udp))
        start_plant = partial(simulated_rig, setup, wiring.keys)
    try:
        procedure = make_procedure(setup.brief)
    except InputError as error:
        raise InputError(f"{setup.scenario.path}: {error}") from None
    listener.warn([*setup.warnings, *setup.scenario.rig_warnings])

    sequel = partial(design_or_failure, setup)
    recording = outputs.recording
    outcome = serve_tests(setup, procedure, sequel, wiring, recording, overwrite, start_plant)
    if not outcome.channels:
        outputs.recording.unlink(missing_ok=True)
        raise RunError(f"{outcome.failure}. No plant had sent a sample, so nothing was written")
    cause = outcome.failure
    if outcome.findings is not None:
        try:
            return _conclude(setup, outcome.findings, outcome, outputs, overwrite, rehearse)
        except (InputError, RunError) as error:
            cause = str(error)
        except KeyboardInterrupt:
            cause = "interrupted"
    about_recording = add_outcome(outputs.recording, {"outcome": "failed", "cause": str(cause)})
    listener.warn([*outcome.warnings, *about_recording])
    raise RunError(f"{cause}. No scenario was written; the recording is {outputs.recording}")


def _conclude(
    setup: Setup,
    findings: Findings,
    outcome: Outcome,
    outputs: Outputs,
    overwrite: bool,
    rehearsal: bool,
) -> Commissioned:
    """Write everything."""
    designed: Design | RunError = outcome.sequel_result
    if isinstance(designed, RunError):
        raise designed
    warnings = [*findings.warnings, *designed.warnings, *outcome.warnings]
    if not rehearsal:
        warnings += _doubts_about_channels(setup, designed, outcome)
    if not setup.brief.sign_stated:
        warnings.append(SIGN_ASSUMED)
    files = WrittenFiles(
        scenario=str(outputs.scenario),
        impedance=str(outputs.impedance),
        page=str(outputs.page),
        recording=str(outputs.recording),
    )
    result = commission_result(setup, findings, designed.margins, rehearsal, files, warnings)

    heading = _heading(findings, designed, outputs, rehearsal)
    text = fitted_text(
        setup, findings, designed.choices, outputs.impedance, heading, designed.example_sea
    )
    notes = [REHEARSAL] * rehearsal + warnings
    page = commission_page(outputs.scenario.name, setup, findings, designed.margins, notes, text)
    _write(setup, findings, outputs, overwrite, text, page)

    parameters = placeholder_parameters(setup)
    model = replace(parameters.model, drive=designed.scenario.device.drive)
    parameters = replace(parameters, model=model, rig=designed.scenario.rig)
    passed = add_outcome(outputs.recording, {"outcome": "passed", "result": {**result}}, parameters)
    result["warnings"] += passed
    return Commissioned(result, findings, designed.margins)


def _doubts_about_channels(setup: Setup, designed: Design, outcome: Outcome) -> list[str]:
    """The fitted model knows only the PTOs, so a plant that reported dofs may have to change."""
    ptos = list(setup.brief.ptos)
    coupling = placeholder_parameters(setup).model.coupling
    reads_ptos = set(outcome.channels) == set(ptos) or np.array_equal(coupling, np.eye(len(ptos)))
    if reads_ptos:
        with suppress(Refusal):
            design_channels(designed.parameters, outcome.measured)
            return []
    reported = ", ".join(outcome.measured or outcome.channels)
    return [
        f"the plant reported {reported}; for the fitted scenario it must report the PTOs' own "
        f"positions, and name {', '.join(ptos)} in its hello's 'measured'"
    ]


def _heading(findings: Findings, designed: Design, outputs: Outputs, rehearsal: bool) -> list[str]:
    now = datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC")
    return [
        f"Commissioned by rhpsc {__version__} on {now}, in {findings.seconds:.0f} s of tests.",
        *[REHEARSAL] * rehearsal,
        f"On a test left out of the fit, the model missed the motion by {findings.error:.1%}.",
        f"Its gains keep {margins_text(designed.margins)}.",
        f"The plots are in {_printable(outputs.page)}, and the tests in "
        f"{_printable(outputs.recording)}.",
    ]


def _printable(path: Path) -> str:
    """Its name, as a comment can hold it."""
    return "".join(letter if letter.isprintable() else "?" for letter in path.name)


def _write(
    setup: Setup, findings: Findings, outputs: Outputs, overwrite: bool, text: str, page: str
) -> None:
    """The scenario comes last. If any cannot be written, those before it are taken back."""
    with ExitStack() as undo:
        write_table(setup, findings, outputs.impedance, overwrite)
        undo.callback(outputs.impedance.unlink)
        for path, content in ((outputs.page, page), (outputs.scenario, text)):
            with writing(path, overwrite):
                undo.callback(path.unlink)
                path.write_text(content, encoding="utf-8", errors="replace")
        undo.pop_all()

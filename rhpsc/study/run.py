"""One run of a scenario, set beside its baselines: in this process, or through the daemon."""

from pathlib import Path

from rhpsc.compiled import build_warnings
from rhpsc.control.user_law import UserFunction
from rhpsc.formats.output import check_free
from rhpsc.record.score import add_score
from rhpsc.scenario.load import Scenario
from rhpsc.study.baselines import doubts, true_baselines
from rhpsc.study.closed_loop import ClosedLoop
from rhpsc.study.cost import begin_baselines, begin_run, check_run_cost
from rhpsc.study.listener import SILENT, Listener
from rhpsc.study.live import run_live
from rhpsc.study.result import RunResult, WholeRunResult
from rhpsc.study.scaled_results import as_shown


def run_whole(
    scenario: Scenario, controller: UserFunction | None = None, series: bool = False
) -> WholeRunResult:
    """In this process and in lockstep, which gives the daemon's own commands, sooner.

    Faults of the link need a socket, and are refused.
    """
    check_run_cost(scenario)
    begin_run(scenario)
    run = ClosedLoop(scenario, controller=controller).run(series=series)
    return as_shown(scenario, _with_baselines(scenario, run, SILENT))


def run_through_daemon(
    scenario: Scenario,
    *,
    record: Path | None = None,
    overwrite: bool = False,
    view: bool = False,
    listener: Listener = SILENT,
) -> WholeRunResult:
    """With a real daemon and simulator. A recording also gets the score and the true waves.

    Those are at the size at which it ran, like the rest of the recording.
    """
    check_run_cost(scenario)
    daemon_options = []
    if record:
        scenario.spare_inputs(record)
        check_free(record, overwrite)
        daemon_options.append(f"--record={record}")
        if overwrite:
            daemon_options.append("--overwrite")
    listener.warn([*build_warnings(), *scenario.warnings])

    begin_run(scenario)
    run = run_live(scenario, daemon_options, view)
    result = _with_baselines(scenario, run, listener)
    if record:
        about_recording = add_score(record, scenario, dict(result))
        listener.warn(about_recording)
        result["warnings"] += about_recording
    return as_shown(scenario, result)


def _with_baselines(scenario: Scenario, run: RunResult, listener: Listener) -> WholeRunResult:
    begin_baselines()
    result: WholeRunResult = {**run, **true_baselines(scenario)}
    doubtful = doubts(result)
    listener.warn(doubtful)
    result["warnings"] = [*run["warnings"], *doubtful]
    return result

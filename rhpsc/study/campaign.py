"""Step a daemon through a campaign's tests: on a rig, or as a rehearsal on the simulator."""

from collections.abc import Callable
from contextlib import closing, suppress
from itertools import count
from pathlib import Path
from typing import TypedDict

from plant_sim.result import SimulatorResult
from rhpsc.errors import InputError, RunError
from rhpsc.formats.output import check_free, check_not_input
from rhpsc.process.system import private_endpoint
from rhpsc.scenario.campaign import OPERATOR, TRIGGER, Campaign, PlannedTest, load_campaign
from rhpsc.scenario.load import load_scenario
from rhpsc.study.campaign_progress import FinishedTest, Progress
from rhpsc.study.launch import read_report, running
from rhpsc.study.listener import SILENT, Listener
from rhpsc.study.operate import Daemon, start_daemon
from rhpsc.wire.replies import Status

Simulate = Callable[[PlannedTest], SimulatorResult]


class CampaignResult(TypedDict):
    """Every test of the campaign, whichever command ran it."""

    tests: list[FinishedTest]
    resumed: int  # how many were done before this command
    recordings: list[str]  # that hold them
    warnings: list[str]


def run_campaign(
    file: Path, daemon: Daemon, *, restart: bool = False, listener: Listener = SILENT
) -> CampaignResult:
    """On a rig. The same command resumes it."""
    campaign = load_campaign(file)
    with closing(Progress(file, file.with_suffix(".progress.json"), restart)) as progress:
        stepper = _Stepper(campaign, progress, listener)
        if stepper.left:
            if daemon.status()["recording"] is None:
                raise RunError("the daemon is not recording; restart it with --record")
            stepper.run(daemon, None)
        return stepper.result()


def rehearse(
    file: Path,
    *,
    record: Path | None = None,
    overwrite: bool = False,
    restart: bool = False,
    listener: Listener = SILENT,
) -> CampaignResult:
    """With a daemon and a simulator of its own. Only one that is recorded can be resumed."""
    campaign = load_campaign(file)
    if campaign.scenario is None:
        raise InputError(f"{file}: scenario: missing; a rehearsal needs the scenario's file")
    scenario = load_scenario(campaign.scenario)
    scenario.spare_inputs(record)
    if record:
        check_not_input(record, [file], "campaign")
    plants = {test.name: _plant_changes(campaign, test) for test in campaign.tests}
    kept_in = record and record.with_suffix(".progress.json")
    resumes = bool(record and record.exists() and kept_in and kept_in.exists())
    resumes = resumes and not (restart or overwrite)
    if record and not resumes:
        check_free(record, overwrite)

    with closing(Progress(file, kept_in, not resumes)) as progress:
        stepper = _Stepper(campaign, progress, listener)
        if not stepper.left:
            return stepper.result()
        options = ["--bind", private_endpoint(), "--arm", "--quiet"]
        if record:
            options += [f"--record={_next_free(record) if resumes else record}", "--overwrite"]
        with start_daemon(scenario.path, [], options) as daemon:
            stepper.run(daemon, lambda test: _simulate(scenario.path, plants[test.name], daemon))
        return stepper.result()


def _next_free(record: Path) -> Path:
    """Each daemon has a recording of its own."""
    names = (record.with_stem(f"{record.stem}-{number}") for number in count(2))
    return next(name for name in names if not name.exists())


def _plant_changes(campaign: Campaign, test: PlannedTest) -> list[str]:
    """Those that make the simulator run this test, and score all of it after its settling time."""
    assert campaign.scenario
    changes = [*test.changes, f"run.duration={test.duration}", f"run.settle={test.settle}"]
    try:
        if load_scenario(campaign.scenario, changes).require_trial().waves.period:
            changes.append("sea.repeat=false")
    except InputError as error:
        raise InputError(f"{campaign.path}: test {test.name!r}: {error}") from None
    return changes


def _simulate(scenario: Path, changes: list[str], daemon: Daemon) -> SimulatorResult:
    options = ["--connect", daemon.endpoint, "--quiet", "--json"]
    options += [f"--set={change}" for change in changes]
    with running("plant_sim", *options, "--", str(scenario)) as simulator:
        result: SimulatorResult = read_report(simulator, "simulator")
        simulator.wait()
    return result


class _Stepper:
    def __init__(self, campaign: Campaign, progress: Progress, listener: Listener) -> None:
        self.left = [test for test in campaign.tests if not progress.done(test)]
        self._campaign = campaign
        self._progress = progress
        self._listener = listener
        self._resumed = len(campaign.tests) - len(self.left)
        self._warnings: list[str] = []

    def run(self, daemon: Daemon, simulate: Simulate | None) -> None:
        """Whatever stops it, the daemon is left resting under its damper."""
        status = daemon.status()
        _check_ready(status)
        if status["watch_only"]:
            self._warn("the daemon is watch-only, so every test will be under its damper")
        daemon.mark(end=True, rest=True)
        self._check_all(daemon)
        try:
            for number, test in enumerate(self.left, start=self._resumed + 1):
                self._listener.tell(f"test {number} of {len(self._campaign.tests)}: {test.name}")
                self._run_one(daemon, test, simulate)
        except (KeyboardInterrupt, InputError):
            with suppress(RunError):
                daemon.mark(end=True, rest=True)
            raise
        daemon.set([], temporary=True)

    def result(self) -> CampaignResult:
        tests = [done for test in self._campaign.tests if (done := self._progress.done(test))]
        recordings = dict.fromkeys(test["recording"] for test in tests)
        return {
            "tests": tests,
            "resumed": self._resumed,
            "recordings": [name for name in recordings if name],
            "warnings": self._warnings,
        }

    def _check_all(self, daemon: Daemon) -> None:
        """A mistake in the last test should not wait for the end of the day."""
        distinct = {tuple(test.changes): test for test in reversed(self.left)}
        self._listener.tell(f"checking the settings of {len(self.left)} tests")
        for test in reversed(distinct.values()):
            try:
                reply = daemon.set(test.changes, temporary=True, check=True)
            except InputError as error:
                raise InputError(f"{self._campaign.path}: test {test.name!r}: {error}") from None
            for warning in reply["warnings"]:
                self._warn(warning)

    def _run_one(self, daemon: Daemon, test: PlannedTest, simulate: Simulate | None) -> None:
        daemon.set(test.changes, temporary=True)
        if test.start == OPERATOR and not simulate:
            self._listener.await_operator(test.name)
        _check_ready(daemon.status())
        on_trigger = test.start == TRIGGER and not simulate
        daemon.mark(
            test.name,
            note=test.note,
            settle=test.settle,
            duration=test.duration,
            on_trigger=on_trigger,
            rest=True,
        )
        if on_trigger:
            self._listener.tell("ready: waiting for the wavemaker's trigger")
        score = simulate(test) if simulate else None
        outcome = daemon.wait()
        status = daemon.status()
        if outcome["state"] != "whole":
            raise RunError(f"{test.name!r} was cut short: {outcome['reason']}; run this to resume")
        _check_ready(status)  # a test under a latch or a disarm is not the one that was planned
        if outcome["trips"]:
            reason = status["trips"][-1]["reason"]
            self._warn(f"{test.name!r} had {outcome['trips']} trips, the last for: {reason}")
        finished: FinishedTest = {
            "name": test.name,
            "repeat": test.repeat,
            "changes": test.changes,
            "duration": test.duration,
            "settle": test.settle,
            "recording": status["recording"]["file"] if status["recording"] else None,
            "wall_time": outcome["wall_time"],
            "trips": outcome["trips"],
        }
        if score:
            finished["plant_power"] = score["pto_power"]
            for warning in score["warnings"]:
                if "limit" in warning:
                    self._warn(f"{test.name!r}: {warning}")
        self._progress.add(finished)

    def _warn(self, warning: str) -> None:
        if warning not in self._warnings:
            self._warnings.append(warning)
            self._listener.warn([warning])


def _check_ready(status: Status) -> None:
    """A campaign never arms or resets: those are a person's decisions."""
    if status["latched"]:
        reason = status["trips"][-1]["reason"] if status["trips"] else status["problem"]
        raise RunError(f"the daemon has latched ({reason}); cure that, run rhpsc reset, and resume")
    if not (status["armed"] or status["watch_only"]):
        raise RunError("the daemon is not armed; run rhpsc arm, and then this command again")
    if status["recording"] and status["recording"]["error"]:
        raise RunError(f"the recording has stopped: {status['recording']['error']}")

"""One cell, as any worker runs it: only with the very code and files that the sweep began with."""

from pathlib import Path
from typing import TypedDict

from plant_sim.breaches import limit_usage
from rhpsc.errors import InputError
from rhpsc.scenario.load import load_scenario
from rhpsc.study.limited_damper import limited_damper
from rhpsc.study.run import run_whole
from rhpsc.study.sweep.digests import UNREADABLE, code_digest, input_digest, scenario_digest
from rhpsc.study.sweep.result import CellOutcome

# A worker may outlive an edit or an upgrade, and then runs what is no longer on its disk.
LOADED_CODE = code_digest()


class Job(TypedDict):
    """One cell's run. It is plain data, so that a process without rhpsc can still receive it."""

    scenario: str  # an absolute path
    changes: list[str]
    code: str  # this and the rest are digests, as the sweep found them
    document: str  # of the scenario file, before the changes
    inputs: dict[str, str]  # of each file that it names after them, by absolute path


def run_cell(job: Job) -> CellOutcome | str:
    """The outcome, or else why this worker is unfit to give one."""
    if reason := why_unfit(job):
        return reason
    outcome = _outcome(job)
    # Some modules and files are read during the run, so a change in that time counts too.
    return why_unfit(job) or outcome


def why_unfit(job: Job) -> str | None:
    """What differs between this worker and the sweep, with its remedy."""
    if code_digest() != job["code"]:
        return "its code differs from this sweep's; install the same rhpsc there, and restart it"
    if job["code"] != LOADED_CODE:
        return "its code has changed since it was loaded; restart it"

    expected = {job["scenario"]: job["document"]} | job["inputs"]
    found = {job["scenario"]: scenario_digest(Path(job["scenario"]))}
    found |= {name: input_digest(Path(name)) for name in job["inputs"]}
    for name, digest in found.items():
        if digest == expected[name]:
            continue
        if digest == UNREADABLE:
            return f"it cannot read {name}; put the same file at that path"
        return f"its {name} differs from this sweep's; put the same file at that path"
    return None


def _outcome(job: Job) -> CellOutcome:
    try:
        scenario = load_scenario(Path(job["scenario"]), job["changes"])
        result = run_whole(scenario)
        scenario = scenario.shown  # at the result's size, if the device is scaled
        usage = max(limit_usage(scenario.limits, result).values(), default=0.0)
        damper = limited_damper(scenario, result)
    except InputError as error:
        return {"error": str(error)}
    except Exception as error:  # whatever went wrong, the other cells go on
        return {"error": repr(error)}
    return {
        "result": {
            **result,
            "limit_usage": float(usage),
            "limited_damper_power": damper.power,
            "limited_damper_gain": damper.gain.tolist(),
            "limited_damper_usage": damper.worst,
        }
    }

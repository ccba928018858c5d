"""One run on a flawed rig, and whether it was safe. As a program, it is a worker that runs them."""

from pathlib import Path
from typing import NamedTuple, TypedDict

import numpy as np
from scipy.fft import dct

from rhpsc.core.parameters import Parameters
from rhpsc.core.records import FAULT, TRACKING
from rhpsc.core.vectors import view_of
from rhpsc.design.softening import CHATTER_ABOVE
from rhpsc.errors import InputError
from rhpsc.numerics import Real
from rhpsc.scenario.load import Scenario, load_scenario
from rhpsc.study.closed_loop import ClosedLoop
from rhpsc.study.flaws import full_force
from rhpsc.study.sweep.cores import answer_jobs

WORKER_MODULE = "rhpsc.study.flaw_trial"
MOST_CHATTER = 0.06  # of the force limit
MOST_STROKE = 1.1  # of the position limit, by when a wrong sign must have latched a fault
# Less power than this is none, as when friction holds the body. It is a share of the power with
# which the force limit would shake the body at its natural frequency.
NO_POWER = 1e-4
STRETCH_RADIANS = 3.0  # the run is taken in stretches this long, of the natural frequency


class RigJob(NamedTuple):
    """A scenario file, and the changes that make it this rig."""

    path: Path
    changes: list[str]
    parameters: Parameters | None = None  # saves a fit, where the changes leave them as they are
    most_chatter: float = MOST_CHATTER


class RigOutcome(TypedDict):
    """Of the settled time, unless a comment says otherwise. Shares are the worst PTO's."""

    unsafe: str | None  # why; None if it was safe
    power: float  # W, electrical. It counts as zero under the rig's watchdog
    chatter: float  # the command's root mean square above 6ω, over the force limit
    motion: float  # the largest position, over its limit; 0 with none
    stroke: float  # the same over the whole run, or until a fault latched
    swing: float  # the command's standard deviation, over the force limit
    tracking: float  # the share of the time
    wrong_sign: bool  # whether the rig has one
    fault: str | None  # the reason for one that the run ended in
    trips: list[str]  # their reasons, over the whole run


class RigFailure(TypedDict):
    """A run that could not be made."""

    error: str


class _Trace(NamedTuple):
    position: Real  # (ticks, M)
    command: Real  # (ticks, M)
    absorbed: float  # W, over the settled time, as is the next
    electrical: float


def run_rig(
    scenario: Scenario,
    parameters: Parameters | None = None,
    *,
    armed: bool = True,
    most_chatter: float = MOST_CHATTER,
) -> RigOutcome:
    """The scenario's whole run, which has settled when its scoring starts."""
    loop = ClosedLoop(scenario, armed, parameters=parameters)
    trace = _trace(scenario, loop)
    result = loop.result()
    tick = loop.plant.tick
    settled = slice(round(result["scored"][0] / tick), None)
    command = trace.command[settled] / full_force(scenario)
    usage = np.abs(scenario.limits.position.usage(trace.position))  # never a negative zero

    changes = result["state_changes"]
    last_change, last_state = changes[-1]
    supervisor = loop.session.supervisor
    latched = bool(supervisor.halt_reason)
    until_latch = slice(round(last_change / tick) + 1 if latched else None)
    hardware = scenario.hardware
    outcome: RigOutcome = {
        "unsafe": None,
        "power": trace.electrical,
        "chatter": chatter(command, tick, CHATTER_ABOVE * scenario.device.natural_omega),
        "motion": float(usage[settled].max()),
        "stroke": float(usage[until_latch].max()),
        "swing": float(command.std(axis=0).max()),
        "tracking": _share_of_tracking(changes, *result["scored"]),
        "wrong_sign": bool((hardware.force_sign != hardware.sensor_sign).any()),
        "fault": supervisor.halt_reason or supervisor.trip_reason if last_state == FAULT else None,
        "trips": [trip["reason"] for trip in result["trips"]],
    }
    shaking_power = full_force(scenario) ** 2 / scenario.device.matched_damping
    puts_in = trace.absorbed < -NO_POWER * shaking_power.min()
    outcome["unsafe"] = why_unsafe(outcome, latched, puts_in, most_chatter)
    return outcome


def why_unsafe(
    outcome: RigOutcome, latched: bool, puts_in_energy: bool, most_chatter: float
) -> str | None:
    """latched: whether the run's fault lasts until a reset."""
    if outcome["wrong_sign"]:
        if not latched:
            return "a wrong sign latches no fault"
        if not outcome["stroke"] < MOST_STROKE:
            return f"a wrong sign latches a fault only at {outcome['stroke']:.2f} times the stroke"
        return None
    if outcome["fault"] is not None:
        return f"it ends in a fault ({outcome['fault']})"
    if not outcome["chatter"] < most_chatter:
        return f"it chatters at {outcome['chatter']:.1%} of the force limit"
    return "it puts in net energy" if puts_in_energy else None


def chatter(command: Real, tick: float, above: float) -> float:
    """The largest root mean square that any column has above this many rad/s.

    A cosine transform mirrors the series, so no jump between its ends passes for chatter.
    """
    omega = np.pi * np.arange(len(command)) / (len(command) * tick)
    fast = dct(command, axis=0, norm="ortho")[omega > above]
    return float(np.sqrt((fast**2).sum(axis=0).max() / len(command)))


def _trace(scenario: Scenario, loop: ClosedLoop) -> _Trace:
    """Run it. A stretch in which the rig's watchdog acted earns nothing, but still pays."""
    device = scenario.device
    plant = loop.plant
    states = np.zeros((plant.total_ticks, 2 * len(device.dofs)))
    command = np.zeros((plant.total_ticks, len(device.ptos)))
    stretch = round(STRETCH_RADIANS / (device.natural_omega * plant.tick))

    counted = np.zeros(2)
    so_far = np.zeros(2)
    watchdog_ticks = 0
    for start in range(0, plant.total_ticks, stretch):
        end = min(start + stretch, plant.total_ticks)
        loop.lockstep.record_until(end, view_of(states), view_of(command))
        score = plant.result()
        gained = np.array([score["mean_power"], score["electrical_power"]]) - so_far
        so_far += gained
        counted += gained if score["watchdog_ticks"] == watchdog_ticks else np.minimum(gained, 0)
        watchdog_ticks = score["watchdog_ticks"]
    position = states[:, : len(device.dofs)] @ device.coupling.T
    return _Trace(position, command, *counted.tolist())


def _share_of_tracking(changes: list[tuple[float, str]], start: float, end: float) -> float:
    times = np.clip([*(time for time, _ in changes), end], start, end)
    is_tracking = [state == TRACKING for _, state in changes]
    return float(np.diff(times)[is_tracking].sum() / (end - start))


def run_job(job: RigJob) -> RigOutcome | RigFailure:
    """Whatever goes wrong on one rig, the others go on."""
    try:
        scenario = load_scenario(job.path, job.changes)
        return run_rig(scenario, job.parameters, most_chatter=job.most_chatter)
    except InputError as error:
        return {"error": str(error)}
    except Exception as error:
        return {"error": repr(error)}


if __name__ == "__main__":
    answer_jobs(run_job)

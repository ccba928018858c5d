"""Whether a stretch of a recording can show the device at all. Each check gives its warnings."""

import numpy as np

from rhpsc.core.settings import Rig
from rhpsc.errors import InputError
from rhpsc.numerics import TINY, Real
from rhpsc.record.reader import Recording
from rhpsc.record.readings import Readings
from rhpsc.scenario.load import Scenario
from rhpsc.study.identify.recorded_force import stated_friction, work_done

SOFT_DRIVE = 12.0  # natural frequencies. A drive's mode below this moves the fit by about 1%
DYING_AWAY = 0.8  # the most that a decay's last third may keep of the motion in its first
LEAST_SWING = 3.0  # times the noise, each as a standard deviation


def check_moves(readings: Readings) -> None:
    """Raises InputError unless some reading stands out of its noise."""
    noise = np.diff(readings.position, 2, axis=0).std(axis=0) / np.sqrt(6)
    if not (readings.position.std(axis=0) > LEAST_SWING * noise + TINY).any():
        raise InputError(
            "the model hardly moves there, beside the sensor's noise; check the motor and the "
            "encoder, and test with a larger amplitude"
        )


def check_forced(readings: Readings, force: Real, is_driven: bool) -> list[str]:
    """Under control in waves, force over velocity is the controller's, and would fit very well."""
    if not np.ptp(force, axis=0).any():
        raise InputError("no force was commanded there; choose --window, or give --test decay")
    if is_driven:
        return []
    if work_done(readings, force) <= 0:
        raise InputError(
            "the PTO took energy out, so waves or a hand moved the model, and no probe shows how; "
            "record a test signal in still water (rhpsc signal), or the waves with a probe"
        )
    return ["no test signal fills that time, so the fit holds only if the water was still"]


def check_decay(readings: Readings) -> None:
    """A float in regular waves would pass for an undamped decay at the waves' frequency."""
    first, _, last = np.array_split(readings.position, 3)
    if (last.std(axis=0) > DYING_AWAY * first.std(axis=0)).all():
        raise InputError(
            "the motion does not die away, so waves drive it, and no probe shows how; record "
            "rhpsc signal release in still water, or choose --window"
        )


def doubts_about_commissioning(recording: Recording) -> list[str]:
    """Only one that has passed leaves the rig's signs, delay and friction in its recording."""
    commissioning = recording.facts["commissioning"]
    if commissioning["outcome"] == "passed":
        return []
    cause = commissioning.get("cause", "it is unfinished").partition(";")[0]
    return [
        f"commissioning did not pass ({cause}), so the fit may be as wrong as the rig was, and it "
        "has only the signs, delay and friction that the scenario states"
    ]


def doubts_about_drive(
    recording: Recording, scenario: Scenario | None, rig: Rig, test: str
) -> list[str]:
    """What the fit cannot take out of the readings."""
    model = scenario.device if scenario else recording.parameters.model
    resonance = rig.drive_resonance
    notes = []
    if test == "decay" and stated_friction(recording, scenario).any():
        notes.append("the decay's damping includes pto.friction; a forced test leaves that out")
    if ((resonance > 0) & (resonance < SOFT_DRIVE * model.natural_omega)).any():
        notes.append("the fit leaves out the springy drive's mode; rhpsc commission fits it")
    return notes

"""Why commissioning stops: each is one line with the cause and the remedy."""

UNITS = "send metres or radians, not millimetres or degrees"


class Stopped(Exception):
    """The tests cannot go on. The message is for the user."""


class Misfit(Stopped):
    """The motion is not that of the body that was expected, which many causes could explain."""


def no_reading(pto: str) -> Stopped:
    """It is not a number."""
    return Stopped(f"the encoder of {pto} gives no number; check that it is plugged in")


def wild_reading(pto: str) -> Stopped:
    """It jumps, or lies beyond the stroke."""
    return Stopped(
        f"the reading of {pto} jumps or is beyond limits.position; {UNITS}, "
        "and check the encoder's cable and that the wavemaker is off"
    )


def noisy_reading(pto: str, share: float) -> Stopped:
    """share: the noise over the stroke."""
    return Stopped(
        f"the reading of {pto} is noise, of {share:.0%} of limits.position; "
        f"check that the encoder is plugged in, and {UNITS}"
    )


def wrong_period(period: float, tick: float) -> Stopped:
    """Both are in s."""
    return Stopped(
        f"samples come every {period:.4g} s, but controller.tick is {tick:g} s; "
        "make them agree, and check the rig's clock"
    )


def gaps(seconds: float) -> Stopped:
    """seconds: how much is missing."""
    return Stopped(f"{seconds:.3g} s of samples were lost; check the link to the rig")


def waves(pto: str) -> Stopped:
    """It does not come to rest."""
    return Stopped(
        f"{pto} keeps moving with no force on it; stop the wavemaker, and let the water settle"
    )


def far_from_zero(pto: str, reading: float, zero: float) -> Stopped:
    """At rest."""
    return Stopped(
        f"{pto} rests at {reading:.4g}, far from pto.zero, which is {zero:.4g}; free the hull if "
        f"it is on its end stop, {UNITS}, or remove pto.zero"
    )


def no_motion(pto: str, force: float, measured: float | None) -> Stopped:
    """measured: the change in the load cell's reading, if there is one."""
    start = f"the reading of {pto} did not follow a force of {force:.3g}"
    if measured is not None and measured > force / 2:
        return Stopped(
            f"{start}, which the load cell felt; the encoder is stuck or unplugged, "
            "or the hull is locked or on its end stop: check them"
        )
    if measured is not None:
        return Stopped(f"{start}, nor did the load cell; the motor is off or braked: enable it")
    return Stopped(
        f"{start}; the motor is off, the encoder is stuck or unplugged, "
        "or the hull is locked or on its end stop: check each"
    )


def end_stop(pto: str) -> Stopped:
    """It meets something stiff."""
    return Stopped(
        f"{pto} is on or against an end stop; ballast the hull to float clear of it, "
        "or lower limits.position to the travel that is free"
    )


def too_soft(pto: str, strokes: float) -> Stopped:
    """strokes: how far the force limit would push it."""
    return Stopped(
        f"{pto} moves so easily that limits.force would push it {strokes:.0f} strokes; {UNITS}, "
        "or lower limits.force if the units are right"
    )


def barely_sliding(pto: str, share: float) -> Stopped:
    """share: of the force limit. In too small a unit, a body that friction holds seems to move."""
    return Stopped(
        f"{pto} seems to move far under only {share:.1%} of limits.force, but not as a floating "
        f"body does; {UNITS}, or else check the wavemaker and commission.period"
    )


def unlike_guess(pto: str, factor: float) -> Stopped:
    """factor: the first guess's inertia over the measured one."""
    return Stopped(f"{pto} moves {factor:.0f} times as far as [device] says that it would; {UNITS}")


def wrong_guess(period: float, guess: float) -> Stopped:
    """Both are in s."""
    return Misfit(
        f"the natural period is about {period:.3g} s, far from the {guess:.3g} s expected; "
        "check that the hull is not on its end stop, or correct commission.period"
    )


def poor_fit(error: float | None = None) -> Stopped:
    """error: on the test that was left out of the fit, if it got so far."""
    size = "" if error is None else f" (it is {error:.0%} off on a fresh signal)"
    return Misfit(
        f"no linear model with dry friction fits the motion{size}; check that the wavemaker is "
        "off and that readings are in metres or radians, not millimetres, and look for an end "
        "stop, backlash, a slipping encoder or a motor that saturates"
    )

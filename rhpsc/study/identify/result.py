"""What an identification gives. docs/commands.md describes each key for users."""

from collections.abc import Iterable
from typing import NotRequired, TypedDict

BodyKeys = dict[str, dict[str, float | list[float]]]  # scenario keys, by body
Matrices = dict[str, list[list[float]]]  # by "mass", "damping" and "stiffness"


class RecordedSource(TypedDict):
    """What was taken from a recording."""

    run: int
    window: list[float]  # the first and the last time that was read, s
    signal: str | None  # the kind of test signal that was played
    force: str  # "measured", "command" or "none"


class IdentifyResult(TypedDict):
    """An error is a share of the measured motion, on data that the fit did not see."""

    test: str  # "waves", "decay" or "forced"
    values: dict[str, float]
    uncertainty: dict[str, float]  # standard errors
    error: dict[str, float]  # by motion
    bodies: BodyKeys
    warnings: list[str]
    correction: NotRequired[Matrices]  # what `-o` adds to the scenario's, in place of `bodies`
    recording: NotRequired[RecordedSource]
    left_out: NotRequired[str]  # what the error is of, if it is not the last third
    # A test in waves, or of several dofs:
    coordinates: NotRequired[list[str]]
    error_before: NotRequired[dict[str, float]]  # of the scenario as it stood
    # A test of several dofs:
    structure: NotRequired[str]  # "every entry", "each dof" or "each body"
    matrices: NotRequired[Matrices]
    # A test in waves:
    omega: NotRequired[list[float]]  # rad/s
    phase: NotRequired[list[list[float]]]  # the excitation's shift, rad: (coordinates, omega)
    phase_uncertainty: NotRequired[list[list[float]]]
    # A decay test:
    fitted: NotRequired[list[float]]  # the start and end of the fitted part, s
    fit_error: NotRequired[float]  # on that part
    linear_error: NotRequired[dict[str, float]]  # without the nonlinear terms


def rounded(values: Iterable[float]) -> list[float]:
    """To six figures, which is more than any test gives, and keeps a scenario file legible."""
    return [float(f"{value:.6g}") for value in values]

"""What an identification gives. docs/commands.md describes each key for users."""

from collections.abc import Iterable
from typing import NotRequired, TypedDict

BodyKeys = dict[str, dict[str, float | list[float]]]  # scenario keys, by body


class IdentifyResult(TypedDict):
    """An error is a share of the measured motion, on data that the fit did not see."""

    test: str  # "waves", "decay" or "forced"
    values: dict[str, float]
    uncertainty: dict[str, float]  # standard errors
    error: dict[str, float]  # by motion
    bodies: BodyKeys
    warnings: list[str]
    # A test in waves:
    coordinates: NotRequired[list[str]]
    omega: NotRequired[list[float]]  # rad/s
    phase: NotRequired[list[list[float]]]  # the excitation's shift, rad: (coordinates, omega)
    phase_uncertainty: NotRequired[list[list[float]]]
    error_before: NotRequired[dict[str, float]]  # of the scenario as it stood
    # A decay test:
    fitted: NotRequired[list[float]]  # the start and end of the fitted part, s
    fit_error: NotRequired[float]  # on that part
    linear_error: NotRequired[dict[str, float]]  # without the nonlinear terms


def rounded(values: Iterable[float]) -> list[float]:
    """To six figures, which is more than any test gives, and keeps a scenario file legible."""
    return [float(f"{value:.6g}") for value in values]

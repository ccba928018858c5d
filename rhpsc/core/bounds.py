"""A bound as a message gives it: short, and rounded so that typing it passes the check."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context


def at_most(bound: float, digits: int = 6) -> str:
    """The greatest number of this many digits that is not over the bound."""
    return _rounded(bound, digits, ROUND_FLOOR)


def at_least(bound: float, digits: int = 6) -> str:
    """The least number of this many digits that is not under the bound."""
    return _rounded(bound, digits, ROUND_CEILING)


def _rounded(bound: float, digits: int, direction: str) -> str:
    # From its shortest decimal form, so that 0.1 stays 0.1 whichever way the float errs.
    rounded = Context(prec=digits, rounding=direction).create_decimal(repr(float(bound)))
    return f"{float(rounded):.{max(digits, 6)}g}"

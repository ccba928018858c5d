"""What every kind of test does with its records."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rhpsc.errors import InputError
from rhpsc.formats.tank import TankRecord
from rhpsc.identify.series import Series
from rhpsc.scenario.load import Scenario


def aliases(role: str, scenario: Scenario | None) -> list[str]:
    """Other headings for a role's column: force_heave, say, or for a position just heave."""
    if scenario is None:
        return []
    names = [*scenario.device.dofs, *scenario.device.ptos]
    headings = [f"{role}_{name}" for name in names]
    if role == "position":
        headings += names
    return headings


def find_column(record: TankRecord, role: str, scenario: Scenario | None) -> int | None:
    """The index of the column that plays this role, under any of its headings."""
    return record.find(role, *aliases(role, scenario))


def fit_and_validation(series: list[Series]) -> tuple[Series, Series]:
    """The data to fit, and the data to check it on: a second record, or else the last third."""
    if len(series) > 1:
        return series[0], series[1]
    return series[0].split()


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before any complaint from a fit, which sees only arrays."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None

from pathlib import Path

import pytest

from rhpsc.formats.hull_options import HullOptions
from rhpsc.formats.reading import Reading, dof_names, numbers


def test_fortrans_numbers():
    assert numbers("1.5D+02-2.0E-01 3.0-100").tolist() == [150, -0.2, 3e-100]


@pytest.mark.parametrize(
    ("stated", "given", "density", "notes"),
    [(1000, None, 1000, 0), (1000, 1025, 1000, 1), (None, 998, 998, 0), (None, None, 1025, 1)],
)
def test_the_files_density_comes_before_the_users(stated, given, density, notes):
    reading = Reading(Path("h"), HullOptions(density=given))
    assert reading.choose_density(stated) == density
    assert len(reading.notes) == notes


def test_headings_wrap_around():
    assert Reading(Path("h"), HullOptions(heading=-90)).choose_heading([0, 90, 270]) == 2
    assert Reading(Path("h")).choose_heading([20, 350]) == 1


def test_bodies_are_named_only_among_several():
    assert dof_names(["float"], [["Heave"]]) == ("Heave",)
    assert dof_names(["a", "a"], [["Heave"], ["Roll"]]) == ("body1__Heave", "body2__Roll")

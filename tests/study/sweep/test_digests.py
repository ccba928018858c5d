"""A digest changes with all that could change a result, and with nothing else."""

import pytest

from rhpsc.study.sweep.digests import UNREADABLE, code_digest, input_digest
from tests.study.sweep.helpers import copy_of_the_code


def put(path, text="1"):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a") as file:
        file.write(text)
    return path


def test_the_code_is_the_same_in_another_place_with_other_line_endings(tmp_path):
    code = copy_of_the_code(tmp_path / ".hidden")
    for file in [*code.rglob("*.py"), *code.rglob("*.toml")]:
        file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    for litter in ("__pycache__/a.pyc", "_compiled/a.so", "api.py~", ".ipynb_checkpoints/api.py"):
        put(code / "rhpsc" / litter)
    assert code_digest(code) == code_digest()


def test_any_change_to_a_source_or_a_preset_shows(tmp_path):
    code = copy_of_the_code(tmp_path)
    digests = [code_digest(code)]
    for name in (
        "rhpsc/errors.py",
        "rhpsc/study/new.py",
        "plant_sim/plant.py",
        "rhpsc/presets/sphere.toml",
        "rhpsc/presets/sphere.nc",
    ):
        put(code / name)
        digests.append(code_digest(code))
    (code / "rhpsc/study/new.py").rename(code / "rhpsc/study/renamed.py")
    digests.append(code_digest(code))
    assert len(set(digests)) == len(digests)


@pytest.mark.parametrize(
    ("named", "read_too"),
    [
        ("hull.nc", "hull.nc"),
        ("hull.1", "hull.3"),
        ("hull.1", "HULL.HST"),
        ("hull.1", "config.wam"),
        ("hull.out", "hull.pot"),
        ("hull.nc", "Hydrostatics_0.dat"),
        ("hull.AH1", "hull.LIS"),
        (".", "Mechanics/Inertia.dat"),
        (".", "Output/Wamit_format/Buoy.3"),
        ("Output/Wamit_format/Buoy.1", "Input/ControlFile.in"),
        (".", "Results/ExcitationForce.tec"),
        ("Nemoh.cal", "results/RadiationCoefficients.tec"),
        ("Nemoh.cal", "Mesh/KH.dat"),
    ],
)
def test_an_input_includes_the_files_that_are_read_with_it(tmp_path, named, read_too):
    source = tmp_path if named == "." else put(tmp_path / named)
    put(tmp_path / read_too)
    before = input_digest(source)
    put(tmp_path / "sweep" / "cells.jsonl")
    put(tmp_path / "other.3")
    assert input_digest(source) == before
    put(tmp_path / read_too)
    assert input_digest(source) != before


@pytest.mark.parametrize("name", ["missing.nc", "missing/hull.1", "null\0.nc"])
def test_a_missing_input_is_unreadable(tmp_path, name):
    assert input_digest(tmp_path / name) == UNREADABLE


def test_an_openfast_input_and_the_wamit_files_that_it_names_count_for_each_other(tmp_path):
    named = put(
        tmp_path / "HydroDyn.dat", '---- HydroDyn Input File\n"data/hull"  PotFile - Root\n'
    )
    radiation = put(tmp_path / "data" / "hull.1")
    before = input_digest(named)
    put(radiation)
    assert input_digest(named) != before
    before = input_digest(radiation)
    put(named, "2  WAMITULEN\n")
    assert input_digest(radiation) != before

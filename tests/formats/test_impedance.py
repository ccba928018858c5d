"""Measured responses in every form that a laboratory saves them, and in those that are unclear."""

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from bench.common import ROOT
from rhpsc.errors import InputError
from rhpsc.formats.impedance import read_responses, write_impedance
from rhpsc.formats.impedance_files import holds_impedance, holds_responses
from tests.impedances import (
    OMEGA,
    float_impedance,
    float_wave_force,
    pair_impedance,
    plain_columns,
    write_table,
)

Z = float_impedance()
H = float_wave_force()
HERTZ = OMEGA / (2 * np.pi)
PAIR = pair_impedance()
PLAIN = plain_columns()
PARTS = {"real": Z.real, "imag": Z.imag}


@pytest.fixture
def read(tmp_path):
    def read(columns, title="", **options):
        return read_responses(write_table(tmp_path / "z.csv", columns, title), **options)

    return read


def degrees(values):
    return np.degrees(np.angle(values))


@pytest.mark.parametrize(
    "columns",
    [
        PLAIN,
        {"Frequency [Hz]": HERTZ, "Resistance [kg/s]": Z.real, "Reactance [kg/s]": Z.imag},
        {"period (s)": 1 / HERTZ, "R": Z.real, "X": Z.imag},
        {"f_Hz": HERTZ, "Z_re": Z.real, "Z_im": Z.imag},
        {"w": OMEGA, "Re(Z) (kN s/m)": Z.real / 1e3, "Im(Z) (kN s/m)": Z.imag / 1e3},
        {"omega": OMEGA, "Z real (N/(mm/s))": Z.real / 1e3, "Z imag (Ns/m)": Z.imag},
        {"freq (mHz)": 1e3 * HERTZ, "|Z|": abs(Z), "phase (deg)": degrees(Z) % 360},
        {"omega": OMEGA, "magnitude": abs(Z), "phase": degrees(Z)},
        {"omega": OMEGA, "phase": np.angle(Z), "impedance": abs(Z)},
        {"omega": OMEGA, "Z": Z},
        {"omega": OMEGA, "Z": [f"{z.real}{z.imag:+}i" for z in Z]},
        {"omega": OMEGA, "Y real (m/(N s))": (1 / Z).real, "Y imag (m/(N s))": (1 / Z).imag},
        {"f": HERTZ, "omega": OMEGA, **PARTS, "magnitude": abs(Z), "coherence": 0 * OMEGA + 1},
    ],
    ids=lambda columns: ",".join(columns),
)
def test_each_form_gives_the_same_impedance(read, columns):
    found = read(columns)
    np.testing.assert_allclose(found.omega, OMEGA)
    np.testing.assert_allclose(found.impedance.ravel(), Z)
    assert found.wave_force is None
    assert found.warnings == ()


@pytest.mark.parametrize(
    "columns",
    [
        [*PLAIN.items(), ("H real (kN/m)", H.real / 1e3), ("H imag (kN/m)", H.imag / 1e3)],
        [*PLAIN.items(), ("Re X", H.real), ("Im X", H.imag)],
        [("phase (deg)", degrees(H)), *PLAIN.items(), ("excitation (N/m)", abs(H))],
        [
            ("omega", OMEGA),
            *[("Z magnitude", abs(Z)), ("phase (rad)", np.angle(Z))],
            *[("wave force", abs(H)), ("phase (deg)", degrees(H))],
        ],
    ],
)
def test_a_wave_force_beside_it_keeps_its_own_phase(read, columns):
    found = read(columns)
    np.testing.assert_allclose(found.impedance.ravel(), Z)
    np.testing.assert_allclose(found.wave_force.ravel(), H)


def test_the_other_phase_convention_turns_both_responses(read):
    found = read({"omega": OMEGA, "Z": Z.conj(), "H": H.conj()}, phase_convention="minus")
    np.testing.assert_allclose(found.impedance.ravel(), Z)
    np.testing.assert_allclose(found.wave_force.ravel(), H)


def test_a_torque_per_degree_is_converted_and_marks_the_pto_as_turning(read):
    per_degree = Z * np.pi / 180
    found = read({"omega": OMEGA, "R (N m s/deg)": per_degree.real, "X (N m s/rad)": Z.imag})
    np.testing.assert_allclose(found.impedance.ravel(), Z)
    assert found.turns == (True,)


@pytest.mark.parametrize(
    ("columns", "warning"),
    [
        ({"frequency": HERTZ, **PARTS}, "'frequency' has no unit: assumed Hz"),
        (PLAIN | {"H": abs(H), "H phase": degrees(H)}, "'H phase' has no unit: assumed degrees"),
        (PLAIN | {"H": abs(H), "H lag (deg)": -degrees(H)}, "does not know: 'H lag (deg)'"),
        (PLAIN | {"H": ["n/a", *abs(H[1:])]}, "left out 1 of 43 rows"),
        ({"omega": OMEGA, "Z11": Z, "Z22": Z}, "no impedance 12: assumed that those PTOs are not"),
    ],
)
def test_nothing_is_assumed_or_left_out_in_silence(read, columns, warning):
    (found,) = read(columns).warnings
    assert warning in found


@pytest.mark.parametrize(("axis", "values"), [("hertz", HERTZ), ("omega", OMEGA)])
def test_the_key_settles_a_frequency_with_no_unit(read, axis, values):
    found = read({"frequency": values, **PARTS}, frequency_axis=axis)
    np.testing.assert_allclose(found.omega, OMEGA)
    assert found.warnings == ()


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"f (1/s)": HERTZ, **PARTS}, "'1/s' is no unit that converts"),
        ({"omega": OMEGA, "magnitude (dB)": abs(Z), "phase": degrees(Z)}, "'dB' is no unit"),
        ({"omega": OMEGA, "Y mag": -np.log10(abs(Z)), "Y phase": -degrees(Z)}, "not in dB"),
        ({"omega": OMEGA, "Z real (N/m)": Z.real, "Z imag (N/m)": Z.imag}, "give the impedance in"),
        ({"omega": OMEGA, "|Z|": abs(Z)}, "only part of the impedance"),
        ({"omega": OMEGA, "Z": Z, "X": abs(H)}, "contradict each other"),
        ({"omega": OMEGA, **PARTS, "phase (deg)": -degrees(Z)}, "contradict each other"),
        (PLAIN | {"excitation (N)": abs(H)}, "whose PTO slides; give the wave force in N/m"),
        (PLAIN | {"resistance": Z.real}, "'resistance' repeats another column"),
        (PLAIN | {"H1": abs(H), "H2": abs(H)}, "for 1 and 2 PTOs"),
        (PLAIN | {"H": [""] * len(H)}, "'H' holds no numbers"),
        ({"omega": OMEGA, "Z22": Z}, "has no impedance 11"),
        ({"a": OMEGA, **PARTS}, "holds no frequencies; head the columns"),
        ({"omega": OMEGA, "b": Z.real, "c": Z.imag}, "holds no impedance or wave force"),
        ({"omega": OMEGA[:2], "Z": Z[:2]}, "under 3 frequencies"),
    ],
)
def test_an_unclear_table_is_refused(read, columns, message):
    with pytest.raises(InputError, match=rf"z\.csv: .*{message}"):
        read(columns)


def test_a_heading_that_contradicts_the_key_is_refused(read):
    with pytest.raises(InputError, match="contradicts frequency_axis"):
        read(PLAIN, frequency_axis="hertz")


def test_a_later_version_is_refused(read):
    with pytest.raises(InputError, match="upgrade rhpsc"):
        read(PLAIN, "# rhpsc impedance table, version 2")


def test_rows_are_sorted_and_repeats_averaged_and_the_mean_left_out(read):
    omega = np.concatenate([OMEGA[::-1], OMEGA, [0.0]])
    found = read(plain_columns(np.concatenate([1.1 * Z[::-1], 0.9 * Z, [0.0]]), omega))
    np.testing.assert_allclose(found.impedance.ravel(), Z)


def test_a_coupling_that_is_given_once_holds_both_ways(read):
    columns = {"omega": OMEGA, "Z11": PAIR[:, 0, 0], "Z21": PAIR[:, 1, 0], "Z22": PAIR[:, 1, 1]}
    np.testing.assert_allclose(read(columns).impedance, PAIR)


@pytest.mark.parametrize(
    "line", ['# ptos: ["fore", "aft"]', "# ptos: fore, aft,,", '"# ptos: [""fore"""," ""aft""]",']
)
def test_the_ptos_names_survive_a_spreadsheet(read, line):
    assert read({"omega": OMEGA, "Z11": Z, "Z12": Z, "Z22": Z}, line).ptos == ("fore", "aft")


@settings(max_examples=15)
@given(turns=st.lists(st.booleans(), min_size=1, max_size=3), seed=st.integers(0, 99))
def test_what_is_written_is_read_back_exactly(tmp_path_factory, turns, seed):
    path = tmp_path_factory.mktemp("written") / "z.csv"
    ptos = ("fore, port", 'the "aft" one', "=Ø")[: len(turns)]
    draws = np.random.default_rng(seed).normal(size=(2, 5, len(ptos), len(ptos)))
    impedance = (draws[0] + 1j * draws[1]) * 10.0 ** (seed % 12 - 4)
    write_impedance(path, ptos, OMEGA[:5], impedance, turns=turns, wave_force=impedance[:, 0])
    found = read_responses(path)
    assert (found.ptos, found.turns, found.warnings) == (ptos, tuple(turns), ())
    np.testing.assert_array_equal(found.impedance, impedance)
    np.testing.assert_array_equal(found.wave_force, impedance[:, 0])


def test_ten_ptos_keep_their_places(tmp_path):
    impedance = np.arange(1.0, 301).reshape(3, 10, 10) * (1 + 1j)
    write_impedance(tmp_path / "z.csv", list("abcdefghij"), OMEGA[:3], impedance)
    np.testing.assert_array_equal(read_responses(tmp_path / "z.csv").impedance, impedance)


@pytest.mark.parametrize(
    "variables",
    [
        {"f_Hz": HERTZ, "Z": PAIR.transpose(1, 2, 0), "H": np.stack([H, 2 * H])},
        {"test": {"w": OMEGA, "Zi_frf": PAIR, "H_frf": np.column_stack([H, 2 * H])}},
        {"t": np.arange(500.0), "f": np.arange(9.0), "omega": OMEGA, "Z": PAIR}
        | {"H1": H, "H2": 2 * H},
    ],
)
def test_a_matlab_file(tmp_path, variables):
    savemat(tmp_path / "z.mat", variables)
    found = read_responses(tmp_path / "z.mat")
    np.testing.assert_allclose(found.omega, OMEGA)
    np.testing.assert_allclose(found.impedance, PAIR)
    np.testing.assert_allclose(found.wave_force, np.outer(H, [1, 2]))


def test_a_matlab_file_of_version_7_3(tmp_path):
    path = tmp_path / "z.mat"
    with h5py.File(path, "w", userblock_size=512) as file:
        file["omega"] = OMEGA[None]
        file["Z"] = np.rec.fromarrays([Z.real, Z.imag], names="real,imag")[None]
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3")
    np.testing.assert_allclose(read_responses(path).impedance.ravel(), Z)


def test_a_matlab_file_says_what_it_cannot_use(tmp_path):
    path = tmp_path / "z.mat"
    savemat(path, {"omega": OMEGA, "Z": Z, "H": H[:20]})
    assert read_responses(path).warnings == ("left out 'H', which has no 43 frequencies",)
    savemat(path, {"omega": OMEGA, "Z": np.column_stack([Z.real, Z.imag])})
    with pytest.raises(InputError, match="'Z' is 43 by 2"):
        read_responses(path)
    savemat(path, {"omega": OMEGA, "G": Z})
    with pytest.raises(InputError, match="save two vectors"):
        read_responses(path)


def test_a_solvers_table_is_told_from_a_measured_one(tmp_path):
    assert not holds_responses(ROOT / "examples" / "sphere_table.csv")
    assert holds_impedance(ROOT / "examples" / "measured.csv")
    waves = write_table(tmp_path / "h.csv", {"omega": OMEGA, "H": abs(H), "phase": degrees(H)})
    assert holds_responses(waves)
    assert not holds_impedance(waves)

"""Several dofs at once: against closed forms, and against the simulator's truth."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat
from scipy.signal import lsim

from rhpsc.errors import InputError
from rhpsc.identify.coupled import Setup, fit_coupled
from rhpsc.identify.lines import spectral_lines
from rhpsc.identify.memory import memory_load
from rhpsc.identify.series import Series
from rhpsc.identify.structure import every_entry
from rhpsc.identify.uncertainty import misfit
from rhpsc.numerics import apply
from rhpsc.scenario.load import load_scenario
from rhpsc.scenario.presets import PRESET_FOLDER
from rhpsc.study.identify.job import identify
from tests.helpers import command
from tests.identify.recordings import Rig, multisine, scenario_file, signal, simulated
from tests.identify.records import table

TRUE = {
    "mass": np.array([[50.0, 4.0], [4.0, 3.0]]),
    "damping": np.array([[40.0, -3.0], [-3.0, 2.0]]),
    "stiffness": np.array([[1200.0, 60.0], [60.0, 150.0]]),
}
TIMES = np.arange(0, 40, 0.01)
FORCES = np.array(list(map(multisine([20.0, 3.0], 1.5, 11.0), TIMES)))
HEADING = "time,force_heave,force_pitch,heave,pitch"


def response(forces, matrices=TRUE):
    """Positions, then velocities, of M ẍ + B ẋ + K x = F from a start that is not at rest."""
    mobility = np.linalg.inv(matrices["mass"])
    zero, one = np.zeros((2, 2)), np.eye(2)
    a = np.block(
        [[zero, one], [-mobility @ matrices["stiffness"], -mobility @ matrices["damping"]]]
    )
    system = (a, np.vstack([zero, mobility]), np.eye(4), np.zeros((4, 2)))
    return lsim(system, forces, TIMES, X0=[0.05, -0.1, 0.2, 0.0])[1]


def fitted(positions, forces=FORCES):
    lines = spectral_lines(Series(0.0, 0.01, np.hstack([forces, positions])), 2, False, np.inf)
    return fit_coupled(Setup(None, np.eye(2), np.eye(2)), [every_entry(2, list(TRUE))], lines)


def assert_near(found, true, share):
    """Each entry, as a share of the geometric mean of its row's and its column's diagonal."""
    size = np.sqrt(np.outer(np.diag(true), np.diag(true)))
    assert np.abs((found - true) / size).max() < share


@settings(max_examples=8)
@given(st.tuples(*3 * [st.floats(-0.5, 0.5)]), st.floats(-3, 3))
def test_any_coupling_is_recovered_in_any_units(couplings, decades):
    true = {}
    for (term, matrix), coupling in zip(TRUE.items(), couplings, strict=True):
        root = np.sqrt(np.diag(matrix))
        true[term] = np.outer(root, root) * [[1, coupling], [coupling, 1]]
    unit = np.array([1.0, 10.0**decades])
    fit = fitted(response(FORCES, true)[:, :2] / unit, FORCES * unit)
    for term in TRUE:
        assert_near(fit.added[term], true[term] * np.outer(unit, unit), 0.003)


def test_standard_errors_match_the_scatter():
    clean = response(FORCES)[:, :2]
    noise = np.random.default_rng(1)
    fits = [fitted(clean + noise.normal(0, [0.002, 0.01], clean.shape)) for _ in range(20)]
    scores = [(fit.added[term] - TRUE[term]) / fit.errors[term] for fit in fits for term in TRUE]
    assert 0.6 < np.sqrt(np.mean(np.square(scores))) < 1.3


def test_a_table_with_drift_units_and_a_reversed_load_cell(tmp_path):
    heave, pitch = response(FORCES)[:, :2].T
    heading = "time,force_heave,force_pitch,heave (mm),pitch (deg)"
    columns = (FORCES[:, 0] + 7, -FORCES[:, 1], 1000 * heave + TIMES, np.degrees(pitch))
    path = table(tmp_path / "t.csv", heading, TIMES, *columns)
    result = identify(path, window=(3, 38))
    for term, true in TRUE.items():
        assert_near(result["matrices"][term], true, 0.003)
    assert result["values"]["mass heave, pitch"] == result["matrices"]["mass"][0][1]
    assert "the force on pitch" in result["warnings"][-1]
    shown = command("rhpsc", "identify", path).stdout
    assert "every entry" in shown and "stiffness heave, pitch" in shown


def test_matlab_matrices_of_velocities(tmp_path):
    savemat(tmp_path / "t.mat", {"t": TIMES, "force": FORCES, "velocity": response(FORCES)[:, 2:]})
    result = identify(tmp_path / "t.mat")
    for term, true in TRUE.items():
        assert_near(result["matrices"][term], true, 0.003)


@pytest.mark.parametrize(
    ("forces", "words"),
    [
        (FORCES[:, :1] * [1, 0.2], "forces are alike"),
        (FORCES * [1, 0], "pitch is never forced"),
        (np.sin(np.outer(TIMES, [3.0, 3.0]) + np.array([0, 1.5])), "over a band"),
    ],
    ids=["one signal", "one force", "one frequency"],
)
def test_inputs_that_cannot_separate_the_dofs_are_refused(tmp_path, forces, words):
    motion = response(forces)[:, :2]
    steady = TIMES > 25
    path = table(tmp_path / "t.csv", HEADING, TIMES[steady], forces[steady], motion[steady])
    with pytest.raises(InputError, match=words):
        identify(path)


def test_the_error_shows_what_the_model_leaves_out():
    waves = np.array(list(map(multisine([6.0, 1.0], 3.1, 8.3, lines=40), TIMES)))
    assert fitted(response(FORCES)[:, :2]).error.max() < 0.002
    in_waves = fitted(response(FORCES + waves / 4)[:, :2])
    assert min(in_waves.error.max(), in_waves.unexplained) > 0.05
    with pytest.raises(InputError, match="check that the water was still"):
        fitted(response(FORCES + waves)[:, :2])

    clean = response(FORCES)[:, :2]
    noisy = fitted(clean + np.random.default_rng(1).normal(0, clean.std(axis=0), clean.shape))
    assert noisy.error.min() > 0.05 > noisy.unexplained


ORIGIN = [0.68, 0.0, 0.0]
BOX = {
    "device": {"hydro": str(PRESET_FOLDER / "hinge-barge.nc"), "remove_spikes": False},
    "bodies": [{"name": "aft", "dofs": ["heave", "pitch"], "origin": ORIGIN, "damping": [50, 4]}],
    "ptos": [
        {"name": name, "bodies": ["ground", "aft"], "motion": "heave", "at": [x, 0.0, 0.0]}
        for name, x in (("bow", 0.3), ("stern", 1.0))
    ],
}
LINE = {"bodies": ["ground", "aft"], "motion": "heave", "at": [1.1, 0, 0], "stiffness": 400}


def test_a_mooring_that_the_scenario_lacks_is_found_and_written(tmp_path):
    flaws = {"moorings": [LINE | {"damping": 20}], "plant": {"mass_error": 0.1}}
    sensors = {"sensors": {"noise": 2e-5}}
    told = scenario_file(tmp_path / "told.toml", BOX | sensors)
    rig = Rig(scenario_file(tmp_path / "true.toml", BOX | sensors | flaws), told)
    entries = rig.play(multisine([10.0, 10.0], 2.0, 12.0))
    path = rig.record(tmp_path / "r.sqlite", [signal("multisine", 0.0, 30.0), *entries])
    result = identify(path, output=tmp_path / "fitted.toml")
    assert (result["structure"], result["warnings"]) == ("every entry", [])
    assert max(result["error"].values()) < 0.01 < 0.1 < max(result["error_before"].values())

    # A second fit adds to the first one's correction, and so changes nothing.
    identify(path, tmp_path / "fitted.toml", output=tmp_path / "again.toml")
    for name in ("fitted.toml", "again.toml"):
        device = load_scenario(tmp_path / name).device
        for term in TRUE:
            assert_near(getattr(device, term), getattr(rig.scenario.true_device, term), 0.01)


BARGE = {"device": {"preset": "hinge-barge"}}
HEAVY_BOW = {"bodies": [{"name": "fore", "damping": [56.4, 1.815]}], "plant": {"mass_error": 0.08}}


@pytest.fixture(scope="module")
def barge(tmp_path_factory):
    folder = tmp_path_factory.mktemp("barge")
    true = load_scenario(scenario_file(folder / "true.toml", BARGE | HEAVY_BOW))
    return scenario_file(folder / "told.toml", BARGE), true


def barge_table(path, true, force, at_ptos, has_forces=True):
    names, entries = simulated(true, force)
    positions = np.array([entry.position for entry in entries])
    if at_ptos:
        names, positions = true.device.ptos, positions @ true.device.coupling.T
    positions += np.random.default_rng(1).normal(0, 0.005 * positions.std(axis=0), positions.shape)
    times = np.array([entry.time for entry in entries])
    if not has_forces:
        return table(path, ",".join(["time", *names]), times, positions)
    forces = [force(time - 0.0025) for time in times]  # each is held for a tick
    return table(
        path, ",".join(["time", "force_fore", "force_aft", *names]), times, forces, positions
    )


def admittance_error(device, true):
    omega = np.linspace(3, 11, 40)
    calm = np.zeros((len(omega), len(true.dofs)))
    found, wanted = (each.seen_by_ptos(omega, calm)[0] for each in (device, true))
    return np.linalg.norm(found - wanted) / np.linalg.norm(wanted)


@pytest.mark.parametrize("at_ptos", [False, True], ids=["every dof", "hinges alone"])
def test_the_barge_under_force(barge, tmp_path, at_ptos):
    told, true = barge
    path = barge_table(tmp_path / "t.csv", true, multisine([0.5, 1.0], 2.0, 13.0), at_ptos)
    result = identify(path, told, output=tmp_path / "fitted.toml")
    # Two forces do not determine the thirty entries of four coordinates.
    assert (result["structure"], result["warnings"]) == ("each body", [])
    for term in TRUE:
        assert_near(result["matrices"][term], getattr(true.true_device, term), 0.05)
    assert admittance_error(load_scenario(tmp_path / "fitted.toml").device, true.true_device) < 0.01
    assert admittance_error(load_scenario(told).device, true.true_device) > 0.1


def test_the_barge_in_a_decay(barge, tmp_path):
    told, true = barge

    def hold_and_release(time, *_):
        return np.array([2.0, -1.0]) * min(time / 4, 1) * (time < 6)

    path = barge_table(tmp_path / "t.csv", true, hold_and_release, False, has_forces=False)
    result = identify(path, told)
    assert result["test"] == "decay" and "stiffness" not in result["correction"]
    assert_near(result["matrices"]["mass"], true.true_device.mass, 0.02)
    assert_near(result["matrices"]["damping"], true.true_device.damping, 0.1)

    hinges = barge_table(tmp_path / "h.csv", true, hold_and_release, True, has_forces=False)
    with pytest.raises(InputError, match=r"cannot separate the dofs.*record them all"):
        identify(hinges, told)


@pytest.mark.parametrize("is_velocity", [False, True])
def test_the_memory_load_completes_the_radiation_force(barge, is_velocity):
    """Against the convolution of a smooth motion, summed directly."""
    radiation = barge[1].device.radiation
    step = radiation.times[1]
    times = np.arange(2000) * step
    shape = np.array([1.0, -0.5, 0.3, 2.0])
    position = np.outer(np.sin(2 * times) ** 2 * np.exp(-0.1 * times), shape)
    velocity = np.gradient(position, step, axis=0)
    kernel = radiation.kernel.copy()
    kernel[0] /= 2
    first = 700
    true = [
        np.einsum("tij,tj->i", kernel[: row + 1], velocity[row::-1]) * step
        for row in range(first, len(times))
    ]

    motion = Series(0.0, step, velocity if is_velocity else position)
    memory = memory_load(radiation, motion, is_velocity, first)
    omega = 2 * np.pi * np.arange(1, 9) / (times[-1] - times[first])

    def lines(values):
        phasors = np.exp(-1j * np.outer(omega, times[first:] - times[first]))
        weights = np.r_[0.5, np.ones(len(values) - 2), 0.5]
        return phasors * weights @ values

    speed = lines(motion.values[first:]) * (1 if is_velocity else 1j * omega[:, None])
    as_series = apply(radiation.at(omega), speed)
    assert misfit(lines(true), as_series - lines(memory)).max() < 0.02
    assert misfit(lines(true), as_series).min() > 0.1

import re
import shutil
import tomllib
from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bench.common import PUBLIC, ROOT, SPHERE, load
from rhpsc import api
from rhpsc.cli.init import write_starter
from rhpsc.cli.main import build_parser
from rhpsc.errors import InputError
from rhpsc.formats.hull_options import HullOptions
from rhpsc.formats.hydrodynamics import read_hydrodynamics
from rhpsc.scenario.load import load_scenario
from rhpsc.scenario.presets import PRESET_FOLDER
from rhpsc.scenario.starter_guess import Hulls
from rhpsc.scenario.starter_options import KINDS
from rhpsc.scenario.starter_sea import first_sea
from rhpsc.study.init import write_first_scenario
from tests.helpers import (
    PUBLIC_RM3,
    assert_refused,
    command,
    needs_public_data,
    result_of,
    sphere,
    write_capytaine,
)

BEM = PUBLIC / "bem"
OSWEC = BEM / "oswec/capytaine/oswec_hydrodynamics.nc"
FLAP = ROOT / "examples" / "flap.nc"
BUOYS = ROOT / "examples" / "three_buoys.nc"
TANK = ROOT / "examples" / "tank_cylinder.nc"
SHORT_RUN = {"controller.tick": 0.02, "run.duration": 80, "run.settle": 40}


def init(folder, file, *words):
    """The command, in this process. Gives the scenario that it wrote."""
    target = folder / "first.toml"
    line = ["init", file, *words, "-o", target, "--overwrite"]
    write_starter(build_parser().parse_args(list(map(str, line))))
    return load_scenario(target)


def copies(dofs, sizes, coherence=0.0):
    """The sphere's coefficients for each dof, in proportion to its size."""
    one = sphere()
    sizes = np.array(sizes, float)
    shared = coherence + (1 - coherence) * np.eye(len(dofs))
    pattern = np.outer(sizes, sizes) * shared
    return replace(
        one,
        dofs=dofs,
        added_mass=one.added_mass * pattern,
        damping=one.damping * pattern,
        excitation=one.excitation * sizes,
        mass=one.mass * np.eye(len(dofs)),
        stiffness=one.stiffness * np.diag(sizes),
        bodies=(),
    )


def test_init_writes_a_scenario_that_runs(tmp_path):
    hull = shutil.copy(ROOT / "examples" / "tank_cylinder.nc", tmp_path / 'my "<b>" hull.nc')
    assert command("rhpsc", "init", hull, cwd=tmp_path).returncode == 0
    result = api.run(hull.with_suffix(".toml"), {"controller.tick": 0.005})
    assert 2 * result["damper_power"] < 0.95 * result["optimal_power"] < result["mean_power"]
    assert_refused(command("rhpsc", "init", hull, cwd=tmp_path), "--overwrite")


@needs_public_data
@pytest.mark.parametrize(
    "file", ["rm3/nemoh_v2.3", "wavebot/waveBotBuoy.out", "wavestar/wavestar.h5"]
)
def test_init_on_public_files(tmp_path, file):
    api.init(BEM / file, tmp_path / "s.toml")
    result = api.run(tmp_path / "s.toml", {"controller.tick": 0.02 if "rm3" in file else 0.004})
    assert result["mean_power"] > 0.95 * result["optimal_power"]


def test_a_flap_from_its_hinge_and_mass(tmp_path):
    target = tmp_path / "flap.toml"
    options = ["--hinge", 0, 0, -9, "--mass", 80e3, "--inertia", 450e3, "-o", target]
    assert result_of("rhpsc", "init", FLAP, *options)["kind"] == "flap"
    case = load_scenario(target)
    assert case.device.stiffness.item() == pytest.approx((1025 * 192 - 80e3) * 9.81 * 4)
    assert case.device.mass.item() == pytest.approx(450e3 + 80e3 * 4**2)
    assert case.limits.position.upper.item() <= 0.5
    result = api.run(target, SHORT_RUN)
    assert result["mean_power"] > 0.96 * result["optimal_power"]


def test_a_flaps_other_options(tmp_path):
    hinged = (FLAP, "--hinge", 0, 0, -9, "--mass", 80e3)
    file_inertia = read_hydrodynamics(FLAP).mass[2, 2] * 80e3 / (1025 * 192)
    low = init(tmp_path, *hinged, "--centre-of-gravity", 0, 0, -7).device
    assert low.stiffness.item() == pytest.approx((1025 * 192 * 4 - 80e3 * 2) * 9.81)
    assert low.mass.item() == pytest.approx(file_inertia + 80e3 * 2**2)
    assert init(tmp_path, *hinged, "--stiffness", 5e6).device.stiffness.item() == pytest.approx(5e6)


@needs_public_data
def test_the_public_flap(tmp_path):
    with pytest.raises(InputError, match=r"'oswec_flap' looks like a flap; give --hinge.*--origin"):
        init(tmp_path, OSWEC)
    case = init(tmp_path, OSWEC, "--hinge", 0, 0, -8.9, "--origin", 0, 0, -3.9, "--mass", 127e3)
    assert case.device.stiffness.item() == pytest.approx(6.42e6, rel=0.01)
    assert 4 * np.linalg.norm(case.trial.waves.amplitude) / np.sqrt(2) < 0.25 * 10.9


def test_an_array_has_each_pto_to_the_ground_with_its_own_power(tmp_path):
    case = init(tmp_path, BUOYS, "--mass", "50e3,55e3,60e3")
    np.testing.assert_array_equal(case.device.coupling, np.eye(3))
    np.testing.assert_array_equal(case.device.mass, np.diag([50e3, 55e3, 60e3]))
    result = api.run(case.path, SHORT_RUN)
    assert result["ptos"] == ["pto_front", "pto_left", "pto_right"]
    assert result["mean_power"] > 0.96 * result["optimal_power"]
    assert sum(result["pto_power"]) == pytest.approx(result["mean_power"])
    assert min(result["pto_power"]) > 0.15 * result["mean_power"]


@pytest.mark.parametrize(
    "dofs", [("left__Heave", "right__Heave"), ("top__Heave", "bottom__Heave", "Surge")]
)
def test_twins_are_an_array_and_a_shared_dof_is_no_body(tmp_path, dofs):
    file = write_capytaine(tmp_path / "hull.nc", copies(dofs, np.ones(len(dofs))))
    case = init(tmp_path, file)
    assert case.device.dofs == dofs[:2]
    np.testing.assert_array_equal(case.device.coupling, np.eye(2))
    assert case.limits.position.upper.min() > 1
    with pytest.raises(InputError, match=r"do not move a PTO; .*--kind array"):
        init(tmp_path, file, "--kind", "float-on-spar")


def test_a_spar_is_known_by_its_waves_and_kind_overrules_that(tmp_path):
    hydro = copies(("thin__Heave", "wide__Heave"), [0.2, 1], coherence=0.98)
    file = write_capytaine(tmp_path / "hull.nc", hydro)
    assert init(tmp_path, file).device.coupling.tolist() == [[-1, 1]]
    assert init(tmp_path, file, "--kind", "array").device.coupling.tolist() == [[1, 0], [0, 1]]
    assert init(tmp_path, file, "--kind", "point-absorber").device.dofs == ("wide__Heave",)
    assert init(tmp_path, file, "--body", "thin").device.dofs == ("thin__Heave",)


def test_unlike_buoys_that_stand_apart_are_no_stack():
    buoys = replace(read_hydrodynamics(BUOYS), bodies=())
    sizes = np.array([1.0, 0.5, 0.1])
    hulls = Hulls(replace(buoys, damping=buoys.damping * np.outer(sizes, sizes)))
    assert hulls.stacks(hulls.names) == [["front"], ["left"], ["right"]]


@needs_public_data
def test_rm3_is_a_stack_even_where_its_centres_are_unknown():
    hulls = Hulls(replace(read_hydrodynamics(PUBLIC_RM3), bodies=()))
    assert hulls.stacks(hulls.names) == [["rm3_float", "rm3_spar"]]
    assert not any(map(hulls.is_plate, hulls.names))


@pytest.fixture(scope="module")
def sphere_device():
    return load(SPHERE).device


@given(depth=st.floats(2, 500), lowest=st.floats(0.02, 0.7), span=st.floats(4.5, 50))
def test_the_sea_suits_the_depth_and_the_files_frequencies(sphere_device, depth, lowest, span):
    device = sphere_device
    hydro = replace(device.hydro, depth=depth, omega=np.array([lowest, lowest * span]))
    sea = first_sea(replace(device, hydro=hydro))
    assert sea.hs <= min(0.21 * depth, 4)
    assert 1.4 * lowest <= 2 * np.pi / sea.tp <= lowest * span / 2.6


def test_every_option_for_the_hull_reaches_the_scenario(tmp_path):
    hull = HullOptions(
        density=1000.0,
        heading=0.0,
        length_scale=1.0,
        gravity=9.81,
        depth=np.inf,
        frequency_axis="omega",
        phase_convention="minus",
    )
    write_first_scenario(TANK, hull, tmp_path / "s.toml")
    written = tomllib.loads((tmp_path / "s.toml").read_text())["device"]
    for field in fields(hull):
        assert written.get(field.name) == getattr(hull, field.name)


@pytest.fixture(scope="module")
def devices(tmp_path_factory):
    """Files that say all or little, each with true values for the options."""
    folder = tmp_path_factory.mktemp("hulls")
    bare = {"mass": None, "stiffness": None}
    flap = replace(read_hydrodynamics(FLAP), **bare)
    twins = replace(copies(("a__Heave", "b__Heave"), [1, 1]), **bare)
    of_flap = {"hinge": "0 0 -9", "origin": "0 0 -5", "mass": "8e4", "stiffness": "4.6e6"}
    of_flap |= {"inertia": "45e4", "dof": "pitch", "body": "flap"}
    of_buoys = of_flap | {"mass": "6e4", "stiffness": "3e5"}
    of_arm = {"hinge": "-0.438 0 0.302", "origin": "-0.438 0 0.302", "dof": "pitch"}
    of_arm |= {"mass": "3", "inertia": "1", "stiffness": "90", "body": "arm"}
    return [
        (FLAP, of_flap),
        (write_capytaine(folder / "flap.nc", flap), of_flap),
        (BUOYS, of_buoys | {"dof": "left__Heave", "body": "left"}),
        (write_capytaine(folder / "twins.nc", twins), of_buoys | {"dof": "a__Heave", "body": "a"}),
        (PRESET_FOLDER / "wavestar.nc", of_arm),
    ]


@settings(max_examples=16)
@given(
    which=st.integers(0, 4),
    kind=st.sampled_from([None, *KINDS]),
    first=st.sets(st.sampled_from(["hinge", "mass", "inertia", "dof", "body"]), max_size=2),
)
def test_every_piece_of_advice_leads_to_a_scenario(tmp_path, devices, which, kind, first):
    file, true = devices[which]

    def follow(options, advised):
        words = " ".join(f"--{name} {value}" for name, value in options.items()).split()
        try:
            init(tmp_path, file, *words)
        except InputError as error:
            problem = str(error).removeprefix(f"{file}: ")
        else:
            return
        if refused := re.match(r"--([a-z-]+):", problem):
            assert refused[1] not in advised, problem
            assert problem.endswith("leave it out"), problem
            follow({name: options[name] for name in options.keys() - {refused[1]}}, advised)
            return
        assert "--" in problem, problem
        for choice in filter(lambda words: "--" in words, re.split(r"[;,] or\b", problem)):
            new = {name: true.get(name) for name in re.findall(r"--([a-z-]+)", choice)}
            new |= dict(re.findall(r"--(kind) ([a-z-]+)", choice))
            assert options | new != options, problem
            follow(options | new, advised | new.keys())

    follow({name: true[name] for name in first} | ({"kind": kind} if kind else {}), set())

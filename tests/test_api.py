"""rhpsc.api gives what the commands give."""

import inspect

import numpy as np
import pytest

from bench.common import BARGE, ROOT
from rhpsc import api
from rhpsc.cli.main import build_parser
from rhpsc.cli.plant_sim import sweep_parser
from rhpsc.errors import InputError
from tests.helpers import REGULAR, command, result_of
from tests.results import assert_is, assert_same
from tests.study.sweep.helpers import COARSE

HULL = ROOT / "examples" / "tank_cylinder.nc"
DROPPED_SAMPLES = [{"kind": "drop-samples", "at": 30.0, "duration": 1.0}]
SHORT_BARGE = BARGE | {"run": {"duration": 6.0, "settle": 3.0}}


def check(function, ours, *line):
    """The API's result is the command's, and of the type that the function says."""
    program = "plant-sim" if line[0] == "sweep" else "rhpsc"
    assert_is(ours, inspect.signature(function).return_annotation)
    assert_same({key: ours[key] for key in ours if key != "series"}, result_of(program, *line))


def flags(options):
    """Keyword arguments as the command's options."""
    for name, value in options.items():
        yield f"--{name}"
        yield from np.ravel(value)


@pytest.mark.parametrize(
    "tables",
    [
        COARSE | {"faults": [{"kind": "nan", "at": 30.0, "duration": 0.5}]},
        COARSE | {"controller": {"tick": 0.04, "kind": "damper"}, "sea": {"hs": 2.5, "tp": 3.0}},
        SHORT_BARGE | {"controller": {"tick": 0.002, "model": "reduced"}},
    ],
    ids=["a trip", "gains", "several PTOs"],
)
def test_run(write, tables):
    path = write(**tables)
    check(api.run, api.run(path, series=True), "run", path)


def test_every_way_to_run_keeps_the_scenarios_and_the_set_ups_warnings(
    write, monkeypatch, tmp_path
):
    """Every fit counts as poor, in this process and in the daemon's."""
    monkeypatch.setattr("rhpsc.scenario.build.POOR_FIT", 0.0)
    monkeypatch.setattr("rhpsc.scenario.build.FIT_TO_BLAME", 0.0)
    patch = "import rhpsc.scenario.build as b; b.POOR_FIT = b.FIT_TO_BLAME = 0"
    (tmp_path / "sitecustomize.py").write_text(patch)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    path = write(**COARSE | {"controller": {"tick": 0.04, "damping": 1e5}})
    warnings = api.run(path)["warnings"]
    assert any("do nothing" in warning for warning in warnings)
    assert any("radiation fit" in warning for warning in warnings)
    assert api.run(path, series=True)["warnings"] == warnings
    assert api.run(path, record=path.with_suffix(".sqlite"))["warnings"] == warnings
    assert api.compare(path, ["hrcf"])["controllers"]["hrcf"]["warnings"] == warnings


@pytest.mark.parametrize(
    "job",
    [
        api.run,
        lambda path: api.run(path, series=True),
        lambda path: api.compare(path, {"theirs": "damper"}),
        lambda path: api.compare(path, {"mine": lambda _: 0.0}),
    ],
)
def test_faults_of_the_link_are_refused_in_one_process(write, job):
    with pytest.raises(InputError, match="those of the link need a socket"):
        job(write(**COARSE, faults=DROPPED_SAMPLES))


def test_compare_sets_each_rival_up_as_the_command_does(write):
    tuned = {"tick": 0.04, "horizon": 9.0, "damping": 1e5}
    path = write(**COARSE | {"controller": tuned})
    rivals = ["mpc-prony", "damper"]
    ours = api.compare(path, rivals, keep_tuning=False)
    check(api.compare, ours, "compare", path, "--controllers", *rivals)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"harmonics": 40, "weight": 1e-8, "form": "dae"},
        {"method": "transcription", "steps": 60, "window": (1.0, 7.0)},
    ],
    ids=["default", "fourier", "transcription"],
)
def test_optimize(write, options):
    path = write(sea=REGULAR)
    check(api.optimize, api.optimize(path, **options), "optimize", path, *flags(options))


@pytest.mark.parametrize("options", [{}, {"method": "ode", "rao": (4.0, 6.0, 0.5)}])
def test_simulate(write, options):
    path = write(**SHORT_BARGE, controller=None)
    check(api.simulate, api.simulate(path, **options), "simulate", path, *flags(options))


def test_identify_and_waves(write, tmp_path):
    times = np.arange(0, 60, 0.05)
    millimetres = 500 * np.exp(-0.06 * times) * np.cos(1.44 * times)
    record, path = tmp_path / "decay.csv", write()
    np.savetxt(record, np.column_stack([times, millimetres]), delimiter=",")
    ours = api.identify(record, path, column={"position": 2}, scale={"position": 0.001})
    options = ("--scenario", path, "--column", "position=2", "--scale", "position=0.001")
    check(api.identify, ours, "identify", record, *options)
    check(api.waves, api.waves(record, scale=0.001), "waves", record, "--scale", 0.001)


def test_model_and_init(tmp_path):
    check(api.model, api.model(HULL, at=4.0, heading=0.0), "model", HULL, "--at", 4)
    target = tmp_path / "first.toml"
    ours = api.init(HULL, target, mass=30)
    text = target.read_text()
    check(api.init, ours, "init", HULL, "--mass", 30, "-o", target, "--overwrite")
    assert target.read_text() == text


def test_sweep_and_its_cells(write, tmp_path):
    path, site = write(**COARSE), tmp_path / "site.csv"
    site.write_text("Hs/Tp,6,8\n1,0,0\n2,0,100\n")
    changes = {"limits.force": 9e5}
    ours = api.sweep(path, {}, tmp_path / "ours", site=site, changes=changes)
    options = ("--site", site, "--set", "limits.force=9e5", "-o", tmp_path / "theirs")
    check(api.sweep, ours, "sweep", path, *options)
    (cell,) = ours["cells"]
    del cell["result"]["limit_usage"]
    for figure in ("power", "gain", "usage"):
        del cell["result"][f"limited_damper_{figure}"]
    assert_same(cell["result"], api.run(path, changes | cell["values"]))


def test_a_recorded_run_is_reported_and_exported(write, tmp_path):
    path, recording = write(**COARSE), tmp_path / "run.sqlite"
    assert_same(api.run(path, record=recording), api.run(path))
    for function, name in ((api.report, "page.html"), (api.export, "table.csv")):
        ours, theirs = tmp_path / name, tmp_path / f"their_{name}"
        function(recording, ours)
        assert command("rhpsc", function.__name__, recording, "-o", theirs).returncode == 0
        assert ours.read_text() == theirs.read_text()
    with pytest.raises(InputError, match="the recording itself"):
        api.report(recording, recording, overwrite=True)


@pytest.mark.parametrize("name", sorted(set(api.__all__) - {"Daemon", "Moment", "connect"}))
def test_every_option_of_a_command_is_an_argument(name):
    parser = sweep_parser() if name == "sweep" else build_parser()
    words = ["file"] if name == "sweep" else [name, "file"]
    if name == "signal":
        words = [name, "chirp"]
    if name in ("sweep", "report", "export", "commission"):
        words += ["-o", "out"]
    output = {"sweep": "folder", "report": "page", "init": "scenario"}.get(name, "output")
    renamed = {"set": "changes", "vary": "grid", "campaign": "file", "output": output}
    options = vars(parser.parse_args(words)).keys() - {"command", "target", "json"}
    arguments = inspect.signature(getattr(api, name)).parameters
    assert {renamed.get(option, option) for option in options} == set(arguments) - {
        "controller",
        "keep_tuning",
        "series",
    }


@pytest.mark.parametrize(
    ("function", "options", "word"),
    [
        (api.optimize, {"method": "guess"}, "--method"),
        (api.optimize, {"form": "pde"}, "--form"),
        (api.optimize, {"steps": 100}, "belongs to --method transcription"),
        (api.optimize, {"method": "transcription", "mass": (2.0, 1.0)}, "--mass"),
        (api.simulate, {"method": "guess"}, "--method"),
        (api.simulate, {"rao": (1.0, 2.0, 0.0)}, "--rao"),
        (api.compare, {"controllers": ["lqr"]}, "one of hrcf"),
        (api.run, {"series": True, "record": "unused.sqlite"}, "need the daemon"),
        (api.sweep, {"grid": {}, "folder": "unused", "workers": -1}, "--workers"),
    ],
)
def test_what_a_parser_would_refuse_is_refused_here_too(write, function, options, word):
    with pytest.raises(InputError, match=word):
        function(write(), **options)


def test_a_researchers_controller_passes_the_same_guard(write):
    path, told = write(**COARSE), []

    def damper(moment):
        told.append(moment)
        return -5e5 * moment.velocity

    rivals = {"mine": damper, "theirs": "damper", "ours": "hrcf", "wild": lambda _: 1e12}
    runs = api.compare(path, rivals, {"controller.damping": 5e5})["controllers"]
    assert (
        runs["mine"]["mean_power"] == runs["theirs"]["mean_power"] < runs["ours"]["mean_power"] / 2
    )
    assert runs["wild"]["peak"]["force"] == [1e6]
    last = told[-1]
    assert last.forecast(np.array([last.time]))[0] == pytest.approx(last.wave_force, abs=1e5)


def test_series_from_a_run_and_from_the_optimum(write):
    path = write(**COARSE)
    result, best = api.run(path, series=True), api.optimize(path)
    series = result["series"]
    absorbed = -(series["force"][600:-1] * np.diff(series["position"][600:], axis=0)).sum() / 32
    assert absorbed == pytest.approx(result["mean_power"], rel=0.01)
    assert best["mean_power"] == result["optimal_power"]
    assert np.abs(best["series"]["position"]).max() == pytest.approx(2, rel=0.001)

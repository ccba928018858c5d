"""Jobs that turn one file into facts or another file: model, waves, report and export."""

from collections.abc import Sequence
from pathlib import Path

from rhpsc.errors import InputError
from rhpsc.formats.hull_options import HullOptions
from rhpsc.formats.impedance_files import holds_impedance
from rhpsc.formats.output import check_free, check_not_input, writing
from rhpsc.formats.waves import WaveFacts, describe_waves
from rhpsc.record.day import open_day
from rhpsc.record.export import ALL, export
from rhpsc.record.reader import open_recording
from rhpsc.record.tests import Contents, named
from rhpsc.report.measured_model import MeasuredStudy
from rhpsc.report.model import ModelFacts, Study
from rhpsc.report.plots import check_plot
from rhpsc.report.run import report

MODEL_SUFFIXES = (".mat", ".npz")


def describe_model(
    file: Path,
    options: HullOptions,
    *,
    dof: str | None = None,
    at: float | None = None,
    plot: Path | None = None,
    output: Path | None = None,
    overwrite: bool = False,
) -> ModelFacts:
    """One dof's coefficients at the frequency `at` (rad/s), and the quality of its radiation fit.

    `plot` draws the fit over the file's data, and `output` exports it as a state-space model.
    """
    check_plot(plot, overwrite)
    if output:
        if output.suffix.lower() not in MODEL_SUFFIXES:
            raise InputError(f"{output}: unknown kind of file; end its name in .mat or .npz")
        check_free(output, overwrite)
    for target in (plot, output):
        if target and target.exists() and file.exists() and target.samefile(file):
            raise InputError(f"{target}: the model is read from this file; choose another name")
    model = (MeasuredStudy if holds_impedance(file) else Study).of(file, dof, options)
    facts = model.facts(at)
    if plot:
        model.plot(plot, overwrite)
    if output:
        model.export(output, overwrite)
    return facts


def describe_sea(file: Path, *, column: str | None = None, scale: float | None = None) -> WaveFacts:
    """Hs, Tp and Te of a wave record or of spectra. `scale` converts the column to SI units."""
    return describe_waves(file, column, scale)


def write_report(
    recordings: Sequence[Path], page: Path, *, run: int | None = None, overwrite: bool = False
) -> None:
    """One HTML page about all their runs and tests, or about one run."""
    check_free(page, overwrite)
    with open_day(recordings) as day:
        check_not_input(page, recordings, "recording")
        text = report(day, run)
    with writing(page, overwrite):
        page.write_text(text, encoding="utf-8")


def export_recording(
    recording: Path,
    target: Path,
    *,
    test: str | None = None,
    repeat: int | None = None,
    overwrite: bool = False,
) -> None:
    """Every sample and command, or one test's, in the format that the target's suffix names."""
    if repeat is not None and test is None:
        raise InputError("--repeat: chooses among tests of one name; add --test")
    with open_recording(recording) as opened:
        events = ALL if test is None else named(Contents(opened), test, repeat).events
        export(opened, target, overwrite, events)

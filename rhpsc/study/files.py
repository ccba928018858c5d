"""Jobs that turn one file into facts or another file: model, waves, report and export."""

from pathlib import Path

from rhpsc.errors import InputError
from rhpsc.formats.hull_options import HullOptions
from rhpsc.formats.impedance_files import holds_impedance
from rhpsc.formats.output import check_free, writing
from rhpsc.formats.waves import WaveFacts, describe_waves
from rhpsc.record.export import export
from rhpsc.record.reader import open_recording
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
    recording: Path, page: Path, *, run: int | None = None, overwrite: bool = False
) -> None:
    """One HTML page about one of a recording's runs, by default the longest."""
    check_free(page, overwrite)
    with open_recording(recording) as opened:
        if page.exists() and page.samefile(opened.path):
            raise InputError(f"{page}: that is the recording itself; choose another name")
        text = report(opened, run)
    with writing(page, overwrite):
        page.write_text(text, encoding="utf-8")


def export_recording(recording: Path, target: Path, *, overwrite: bool = False) -> None:
    """Every sample and command, as CSV or for MATLAB according to the target's suffix."""
    with open_recording(recording) as opened:
        export(opened, target, overwrite)

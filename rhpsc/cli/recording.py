"""rhpsc replay, export and report."""

from argparse import Namespace
from dataclasses import asdict

from rhpsc import __version__
from rhpsc.cli.output import print_json
from rhpsc.errors import InputError, RunError
from rhpsc.formats.output import check_free, writing
from rhpsc.record.export import export
from rhpsc.record.reader import open_recording
from rhpsc.record.replay import replay
from rhpsc.report.run import report


def replay_file(arguments: Namespace) -> None:
    with open_recording(arguments.recording) as recording:
        result = replay(recording, arguments.replan)
    if arguments.json:
        print_json({"identical": not result.different, **asdict(result)})
    else:
        print(
            f"{result.commands - result.different} of {result.commands} commands are identical "
            f"(runs: {result.runs}, skipped samples: {result.skipped}, "
            f"late plans: {result.late_plans})"
        )
    if result.different:
        raise RunError(
            f"{arguments.recording}: commands differ from t = {result.first_difference_at:g} s, by "
            f"up to {result.largest_difference:.3g}; it was recorded with rhpsc "
            f"{recording.facts['rhpsc']}, and this is {__version__}"
        )


def export_file(arguments: Namespace) -> None:
    with open_recording(arguments.recording) as recording:
        export(recording, arguments.output, arguments.overwrite)


def report_file(arguments: Namespace) -> None:
    target = arguments.output
    check_free(target, arguments.overwrite)
    with open_recording(arguments.recording) as recording:
        if target.exists() and target.samefile(recording.path):
            raise InputError(f"{target}: that is the recording itself; choose another name")
        text = report(recording, arguments.run)
    with writing(target, arguments.overwrite):
        target.write_text(text, encoding="utf-8")

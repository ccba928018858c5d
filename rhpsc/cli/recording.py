"""rhpsc replay, export and report."""

from argparse import Namespace
from dataclasses import asdict

from rhpsc import __version__
from rhpsc.cli.output import print_json, warn
from rhpsc.errors import RunError
from rhpsc.record.reader import open_recording
from rhpsc.record.replay import replay
from rhpsc.study.files import export_recording, write_report


def replay_file(arguments: Namespace) -> None:
    """Run the controller again on a recording. A real difference gives status 1."""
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
    if result.different and result.within_rounding:
        warn(["another release or build recorded it; the rest agree but for rounding"])
    elif result.different:
        raise RunError(
            f"{arguments.recording}: commands differ from t = {result.first_difference_at:g} s, by "
            f"up to {result.largest_difference:.3g}; it was recorded with rhpsc "
            f"{recording.facts['rhpsc']}, and this is {__version__}"
        )


def export_file(arguments: Namespace) -> None:
    """Write a recording's samples and commands as a table."""
    export_recording(
        arguments.recording,
        arguments.output,
        test=arguments.test,
        repeat=arguments.repeat,
        overwrite=arguments.overwrite,
    )


def report_file(arguments: Namespace) -> None:
    """Write the page about a recorded run."""
    write_report(
        arguments.recording, arguments.output, run=arguments.run, overwrite=arguments.overwrite
    )

"""rhpsc waves."""

from argparse import Namespace

from rhpsc.cli.output import print_json, print_table, warn
from rhpsc.study.files import describe_sea


def show_waves(arguments: Namespace) -> None:
    """Print what kind of wave file it is, and its sea state."""
    facts = describe_sea(arguments.file, column=arguments.column, scale=arguments.scale)
    if arguments.json:
        print_json(dict(facts))
        return
    warn(facts["warnings"])
    if facts["kind"] == "record":
        print(f"a record of {facts['duration']:.6g} s, sampled every {facts['step']:.3g} s")
    elif len(facts["times"]) > 1:
        times = facts["times"]
        print(f"{len(times)} spectra, from {times[0]} to {times[-1]}; their mean has")
    rows = [
        ["Hs", f"{facts['hs']:.4g} m"],
        ["Tp", f"{facts['tp']:.4g} s"],
        ["Te", f"{facts['te']:.4g} s"],
    ]
    print_table(rows)

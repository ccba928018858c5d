"""rhpsc waves."""

from argparse import Namespace

from rhpsc.cli.output import print_json, print_table, warn
from rhpsc.formats.waves import describe_waves


def show_waves(arguments: Namespace) -> None:
    facts = describe_waves(arguments.file, arguments.column, arguments.scale)
    if arguments.json:
        print_json(dict(facts))
        return
    warn(facts["warnings"])
    if facts["kind"] == "record":
        print(f"a record of {facts['duration']:.6g} s, sampled every {facts['step']:.3g} s")
    elif len(times := facts["times"]) > 1:
        print(f"{len(times)} spectra, from {times[0]} to {times[-1]}; their mean has")
    print_table(
        [
            ["Hs", f"{facts['hs']:.4g} m"],
            ["Tp", f"{facts['tp']:.4g} s"],
            ["Te", f"{facts['te']:.4g} s"],
        ]
    )

"""rhpsc model."""

from argparse import Namespace

from rhpsc.cli.output import print_json, warn
from rhpsc.errors import InputError
from rhpsc.formats.output import check_free
from rhpsc.report.model import Study
from rhpsc.report.plots import check_plot


def describe(arguments: Namespace) -> None:
    check_plot(arguments.plot, arguments.overwrite)
    if arguments.output:
        if arguments.output.suffix.lower() not in (".mat", ".npz"):
            raise InputError(
                f"{arguments.output}: unknown kind of file; end its name in .mat or .npz"
            )
        check_free(arguments.output, arguments.overwrite)
    study = Study.of(arguments.file, arguments.dof, arguments.density, arguments.heading)
    facts = study.facts(arguments.at)
    if arguments.plot:
        study.plot(arguments.plot, arguments.overwrite)
    if arguments.output:
        study.export(arguments.output, arguments.overwrite)
    if arguments.json:
        print_json(dict(facts))
        return
    warn(facts["warnings"])
    for key, value in facts.items():
        if key != "warnings":
            print(f"{key.replace('_', ' '):<20} {_shown(value)}")


def _shown(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(_shown, value))
    if isinstance(value, bool):
        return "yes" if value else "NO"
    return f"{value:.6g}" if isinstance(value, float) else "none" if value is None else str(value)

"""rhpsc model."""

from argparse import Namespace

from rhpsc.cli.arguments.hull import hull_options
from rhpsc.cli.output import print_json, warn
from rhpsc.formats.hull_options import HullOptions
from rhpsc.study.files import describe_model


def describe(arguments: Namespace) -> None:
    """Print what a hydrodynamics file holds, a fact to a line."""
    facts = describe_model(
        arguments.file,
        HullOptions(**hull_options(arguments)),
        dof=arguments.dof,
        at=arguments.at,
        plot=arguments.plot,
        output=arguments.output,
        overwrite=arguments.overwrite,
    )
    if arguments.json:
        print_json(dict(facts))
        return
    warn(facts["warnings"])
    for key, value in facts.items():
        if key != "warnings":
            label = key.replace("_", " ")
            print(f"{label:<20} {_shown(value)}")


def _shown(value: object) -> str:
    if value is None:
        return "none"
    if isinstance(value, list):
        return ", ".join(map(_shown, value))
    if isinstance(value, bool):
        return "yes" if value else "NO"
    if isinstance(value, float):
        return f"{value:.6g}"
    return str(value)

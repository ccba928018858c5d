"""rhpsc init."""

import shlex
from argparse import Namespace

from rhpsc.cli.arguments.hull import hull_options
from rhpsc.cli.output import print_json, warn
from rhpsc.formats.hull_options import HullOptions
from rhpsc.study.init import write_first_scenario


def write_starter(arguments: Namespace) -> None:
    """Write a first scenario, and say how to run it."""
    result = write_first_scenario(
        arguments.file,
        HullOptions(**hull_options(arguments)),
        arguments.output,
        dof=arguments.dof,
        mass=arguments.mass,
        stiffness=arguments.stiffness,
        overwrite=arguments.overwrite,
    )
    warn(result["warnings"])
    if arguments.json:
        print_json(result)
        return
    target = result["scenario"]
    print(f"Wrote {target}. Check its limits and its sea, then: rhpsc run {shlex.quote(target)}")

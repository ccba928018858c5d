"""rhpsc init."""

import shlex
from argparse import Namespace

from rhpsc.cli.output import print_json, warn
from rhpsc.study.files import write_first_scenario


def write_starter(arguments: Namespace) -> None:
    """Write a first scenario, and say how to run it."""
    result = write_first_scenario(
        arguments.file,
        arguments.output,
        dof=arguments.dof,
        density=arguments.density,
        heading=arguments.heading,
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

"""rhpsc init."""

import shlex
from argparse import Namespace
from dataclasses import fields

from rhpsc.cli.arguments.hull import hull_options
from rhpsc.cli.output import print_json, warn
from rhpsc.formats.hull_options import HullOptions
from rhpsc.scenario.starter_options import StarterOptions
from rhpsc.study.init import write_first_scenario


def write_starter(arguments: Namespace) -> None:
    """Write a first scenario, and say how to run it."""
    options = {field.name: getattr(arguments, field.name) for field in fields(StarterOptions)}
    result = write_first_scenario(
        arguments.file,
        HullOptions(**hull_options(arguments)),
        arguments.output,
        overwrite=arguments.overwrite,
        **options,
    )
    warn(result["warnings"])
    if arguments.json:
        print_json(result)
        return
    target = result["scenario"]
    count = len(result["ptos"])
    print(f"Kind: {result['kind']}, with {count} PTO{'s' if count > 1 else ''}.")
    print(f"Wrote {target}. Check its limits and its sea, then: rhpsc run {shlex.quote(target)}")

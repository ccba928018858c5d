"""rhpsc init."""

import shlex
from argparse import Namespace
from pathlib import Path

from rhpsc.cli.output import print_json, warn
from rhpsc.formats.output import check_free, writing
from rhpsc.scenario.starter import starter


def write_starter(arguments: Namespace) -> None:
    target = arguments.output or Path(f"{arguments.file.resolve().stem}.toml")
    check_free(target, arguments.overwrite)
    given = {key: getattr(arguments, key) for key in ("density", "heading", "mass", "stiffness")}
    text, scenario = starter(
        arguments.file, target, arguments.dof, {k: v for k, v in given.items() if v is not None}
    )
    with writing(target, arguments.overwrite):
        target.write_text(text, encoding="utf-8")
    warn(scenario.warnings)
    if arguments.json:
        print_json({"scenario": str(target), "warnings": scenario.warnings})
    else:
        print(
            f"Wrote {target}. Check its limits and its sea, then: rhpsc run "
            f"{shlex.quote(str(target))}"
        )

"""Write docs/options.md from the commands' own help: python -m tools.option_reference."""

import argparse
from collections import Counter
from pathlib import Path

from rhpsc.cli.main import build_parser
from rhpsc.cli.plant_sim import simulator_parser, sweep_parser

PAGE = Path(__file__).resolve().parent.parent / "docs" / "options.md"
SHARED_BY = 4  # commands. An option that this many take is described once
HEAD = """\
# Options

This page lists every argument of every command, as `--help` gives it. [Commands](commands.md) says
what each command is for. `python -m tools.option_reference` writes this page from that help.

An option with no value is a switch, and is off unless you give it. Any other that states no
default is unused unless you give it.

## Options that several commands share
"""
TABLE = ["| Argument | Meaning |", "|---|---|"]


def parsers() -> dict[str, argparse.ArgumentParser]:
    """By the words that start each command."""
    (choices,) = [action.choices for action in build_parser()._actions if action.choices]
    assert isinstance(choices, dict)
    named = {f"rhpsc {name}": parser for name, parser in choices.items()}
    return named | {"plant-sim": simulator_parser(), "plant-sim sweep": sweep_parser()}


def arguments(parser: argparse.ArgumentParser) -> list[argparse.Action]:
    """All but --help."""
    return [action for action in parser._actions if action.dest != "help"]


def _row(action: argparse.Action) -> str:
    formatter = argparse.HelpFormatter("")
    value = formatter._format_args(action, action.dest.upper()) if action.nargs != 0 else ""
    name = " ".join([", ".join(action.option_strings), value]).strip()
    meaning = (action.help or "") % vars(action)
    return f"| `{name}` | {meaning.replace('|', '/')} |"


def page() -> str:
    """The whole text."""
    counts = Counter(_row(each) for parser in parsers().values() for each in arguments(parser))
    shared = [row for row, count in counts.items() if count >= SHARED_BY and row.startswith("| `-")]
    lines = [HEAD, *TABLE, *shared]
    for name, parser in parsers().items():
        own = [_row(each) for each in arguments(parser) if _row(each) not in shared]
        others = [each.option_strings[-1] for each in arguments(parser) if _row(each) in shared]
        lines += ["", f"## {name}", "", f"{(parser.description or '').rstrip('.')}."]
        if others:
            lines[-1] += f" Of the shared options it takes `{'`, `'.join(others)}`."
        if own:
            lines += ["", *TABLE, *own]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")

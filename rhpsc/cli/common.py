"""What both programs share: argument types, and the way a command ends. Imports stay light."""

import argparse
import math
import os
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from rhpsc.errors import InputError, RunError
from rhpsc.process.children import die_with_parent, use_one_blas_thread
from rhpsc.wire import DEFAULT_ENDPOINT

ERASE_LINE = "\x1b[K"  # a terminal's code: clear from the cursor to the line's end
FAILED = 1  # exit statuses
BAD_INPUT = 2


class Parser(argparse.ArgumentParser):
    """Reports a bad argument as it does any bad input: in one line, without the usage."""

    def error(self, message: str) -> NoReturn:
        """Raise InputError, where argparse would print and exit."""
        raise InputError(f"{message}; see {self.prog} --help")


def positive(text: str) -> float:
    """An argument type that refuses zero, NaN and infinity too."""
    value = float(text)
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"{text} is not a positive number")
    return value


def finite(text: str) -> float:
    """An argument type that refuses the NaN and infinity which `float` would take."""
    value = float(text)
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text} is not a usable number")
    return value


def add_json(parser: argparse.ArgumentParser) -> None:
    """--json, for a command that has one result."""
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_changes(parser: argparse.ArgumentParser) -> None:
    """--set, which may be repeated."""
    summary = "change a scenario key, as in sea.hs=2; with no value, remove it"
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help=summary)


def add_scale_back(parser: argparse.ArgumentParser) -> None:
    """--scale-back, which stands for a change, and so follows `add_changes`."""
    parser.add_argument(
        "--scale-back",
        action="append_const",
        dest="set",
        const="run.scale_back=true",
        help="with device.froude_scale, give results at the size that the scenario is written at",
    )


def add_connection(parser: argparse.ArgumentParser) -> None:
    """--connect and --keys, for a command that talks to a daemon."""
    parser.add_argument(
        "--connect",
        default=DEFAULT_ENDPOINT,
        metavar="ENDPOINT",
        help="the daemon (default: %(default)s)",
    )
    parser.add_argument("--keys", type=Path, metavar="FOLDER", help="keys from rhpsc keygen")


def _interrupt(*_: object) -> None:
    raise KeyboardInterrupt


def run_command(program: str, command: Callable[[], None]) -> NoReturn:
    """Exit with 0, or with one line and 1 (the run failed) or 2 (bad input)."""
    use_one_blas_thread()
    die_with_parent()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _interrupt)
    try:
        command()
        sys.stdout.flush()
    except InputError as error:
        _fail(program, str(error), BAD_INPUT)
    except RunError as error:
        _fail(program, str(error), FAILED)
    except KeyboardInterrupt:
        _fail(program, "interrupted", FAILED)
    except MemoryError:
        _fail(program, "out of memory; shorten run.duration", FAILED)
    except BrokenPipeError:
        os._exit(FAILED)  # a normal exit would try to flush the pipe again
    sys.exit(0)


def _fail(program: str, message: str, status: int) -> NoReturn:
    over_progress = f"\r{ERASE_LINE}" if sys.stderr.isatty() else ""
    line = " ".join(message.splitlines())
    print(f"{over_progress}{program}: {line}", file=sys.stderr)
    sys.exit(status)

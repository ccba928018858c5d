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

DEFAULT_ENDPOINT = "tcp://127.0.0.1:5757"


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def positive(text: str) -> float:
    value = float(text)
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"{text} is not a positive number")
    return value


def finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise argparse.ArgumentTypeError(f"{text} is not a usable number")
    return value


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_changes(parser: argparse.ArgumentParser) -> None:
    summary = "change a scenario key, as in sea.hs=2; with no value, remove it"
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help=summary)


def add_connection(parser: argparse.ArgumentParser) -> None:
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
        status, line = 2, str(error)
    except RunError as error:
        status, line = 1, str(error)
    except KeyboardInterrupt:
        status, line = 1, "interrupted"
    except MemoryError:
        status, line = 1, "out of memory; shorten run.duration"
    except BrokenPipeError:
        os._exit(1)
    else:
        sys.exit(0)
    erase = "\r\x1b[K" if sys.stderr.isatty() else ""
    print(f"{erase}{program}: {' '.join(line.splitlines())}", file=sys.stderr)
    sys.exit(status)

"""rhpsc set and rhpsc mark."""

from argparse import Namespace

from rhpsc.cli.output import print_json, printable, warn
from rhpsc.errors import InputError, RunError
from rhpsc.study.operate import Daemon


def change(arguments: Namespace) -> None:
    """Change scenario keys in a running daemon, and show all that are changed."""
    daemon = Daemon(arguments.connect, arguments.keys)
    reply = daemon.set(arguments.changes, check=arguments.check)
    warn(reply["warnings"])
    if arguments.json:
        print_json({**reply})
    elif arguments.check:
        print("it would be accepted; nothing was changed")
    else:
        in_force = printable(" ".join(reply["changes"]))
        print(f"changed at t = {reply['time']:.3f} s; in force: {in_force}")


def mark(arguments: Namespace) -> None:
    """Begin a test, add a note to it, or end it."""
    if arguments.wait and not arguments.duration:
        raise InputError("--wait: a test ends by itself only with --duration; add that")
    daemon = Daemon(arguments.connect, arguments.keys)
    status = daemon.mark(
        arguments.name,
        note=arguments.note,
        settle=arguments.settle,
        duration=arguments.duration,
        on_trigger=arguments.on_trigger,
        end=arguments.end,
    )
    if status["recording"] is None or status["recording"]["error"]:
        warn(["the daemon is not recording, so this is not kept"])
    if arguments.wait:
        status["test"] = daemon.wait()
    test = status["test"]
    if arguments.json:
        print_json({**status})
    elif test:
        print(f"{printable(test['name'])}: {test['state']}")
    if arguments.wait and test and test["state"] != "whole":
        raise RunError(f"the test was cut short: {test['reason']}")

"""rhpsc signal."""

from argparse import Namespace

from rhpsc.cli.output import print_json
from rhpsc.core.signals import describe, describe_end
from rhpsc.study.signal import SignalResult, order_signal

OPTIONS = ("duration", "amplitude", "position", "band", "repeat")


def signal(arguments: Namespace) -> None:
    """Give the order, and show what became of it."""
    result = order_signal(
        arguments.kind,
        {key: getattr(arguments, key) for key in OPTIONS},
        arguments.connect,
        arguments.keys,
        preview=arguments.preview,
        wait=arguments.wait,
    )
    if arguments.json:
        print_json({**result})
    elif "settings" in result:
        print(describe(result["settings"]))
        print(_outcome(result, arguments.kind == "stop"))
    else:
        print("no signal has been played")


def _outcome(result: SignalResult, stopped: bool) -> str:
    if "window" not in result:
        return (
            f"not played; the test would start {result['settings']['lead']:.3g} s after its order"
        )
    if not result["on"]:
        return describe_end(result["reason"], result["limited"])
    if stopped:
        return "ramping out"
    start, end = result["window"]
    return f"playing; the test is from t = {start:.3f} to {end:.3f} s"

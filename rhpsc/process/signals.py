"""The signals that ask the daemon or the bridge to end."""

import signal
from collections.abc import Callable

LONGEST_STOP = 3.0  # s for which either then waits for the force to reach zero


def on_stop_signals(request_stop: Callable[[], None]) -> None:
    """Call this at Ctrl-C, at SIGTERM, and when the terminal closes."""
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # which nohup sets
        numbers.append(signal.SIGHUP)
    for number in numbers:
        signal.signal(number, lambda *_: request_stop())

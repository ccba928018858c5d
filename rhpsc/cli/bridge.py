"""rhpsc bridge."""

from argparse import Namespace
from contextlib import ExitStack, closing, suppress

from rhpsc.cli.output import print_json
from rhpsc.process.signals import on_stop_signals
from rhpsc.service.bridge import Bridge
from rhpsc.service.log import Log
from rhpsc.service.udp_port import UdpPort
from rhpsc.wire.link import Link


def bridge(arguments: Namespace) -> None:
    """Run until a signal, which is its normal end."""
    with suppress(KeyboardInterrupt), ExitStack() as parts:
        log = parts.enter_context(closing(Log(quiet=False)))
        rig = UdpPort("--listen", arguments.listen, arguments.reply_port, arguments.insecure, log)
        parts.callback(rig.close)
        daemon = parts.enter_context(closing(Link(arguments.connect, arguments.keys)))
        relay = Bridge(rig, daemon, arguments.measured, arguments.clock)
        on_stop_signals(relay.request_stop)
        log(f"bridging UDP {rig.address['host']}:{rig.address['port']} to {daemon.endpoint}")
        if arguments.json:
            print_json({**rig.address})
        relay.serve()

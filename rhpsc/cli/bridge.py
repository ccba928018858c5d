"""rhpsc bridge."""

from argparse import Namespace
from contextlib import closing, suppress

from rhpsc.cli.output import print_json
from rhpsc.errors import InputError
from rhpsc.service.bridge import Bridge, listen
from rhpsc.service.log import Log
from rhpsc.wire.link import Link


def bridge(arguments: Namespace) -> None:
    if arguments.reply_port is not None and not 0 < arguments.reply_port < 2**16:
        raise InputError(f"--reply-port {arguments.reply_port}: not a port; give 1 to 65535")
    with (
        suppress(KeyboardInterrupt),
        listen(arguments.listen, arguments.insecure) as udp,
        closing(Link(arguments.connect, arguments.keys)) as daemon,
        closing(Log(quiet=False)) as log,
    ):
        host, port = udp.getsockname()[:2]
        log(f"bridging UDP {host}:{port} to {daemon.endpoint}")
        if arguments.json:
            print_json({"host": host, "port": port})
        Bridge(udp, daemon, arguments.measured, arguments.clock, arguments.reply_port, log).serve()

"""rhpsc view."""

import sys
from argparse import Namespace
from contextlib import closing, suppress

from rhpsc.cli.output import print_json
from rhpsc.process.system import lower_priority
from rhpsc.service.view import View
from rhpsc.wire.link import Link

NICENESS = 10  # on a rig's computer, the tick comes first


def view(arguments: Namespace) -> None:
    """Serve the live page about a daemon, until interrupted."""
    lower_priority(NICENESS)
    with (
        suppress(KeyboardInterrupt),
        closing(Link(arguments.connect, arguments.keys)) as daemon,
        View(arguments.listen, arguments.insecure) as server,
    ):
        print(f"rhpsc: the live view is at {server.url}", file=sys.stderr)
        if arguments.json:
            print_json({"url": server.url})
        server.watch(daemon)

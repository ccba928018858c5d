"""The floor for latency: a server that sends each message straight back, and does nothing else.

python -m rhpsc.service.echo TRANSPORT TUNING, where the second is JSON: [priority, cpu].
"""

import json
import socket
import sys

import zmq

from rhpsc.process.children import die_with_parent
from rhpsc.process.tuning import Tuning

LONGEST_PACKET = 2048


def echo_zeromq(tuning: Tuning) -> None:
    """With a ROUTER socket, as the daemon has."""
    router = zmq.Context().socket(zmq.ROUTER)
    router.bind("tcp://127.0.0.1:*")
    _announce(router.getsockopt_string(zmq.LAST_ENDPOINT), tuning)
    more_follows = int(zmq.SNDMORE)
    while True:
        peer = router.recv()
        frame = router.recv()
        router.send(peer, more_follows)
        router.send(frame)


def echo_udp(tuning: Tuning) -> None:
    """With one blocking read and one write for each packet."""
    udp = socket.socket(type=socket.SOCK_DGRAM)
    udp.bind(("127.0.0.1", 0))
    host, port = udp.getsockname()
    _announce(f"{host}:{port}", tuning)
    while True:
        packet, sender = udp.recvfrom(LONGEST_PACKET)
        udp.sendto(packet, sender)


def _announce(endpoint: str, tuning: Tuning) -> None:
    print(json.dumps({"endpoint": endpoint, "refused": tuning.apply()}), flush=True)


if __name__ == "__main__":
    die_with_parent()
    transport, tuning_values = sys.argv[1:]
    echo = echo_udp if transport == "udp" else echo_zeromq
    echo(Tuning(*json.loads(tuning_values)))

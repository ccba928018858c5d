"""The floor for latency: a ROUTER that sends each message straight back."""

import json
import sys

import zmq

from rhpsc.process.children import die_with_parent
from rhpsc.process.tuning import Tuning


def echo(tuning: Tuning) -> None:
    router = zmq.Context().socket(zmq.ROUTER)
    router.bind("tcp://127.0.0.1:*")
    refused = tuning.apply()
    endpoint = router.getsockopt_string(zmq.LAST_ENDPOINT)
    print(json.dumps({"endpoint": endpoint, "refused": refused}), flush=True)
    more = int(zmq.SNDMORE)
    while True:
        peer, frame = router.recv(), router.recv()
        router.send(peer, more)
        router.send(frame)


if __name__ == "__main__":
    die_with_parent()
    echo(Tuning(*json.loads(sys.argv[1])))

import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from rhpsc.process.pipe import Pipe


def test_a_send_never_blocks_and_all_arrives_in_order():
    ours, theirs = map(Pipe, socket.socketpair())
    items = [bytes(5 * 2**20), "second"]
    for item in items:
        ours.send(item)
    assert ours.unsent

    def echo():
        theirs.send([theirs.receive(30), theirs.receive(30)] == items)

    with ThreadPoolExecutor() as pool:
        pool.submit(echo)
        assert ours.receive(30) is True
    assert ours.receive(0) is None
    theirs.close()
    with pytest.raises(EOFError):
        ours.receive(0)
    ours.close()

"""The packets, against the offsets that docs/rig.md gives."""

import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rhpsc.wire.udp import command_packet, read_packet, sample_packet

VALUES = st.lists(st.floats(allow_nan=False), min_size=1, max_size=8)


@given(st.dictionaries(st.sampled_from(["velocity", "force", "elevation"]), VALUES), VALUES)
def test_a_sample_is_read_from_its_documented_places(vectors, position):
    vectors = vectors | {"position": position}
    packet = bytearray(b"RHPS\x01\x00\x01\x00\xff\xff\xff\xff".ljust(280, b"\x00"))
    struct.pack_into("<d", packet, 16, 2.5)
    for place, name in enumerate(["position", "velocity", "force", "elevation"]):
        values = vectors.get(name, [])
        packet[12 + place] = len(values)
        struct.pack_into(f"<{len(values)}d", packet, 24 + 64 * place, *values)
    message = {"type": "sample", "seq": 2**32 - 1, "t": 2.5, "trigger": True} | vectors
    assert read_packet(bytes(packet)) == message
    assert sample_packet(message) == packet


def test_a_command_is_written_to_its_documented_places():
    head = b"RHPS\x01\x00\x02\x00\x09\x00\x00\x00\x02\x00\x00\x00"
    assert command_packet(9, "tracking", [1.5, -2]) == head + struct.pack("<8d", 1.5, -2, *[0] * 6)
    assert command_packet(9, "", [])[6:8] == b"\x00\x00"


@pytest.mark.parametrize(
    ("start", "size", "words"),
    [
        (b"RHPS\x01", 279, "280 bytes"),
        (b"SPHR\x01", 280, "little-endian"),
        (b"RHPS\x02", 280, "version 1"),
        (b"RHPS\x01" + bytes(7) + b"\x09", 280, "8 at most"),
    ],
)
def test_a_wrong_packet_says_how(start, size, words):
    with pytest.raises(ValueError, match=words):
        read_packet(start.ljust(size, b"\x00"))

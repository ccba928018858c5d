# rhpsc: compile
"""The two fixed-layout UDP packets. docs/rig.md and examples/udp/rhpsc_udp.h mirror them."""

import struct
from typing import Any

MAGIC = b"RHPS"
VERSION = 1
SLOTS = 8  # values in each of a packet's vectors
VECTORS = ("position", "velocity", "force", "elevation")

# magic, version, flags, seq, how much of each vector is used, t; then the vectors
SAMPLE_HEAD = struct.Struct("<4sHHI4sd")
SAMPLE = struct.Struct(f"<4sHHI4Bd{len(VECTORS) * SLOTS}d")
TRIGGER = 1  # flags
BYE = 2
# magic, version, state, seq, how many forces; then the forces
COMMAND = struct.Struct(f"<4sHHII{SLOTS}d")
STATES = {"damping": 1, "tracking": 2, "fault": 3}
NO_COMMAND = 0

_DOUBLES = [struct.Struct(f"<{count}d") for count in range(SLOTS + 1)]


def read_packet(packet: bytes) -> dict[str, Any]:
    """The `sample` or `bye` message that it stands for. Raises ValueError."""
    if len(packet) != SAMPLE.size:
        raise ValueError(f"a packet must be {SAMPLE.size} bytes, not {len(packet)}")
    magic, version, flags, seq, counts, time = SAMPLE_HEAD.unpack_from(packet)
    if magic != MAGIC or version != VERSION:
        raise ValueError(f"a packet must start with RHPS and version {VERSION}, little-endian")
    if flags & BYE:
        return {"type": "bye", "seq": seq}

    message = {"type": "sample", "seq": seq, "t": time, "trigger": bool(flags & TRIGGER)}
    offset: int = SAMPLE_HEAD.size
    for place in range(len(VECTORS)):
        count: int = counts[place]
        if count > SLOTS:
            raise ValueError(f"a packet's counts must be {SLOTS} at most")
        if count > 0:
            message[VECTORS[place]] = list(_DOUBLES[count].unpack_from(packet, offset))
        offset += 8 * SLOTS
    return message


def command_packet(seq: int, state: str, force: list[float]) -> bytes:
    """An empty state says that there is no command."""
    unused = [0.0] * (SLOTS - len(force))
    code = STATES.get(state, NO_COMMAND)
    return COMMAND.pack(MAGIC, VERSION, code, seq, len(force), *force, *unused)


def sample_packet(message: dict[str, Any]) -> bytes:
    """What a rig sends for this `sample` message."""
    vectors = [message.get(name) or [] for name in VECTORS]
    values: list[float] = []
    for vector in vectors:
        values += vector + [0.0] * (SLOTS - len(vector))
    flags = TRIGGER if message.get("trigger") else 0
    counts = map(len, vectors)
    return SAMPLE.pack(MAGIC, VERSION, flags, message["seq"], *counts, message["t"], *values)

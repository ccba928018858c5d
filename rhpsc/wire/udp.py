"""The bridge's two fixed-layout packets. docs/rig.md and examples/udp/rhpsc_udp.h mirror them."""

import struct
from typing import Any

MAGIC, VERSION, SLOTS = b"RHPS", 1, 8
SAMPLE = struct.Struct(f"<4sHHI4Bd{4 * SLOTS}d")
COMMAND = struct.Struct(f"<4sHHII{SLOTS}d")
TRIGGER, BYE = 1, 2
VECTORS = ("position", "velocity", "force", "elevation")
STATES = {"damping": 1, "tracking": 2, "fault": 3}  # 0: there is no command


def read_packet(packet: bytes) -> dict[str, Any]:
    """The sample or the bye that it stands for. Raises ValueError."""
    if len(packet) != SAMPLE.size:
        raise ValueError(f"a packet must be {SAMPLE.size} bytes, not {len(packet)}")
    magic, version, flags, seq, *rest = SAMPLE.unpack(packet)
    if magic != MAGIC or version != VERSION:
        raise ValueError(f"a packet must start with RHPS and version {VERSION}, little-endian")
    if flags & BYE:
        return {"type": "bye", "seq": seq}
    counts, t, values = rest[:4], rest[4], rest[5:]
    if max(counts) > SLOTS:
        raise ValueError(f"a packet's counts must be {SLOTS} at most")
    sample = {"type": "sample", "seq": seq, "t": t, "trigger": bool(flags & TRIGGER)}
    for i, (name, count) in enumerate(zip(VECTORS, counts, strict=True)):
        if count:
            sample[name] = values[i * SLOTS : i * SLOTS + count]
    return sample


def command_packet(seq: int, state: str, force: list[float]) -> bytes:
    padded = force + [0.0] * (SLOTS - len(force))
    return COMMAND.pack(MAGIC, VERSION, STATES.get(state, 0), seq, len(force), *padded)

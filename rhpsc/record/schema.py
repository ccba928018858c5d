"""The recording's format: one SQLite file. docs/recording.md describes it for users."""

from typing import Any, Literal, NotRequired, TypedDict

from rhpsc.analysis.waves import Water
from rhpsc.core.events import TargetSea

VERSION = 1  # PRAGMA user_version
APPLICATION_ID = int.from_bytes(b"RHPS", "big")


class Commissioning(TypedDict):
    """What became of `rhpsc commission`. Its recording's parameters hold no real model."""

    outcome: Literal["unfinished", "passed", "failed"]
    cause: NotRequired[str]  # of a failure
    result: NotRequired[dict[str, Any]]  # the command's JSON, if it passed


class DaemonFacts(TypedDict):
    """How the daemon was started."""

    scenario: str  # its text
    armed: bool
    watch_only: bool
    commissioning: NotRequired[Commissioning]
    water: NotRequired[Water]
    sea: NotRequired[TargetSea]
    function_source: NotRequired[str]  # the file of the user's own controller


class TrueWaves(TypedDict):
    """The simulator's excitation force, in rows that are `step` seconds apart."""

    step: float
    force: list[list[float]]


class Facts(DaemonFacts):
    """The `meta` table, but for the parameters."""

    rhpsc: str  # the release that wrote it
    compiled: NotRequired[bool]  # whether its tick was. Release 0.1.0 does not say
    created: str
    result: NotRequired[dict[str, Any]]  # that of `rhpsc run`, as the release gave it
    true_waves: NotRequired[TrueWaves]
    channels: NotRequired[list[str]]  # the names of the columns channel_1, channel_2 and so on


def numbered(name: str, count: int) -> list[str]:
    """The columns that hold one vector: name_1, name_2 and so on."""
    return [f"{name}_{i + 1}" for i in range(count)]


def sample_columns(dofs: int, ptos: int) -> dict[str, list[str]]:
    """The samples table's vectors, in order. A run fills as many channels as it measures."""
    widths = {
        "position": dofs + ptos,
        "velocity": dofs + ptos,
        "measured_force": ptos,
        "force": ptos,
        "pto_position": ptos,
        "pto_velocity": ptos,
        "wave_force": dofs,
    }
    return {name: numbered(name, width) for name, width in widths.items()}


def creation_script(dofs: int, ptos: int) -> str:
    """The SQL that makes an empty recording."""
    columns = [column for vector in sample_columns(dofs, ptos).values() for column in vector]
    vectors = ", ".join(f"{column} REAL" for column in columns)
    common = "event INTEGER PRIMARY KEY, run INTEGER, t REAL"
    return f"""
        PRAGMA application_id = {APPLICATION_ID};
        PRAGMA user_version = {VERSION};
        CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT);
        CREATE TABLE events ({common}, kind TEXT, details TEXT);
        CREATE TABLE forecasts ({common}, t0 REAL, dt REAL, force TEXT);
        CREATE TABLE plans ({common}, start REAL, step REAL, overrun REAL, trajectory TEXT,
                            quality TEXT, failure TEXT, plan_us REAL, model_change TEXT,
                            law TEXT);
        CREATE TABLE samples ({common}, seq INTEGER, state TEXT, has_velocity INTEGER,
                              triggered INTEGER, elevation TEXT, {vectors}, answer_us REAL,
                              function TEXT);
    """

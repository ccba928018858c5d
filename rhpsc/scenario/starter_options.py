"""What a user may tell `rhpsc init` of a device."""

from collections.abc import Sequence
from dataclasses import dataclass

from rhpsc.errors import InputError

POINT_ABSORBER = "point-absorber"
FLOAT_ON_SPAR = "float-on-spar"
FLAP = "flap"
ARRAY = "array"
KINDS = (POINT_ABSORBER, FLOAT_ON_SPAR, FLAP, ARRAY)
POINTS = ("hinge", "origin", "centre_of_gravity")
FLAP_OPTIONS = (*POINTS, "inertia", "volume")


def flag(option: str) -> str:
    """An option's name as the command takes it."""
    return "--" + option.replace("_", "-")


@dataclass(frozen=True)
class StarterOptions:
    """Each field is an option of the command, and an argument in Python. None leaves it open."""

    kind: str | None = None  # one of KINDS
    dof: str | None = None
    body: str | Sequence[str] | None = None  # those that move
    mass: float | Sequence[float] | None = None  # one for all bodies, or one for each
    stiffness: float | Sequence[float] | None = None  # likewise; a flap's is about its hinge
    hinge: Sequence[float] | None = None  # points are (x, y, z), in metres
    origin: Sequence[float] | None = None
    centre_of_gravity: Sequence[float] | None = None
    inertia: float | None = None  # kg m², about the centre of gravity
    volume: float | None = None  # m³

    def __post_init__(self) -> None:
        if self.kind is not None and self.kind not in KINDS:
            raise InputError(f"--kind: {self.kind}; give one of {', '.join(KINDS)}")
        for option in POINTS:
            point = getattr(self, option)
            if point is not None and len(point) != 3:
                raise InputError(f"{flag(option)}: has {len(point)} values; give X Y Z")

    @property
    def of_a_flap(self) -> list[str]:
        """The flags of those given that only a flap takes."""
        return [flag(option) for option in FLAP_OPTIONS if getattr(self, option) is not None]

    def each(self, option: str, bodies: Sequence[str]) -> list[float | None]:
        """A value of `mass` or `stiffness` for each of these bodies."""
        given = getattr(self, option)
        if given is None:
            return [None] * len(bodies)
        values = list(given) if hasattr(given, "__len__") else [given]
        if len(values) == 1:
            values *= len(bodies)
        if len(values) != len(bodies):
            each = f", or one for each of: {', '.join(bodies)}" if len(bodies) > 1 else ""
            raise InputError(f"{flag(option)}: has {len(values)} values; give one{each}")
        return [float(value) for value in values]

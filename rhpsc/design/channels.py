"""What a plant's samples measure, how they are wired, and which readings can be real."""

from dataclasses import dataclass

import numpy as np

from rhpsc.core.events import Refusal
from rhpsc.core.parameters import Parameters
from rhpsc.model.hydro import are_at_ptos
from rhpsc.model.joints import MOTIONS
from rhpsc.numerics import Real

# For a dof that no PTO sits on, as multiples of a large motion of that dof. The second is the
# share that the default `safety.max_jump` takes at a PTO.
FARTHEST_READING = 100.0
LARGEST_JUMP = 0.02


@dataclass(frozen=True)
class Channels:
    """The K channels of a sample: reading = sign · (measurement · x) + zero."""

    names: list[str]
    measurement: Real  # (K, N), from the dofs to the channels
    sign: Real  # (K,)
    zero: Real  # (K,)
    max_position: Real  # (K,): a reading beyond it cannot be real
    max_jump: Real  # (K,): nor can one this far from the model's prediction


def design_channels(parameters: Parameters, measured: list[str] | None) -> Channels:
    """For the dofs or PTOs that a plant names, or all dofs. Raises Refusal if they will not do."""
    model = parameters.model
    safety = parameters.safety
    rig = parameters.rig
    dofs = model.dof_count

    # Every channel that a plant could name: the dofs, then the PTOs.
    names = (*model.dofs, *model.ptos)
    measurement = np.vstack([np.eye(dofs), model.coupling])
    sign = np.concatenate([np.ones(dofs), rig.sign])
    zero = np.concatenate([np.zeros(dofs), rig.zero])
    max_position = _bounds(model.coupling, safety.max_position, FARTHEST_READING * safety.dof_scale)
    max_jump = _bounds(model.coupling, safety.max_jump, LARGEST_JUMP * safety.dof_scale)

    wanted = measured or list(model.dofs)
    if are_at_ptos(model.dofs, model.ptos):
        wanted = _as_ptos(wanted, model.dofs, model.ptos)
    chosen = _find(names, wanted)
    to_ptos = model.coupling @ np.linalg.pinv(measurement[chosen])
    if not np.allclose(to_ptos @ measurement[chosen], model.coupling):
        raise Refusal("mismatch", "'measured' must determine every PTO's position")
    for channel, name in enumerate(model.ptos, start=dofs):
        if (sign[channel] != 1 or zero[channel] != 0) and channel not in chosen:
            raise Refusal("mismatch", f"{name} has a sign or a zero: name it in 'measured'")

    return Channels(
        names=[names[channel] for channel in chosen],
        measurement=measurement[chosen],
        sign=sign[chosen],
        zero=zero[chosen],
        max_position=max_position[chosen],
        max_jump=max_jump[chosen],
    )


def _as_ptos(wanted: list[str], dofs: tuple[str, ...], ptos: tuple[str, ...]) -> list[str]:
    """Where each dof is a PTO's own position, its channel is that PTO's, with its sign and zero.

    A measured impedance does not say how its body moves, so a lone PTO's rig may name any motion.
    """
    aliases = {dof.lower(): pto for dof, pto in zip(dofs, ptos, strict=True)}
    if len(ptos) == 1 and dofs != ptos:
        aliases |= {motion.lower(): ptos[0] for motion in MOTIONS}
    return [aliases.get(name.lower(), name) for name in wanted]


def _find(names: tuple[str, ...], wanted: list[str]) -> list[int]:
    """Where each wanted name stands, whatever its case."""
    places = {name.lower(): place for place, name in enumerate(names)}
    chosen = [places.get(name.lower(), -1) for name in wanted]
    if -1 in chosen or len(set(chosen)) < len(chosen):
        raise Refusal("mismatch", f"'measured' may name each of {', '.join(names)} once")
    return chosen


def _bounds(coupling: Real, at_ptos: Real, otherwise: Real) -> Real:
    """(N + M,): a dof that a PTO alone sits on shares that PTO's bound, through its lever arm."""
    on_one_dof = np.count_nonzero(coupling, axis=1) == 1
    lever_arms = np.where(on_one_dof[:, None], np.abs(coupling), 0)
    with np.errstate(divide="ignore"):
        implied = (at_ptos[:, None] / lever_arms).min(axis=0)
    at_dofs = np.where(np.isfinite(implied), implied, otherwise)
    return np.concatenate([at_dofs, at_ptos])

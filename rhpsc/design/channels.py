"""What a plant's samples measure, and the conversion from its wiring to the model's terms."""

import numpy as np

from rhpsc.core.parameters import Parameters
from rhpsc.tick.checks import Sensor
from rhpsc.wire.messages import Refusal, Sample


class Channels:
    """names: the dofs or PTOs that samples report; None for all dofs."""

    def __init__(self, parameters: Parameters, names: list[str] | None) -> None:
        model, safety, rig = parameters.model, parameters.safety, parameters.rig
        known, n = (*model.dofs, *model.ptos), len(model.dofs)
        places = {name.lower(): i for i, name in enumerate(known)}
        chosen = [places.get(name.lower(), -1) for name in names or model.dofs]
        if -1 in chosen or len(set(chosen)) < len(chosen):
            raise Refusal("mismatch", f"'measured' may name each of {', '.join(known)} once")
        self.names = [known[i] for i in chosen]
        self.matrix = np.vstack([np.eye(n), model.coupling])[chosen]

        # Each PTO's motion as a combination of the readings
        self.to_ptos = model.coupling @ np.linalg.pinv(self.matrix)
        if not np.allclose(self.to_ptos @ self.matrix, model.coupling):
            raise Refusal("mismatch", "'measured' must determine every PTO's position")
        for i, name in enumerate(model.ptos):
            if (rig.sign[i] != 1 or rig.zero[i] != 0) and n + i not in chosen:
                raise Refusal("mismatch", f"{name} has a sign or a zero: name it in 'measured'")

        self._sign = np.concatenate([np.ones(n), rig.sign])[chosen].tolist()
        self._zero = np.concatenate([np.zeros(n), rig.zero])[chosen].tolist()
        self._plain = set(self._sign) == {1} and not any(self._zero)
        # A dof that a PTO alone sits on shares that PTO's bounds.
        arms = np.where(np.count_nonzero(model.coupling, axis=1)[:, None] == 1, model.coupling, 0)
        bounds = [
            np.concatenate([_per_dof(np.abs(arms), at_ptos, share * safety.dof_scale), at_ptos])
            for at_ptos, share in ((safety.max_position, 100.0), (safety.max_jump, 0.02))
        ]
        self.sensors = [
            Sensor(
                known[i],
                float(bounds[0][i]),
                float(bounds[1][i]),
                model.natural_omega,
                parameters.settings.tick,
            )
            for i in chosen
        ]

    def reading(self, sample: Sample) -> list[float]:
        """Positions from rest, followed by velocities if the sample has them."""
        velocity = sample.velocity or []
        if self._plain:
            return sample.position + velocity
        offset = zip(self._sign, sample.position, self._zero, strict=True)
        return [sign * (x - zero) for sign, x, zero in offset] + [
            sign * v for sign, v in zip(self._sign, velocity, strict=False)
        ]


def _per_dof(arms: np.ndarray, at_ptos: np.ndarray, otherwise: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        implied = (at_ptos[:, None] / arms).min(axis=0)
    return np.where(np.isfinite(implied), implied, otherwise)

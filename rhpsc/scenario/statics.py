"""What a scenario's static loads add to its stiffness, and the doubts that they raise."""

import numpy as np

from rhpsc.model.hydro import Hydrodynamics, rotates
from rhpsc.model.joints import TRANSLATIONS, Joint
from rhpsc.model.statics import Pull, equilibrium, joint_stiffness
from rhpsc.numerics import Real
from rhpsc.scenario.mechanism import GROUND
from rhpsc.scenario.section import Section
from rhpsc.scenario.weights import Weight

# Of the weights that a coordinate moves. A mesh's volume is seldom nearer than this to the hull's.
IMBALANCE = 0.02
NOTABLE = 0.05  # of a stated stiffness


class StaticLoads:
    """The bodies at rest, under their weights, their buoyancy and the pretensions.

    hydro: of the dofs in use. pulls: each with its table, if it has one.
    coordinates and transform: the independent ones' names, and T.
    """

    def __init__(
        self,
        hydro: Hydrodynamics,
        weights: list[Weight],
        joints: list[Joint],
        pulls: list[tuple[Section | None, Pull]],
        coordinates: tuple[str, ...],
        transform: Real,
    ) -> None:
        self._hydro = hydro
        self._weights = weights
        self._joints = joints
        self._pulls = pulls
        self._coordinates = coordinates
        self._transform = transform

        candidates = [*(joint.label for joint in joints), *hydro.dofs]
        self._rest = equilibrium(
            bodies=[weight.body for weight in weights],
            joints=joints,
            coordinates=np.array([candidates.index(name) for name in coordinates]),
            forces=[force for weight in weights for force in weight.forces],
            pulls=[pull for _, pull in pulls],
        )
        terms = [weight.stiffness_shift for weight in weights]
        terms += [pull.stiffness for _, pull in pulls]
        terms += map(joint_stiffness, joints, self._rest.joint_loads)
        self._of_loads: Real = np.sum(terms, axis=0)

    @property
    def stiffness(self) -> Real:
        """(dofs, dofs): what to add. A body whose own is stated gets only the lines'."""
        from_file = np.ones(len(self._hydro.dofs))
        for weight in self._weights:
            from_file[weight.table.places] = not weight.states_stiffness
        of_lines = sum(pull.line_stiffness for _, pull in self._pulls)
        return self._of_loads * np.outer(from_file, from_file) + of_lines

    def warnings(self) -> list[str]:
        """Each names the key that settles it."""
        warnings = []
        for weight in self._weights:
            warnings += weight.warnings()
            if weight.states_stiffness:
                warnings += self._doubt_stated_stiffness(weight)
            else:
                warnings += self._doubt_volume(weight)
        return warnings + self._doubt_lines() + self._doubt_balance()

    def _doubt_stated_stiffness(self, weight: Weight) -> list[str]:
        """One that is nearer the file's than the whole has probably left the static loads out."""
        section = weight.table.section
        places = weight.table.places
        dofs = [self._hydro.dofs[place] for place in places]
        stated = section.each("stiffness", dofs, 0.0, "of any sign")
        for dof, place, value in zip(dofs, places, stated, strict=True):
            added = self._of_loads[place, place]
            bare = np.nan if self._hydro.stiffness is None else self._hydro.stiffness[place, place]
            includes_loads = abs(value - bare - added) < abs(value - bare)
            rounding = 1e-6 * weight.mass * weight.gravity * weight.size
            if abs(added) > max(NOTABLE * abs(value), rounding) and not includes_loads:
                return [
                    f"{section.name}.stiffness is taken as the whole, so the {added:.3g} N m/rad "
                    f"that static loads give in {dof} is not added; see that it includes that"
                ]
        return []

    def _doubt_volume(self, weight: Weight) -> list[str]:
        """A body that the ground holds need not displace its own mass."""
        body = weight.body
        swings = body.turns and body.moves[TRANSLATIONS].any()
        if not (weight.volume_is_assumed and swings and body.name in self._grounded()):
            return []
        return [
            f"the hydrodynamics file gives no volume for '{body.name}', so it is taken to displace "
            f"{weight.displaced_mass:.4g} kg, as if it floated freely; its buoyancy sets the "
            "stiffness, so give 'volume' under [[bodies]] if that is wrong"
        ]

    def _grounded(self) -> set[str]:
        """The bodies that a chain of joints ties to the ground."""
        names = {GROUND}
        for _ in self._joints:
            for joint in self._joints:
                pair = {joint.link.first.name, joint.link.second.name}
                if pair & names:
                    names |= pair
        return names

    def _doubt_lines(self) -> list[str]:
        warnings = []
        for section, pull in self._pulls:
            swings = np.abs(pull.sideways @ self._transform).max() > 1e-9
            if section and swings and "length" not in section:
                warnings.append(
                    f"{section.name} is under pretension and its end moves sideways, but it has "
                    "no 'length', so it is taken as endless and pulls nothing back; give it"
                )
        return warnings

    def _doubt_balance(self) -> list[str]:
        """Where nothing turns, no static load changes the motion, so none need be described."""
        if not any(weight.body.turns for weight in self._weights):
            return []
        gross = np.zeros(len(self._hydro.dofs))
        for weight in self._weights:
            force = weight.gravity * max(weight.mass, weight.displaced_mass)
            gross += force * np.repeat([1.0, weight.size], 3) @ weight.body.motions
        allowed = IMBALANCE * gross @ np.abs(self._transform)
        loads = []
        for name, load, most in zip(self._coordinates, self._rest.imbalance, allowed, strict=True):
            if abs(load) > most > 0:
                loads.append(f"{load:.3g} {'N m' if rotates(name) else 'N'} on {name}")
        if not loads:
            return []
        return [
            "not in equilibrium at rest: weight, buoyancy and pretension leave "
            f"{', '.join(loads)}, which a constant load is taken to hold; check each mass, "
            "centre_of_gravity and volume, or give the pretension that holds it"
        ]

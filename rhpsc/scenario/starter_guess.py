"""What kind of device a hydrodynamics file shows, by its coefficients and never by its names."""

import math
from itertools import combinations

import numpy as np

from rhpsc.model.hydro import Hydrodynamics
from rhpsc.model.repair import finite_rows
from rhpsc.numerics import Real
from rhpsc.scenario.bodies import body_of, file_body, motion_of
from rhpsc.scenario.weights import file_statics

# A plate's added mass across it is over this many times its own mass, and that along it.
BROADSIDE = 3.0
LONG_WAVES = 3  # the number of frequencies at which that is judged
COAXIAL = 0.25  # the most horizontal distance, in cube roots of the larger volume
COHERENT = 0.9
ALIKE = 0.05  # relative
SLENDER = 3.0  # a float's waterplane is at least this many times its spar's


class Hulls:
    """A file's bodies. A dof with no body's name, among named ones, belongs to none."""

    def __init__(self, hydro: Hydrodynamics) -> None:
        self.hydro = hydro.at_rows(finite_rows(hydro))
        named = [name for name in dict.fromkeys(map(body_of, hydro.dofs)) if name]
        self.names = named or [""]

    def place(self, body: str, motion: str) -> int | None:
        """The index of one of a body's dofs, if the file has it."""
        for place, dof in enumerate(self.hydro.dofs):
            if body_of(dof) == body and motion_of(dof).lower() == motion:
                return place
        return None

    def having(self, motion: str, among: list[str]) -> list[str]:
        """Those of these bodies that the file lets make this motion."""
        return [body for body in among if self.place(body, motion) is not None]

    def wave_force(self, body: str, motion: str) -> float:
        """Its largest excitation in this motion; 0 if it has no such dof."""
        place = self.place(body, motion)
        if place is None:
            return 0.0
        return float(np.abs(self.hydro.excitation[:, place]).max(initial=0.0))

    def stiffness(self, body: str) -> float:
        """In heave; NaN if the file has none."""
        place = self.place(body, "heave")
        if place is None or self.hydro.stiffness is None:
            return math.nan
        return float(self.hydro.stiffness[place, place])

    def is_plate(self, body: str) -> bool:
        """Whether it is an upright plate, with far more added mass one way than the others."""
        masses = [self._added_mass(body, motion) for motion in ("surge", "sway", "heave")]
        surge, sway, heave = masses
        displaced = file_statics(self.hydro, body).weighed_mass or 0.0
        along = max(min(surge, sway), displaced)
        return along > 0 and max(surge, sway) > BROADSIDE * max(along, heave)

    def _added_mass(self, body: str, motion: str) -> float:
        place = self.place(body, motion)
        if place is None or not len(self.hydro.omega):
            return 0.0
        return float(np.median(self.hydro.added_mass[:LONG_WAVES, place, place]))

    def stacks(self, bodies: list[str]) -> list[list[str]]:
        """These heaving bodies, in groups that share an upright axis."""
        groups = [[body] for body in bodies]
        for one, other in combinations(bodies, 2):
            first = next(group for group in groups if one in group)
            second = next(group for group in groups if other in group)
            if first is not second and self._are_coaxial(one, other):
                first += second
                groups.remove(second)
        return groups

    def _are_coaxial(self, one: str, other: str) -> bool:
        """By their centres, or else by the waves that they make.

        Two bodies on one axis make waves of one shape, so B₁₂² = B₁₁ B₂₂. At a distance d,
        B₁₂ falls by about J₀(kd).
        """
        centres = [self._centre(one), self._centre(other)]
        volume = max(file_body(self.hydro, body).volume or 0.0 for body in (one, other))
        if centres[0] is not None and centres[1] is not None and volume:
            distance = np.linalg.norm((centres[0] - centres[1])[:2])
            return bool(distance < COAXIAL * np.cbrt(volume))

        places = np.array([self.place(one, "heave"), self.place(other, "heave")])
        damping = np.abs(self.hydro.damping[:, places][:, :, places])
        if np.allclose(damping[:, 0, 0], damping[:, 1, 1], rtol=ALIKE, atol=0.0):
            return False  # twins cannot lie in one place
        if not damping[:, 0, 1].any():  # they were solved apart
            slender, broad = np.sort([self.stiffness(one), self.stiffness(other)])
            return bool(broad > SLENDER * slender)
        most = np.sqrt(damping[:, 0, 0] * damping[:, 1, 1])
        return bool(np.minimum(damping[:, 0, 1], most).sum() > COHERENT * most.sum())

    def _centre(self, body: str) -> Real | None:
        told = file_body(self.hydro, body)
        if told.centre_of_buoyancy is None:
            return told.centre_of_gravity
        return told.centre_of_buoyancy

    def spar_of(self, stack: list[str]) -> str:
        """The one with the least waterplane, or else the last."""
        return min(reversed(stack), key=lambda body: np.nan_to_num(self.stiffness(body)))

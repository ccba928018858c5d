"""Made-up submerged bodies, as a solver would describe them and as MuJoCo would."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from rhpsc.model.hydro import HullBody, Hydrodynamics
from rhpsc.model.joints import MOTIONS
from rhpsc.model.small_body import small_body

RHO, G = 1000.0, 9.81


@dataclass(frozen=True)
class Solid:
    """Its file turns it about `origin`, and gives it the displaced mass at `weighed_at`."""

    name: str
    origin: tuple
    volume: float
    buoyancy_at: tuple
    weighed_at: tuple

    @classmethod
    def ball(cls, name, centre, volume=1.0):
        return cls(name, centre, volume, centre, centre)

    @property
    def stiffness(self):
        """Newman's restoring matrix, unsymmetric as it is, with no waterplane."""
        x, y, z = RHO * G * self.volume * np.subtract(self.buoyancy_at, self.weighed_at)
        matrix = np.zeros((6, 6))
        matrix[3, 3] = matrix[4, 4] = z
        matrix[3, 5], matrix[4, 5] = -x, -y
        return matrix

    @property
    def inertia(self):
        """With a radius of gyration of 1 m about each axis."""
        x, y, z = np.subtract(self.weighed_at, self.origin)
        cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
        unit = np.block([[np.eye(3), -cross], [cross, np.eye(3) - cross @ cross]])
        return RHO * self.volume * unit


def hull_of(solids, **changes):
    """Bodies that make no waves, with all six dofs each."""
    tiny, _ = small_body(1.0, 1.0, 0.0)
    size = 6 * len(solids)
    zeros = np.zeros((len(tiny.omega), size, size))
    bodies = [
        HullBody(
            solid.name,
            np.array(solid.origin, float),
            solid.volume,
            np.array(solid.buoyancy_at, float),
            np.array(solid.weighed_at, float),
            RHO * solid.volume,
        )
        for solid in solids
    ]
    hydro = Hydrodynamics(
        dofs=tuple(f"{solid.name}__{motion}" for solid in solids for motion in MOTIONS),
        omega=tiny.omega,
        added_mass=zeros,
        damping=zeros,
        excitation=np.zeros(zeros.shape[:2], complex),
        mass=block_diag(*(solid.inertia for solid in solids)),
        stiffness=block_diag(*(solid.stiffness for solid in solids)),
        density=RHO,
        gravity=G,
        bodies=tuple(bodies),
    )
    return replace(hydro, **changes)


def no_radiation(size):
    _, tiny = small_body(1.0, 1.0, 0.0)
    zeros = np.zeros((len(tiny.omega), size, size))
    return replace(tiny, response=zeros + 0j, kernel=zeros, added_mass_infinite=zeros[0])


def mujoco_matrices(solids, bodies, joints, lines):
    """The mass and stiffness matrices in the joints' coordinates, from a scenario's own tables.

    Each joint's second body is the next solid. The stiffness is the Hessian of the potential
    energy of gravity, of buoyancy and of the lines' constant tensions, by central differences.
    """
    import mujoco

    spec = mujoco.MjSpec()
    spec.option.gravity = [0, 0, -G]
    built = {"ground": spec.worldbody}
    for solid, table, joint in zip(solids, bodies, joints, strict=True):
        body = built[solid.name] = built[joint["bodies"][0]].add_body(name=solid.name)
        body.explicitinertial = True
        body.mass, body.inertia = table["mass"][0], table["mass"][3:]
        body.ipos = table["centre_of_gravity"]
        kinds = {"hinge": mujoco.mjtJoint.mjJNT_HINGE, "slider": mujoco.mjtJoint.mjJNT_SLIDE}
        body.add_joint(
            name=joint["name"], type=kinds[joint["kind"]], pos=joint["at"], axis=joint["axis"]
        )
        body.add_site(name=solid.name, pos=solid.buoyancy_at)
    for number, line in enumerate(lines):
        along = np.array(line["axis"]) / np.linalg.norm(line["axis"])
        ends = (line["at"] - line["length"] * along, line["at"])
        tendon = spec.add_tendon()
        for owner, end in zip(line["bodies"], ends, strict=True):
            built[owner].add_site(name=f"{owner} {number}", pos=end)
            tendon.wrap_site(f"{owner} {number}")
    model = spec.compile()
    data = mujoco.MjData(model)
    order = [model.joint(joint["name"]).dofadr[0] for joint in joints]

    def energy(position):
        data.qpos[order] = position
        mujoco.mj_fwdPosition(model, data)
        mujoco.mj_energyPos(model, data)
        lifted = sum(RHO * G * solid.volume * data.site(solid.name).xpos[2] for solid in solids)
        return data.energy[0] - lifted + data.ten_length @ [line["pretension"] for line in lines]

    step = 1e-4
    steps = step * np.eye(len(joints))
    stiffness = [
        [energy(a + b) - energy(a - b) - energy(b - a) + energy(-a - b) for b in steps]
        for a in steps
    ]
    energy(np.zeros(len(joints)))
    mass = np.zeros_like(steps)
    for row, unit in zip(mass, np.eye(len(joints)), strict=True):
        mujoco.mj_mulM(model, data, row, unit)
    return mass[np.ix_(order, order)], np.array(stiffness) / (2 * step) ** 2

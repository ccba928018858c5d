"""Impedances that are known in closed form, and tables of them as a laboratory writes them."""

import numpy as np

OMEGA = np.linspace(1.5, 12.0, 43)
INERTIA, DAMPING, STIFFNESS = 50.0, 4.0, 1500.0
HEADINGS = ("omega (rad/s)", "Z real (N s/m)", "Z imag (N s/m)")


def float_impedance(omega=OMEGA):
    """(F,): a float that resonates near 5.5 rad/s. Its memory is 200 s / (s² + 5 s + 30)."""
    s = 1j * omega
    return INERTIA * s + DAMPING + STIFFNESS / s + 200 * s / (s**2 + 5 * s + 30)


def float_wave_force(omega=OMEGA):
    """(F,): it falls with frequency, and leads the wave."""
    return STIFFNESS * np.exp(-((omega / 6) ** 2) + 0.1j * omega)


def pair_impedance(omega=OMEGA):
    """(F, 2, 2): two such floats, one twice the other, joined by a spring and a damper."""
    link = (3.0 + 300 / (1j * omega))[:, None, None] * np.array([[1, -1], [-1, 1]])
    return float_impedance(omega)[:, None, None] * np.diag([1.0, 2.0]) + link


def at_ptos(device, omega):
    """A computed device's impedance at its PTOs, and the wave force on them when locked."""
    admittance, free_velocity = device.seen_by_ptos(omega, device.excitation(omega))
    impedance = np.linalg.inv(admittance)
    return impedance, np.einsum("fij,fj->fi", impedance, free_velocity)


def noisy(values, share, seed=1):
    """With complex noise whose root mean square is this share of each value."""
    draws = np.random.default_rng(seed).normal(size=(2, *values.shape))
    return values * (1 + share * (draws[0] + 1j * draws[1]) / np.sqrt(2))


def write_table(path, columns, title=""):
    """columns: (heading, values) pairs, or a dictionary of them."""
    pairs = list(columns.items() if isinstance(columns, dict) else columns)
    rows = zip(*(np.asarray(values).tolist() for _, values in pairs), strict=True)
    lines = [title, ",".join(heading for heading, _ in pairs)]
    lines += [",".join(map(str, row)) for row in rows]
    path.write_text("\n".join(lines).lstrip() + "\n")
    return path


def plain_columns(impedance=None, omega=OMEGA):
    """Of one PTO's impedance, by default the float's."""
    impedance = float_impedance(omega) if impedance is None else impedance
    return dict(zip(HEADINGS, (omega, impedance.real, impedance.imag), strict=True))

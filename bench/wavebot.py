"""Sandia's measured WaveBot response as the model, beside its hydrodynamics file.

The plant owes nothing to the fit. Its damping is the measured resistance, row for row, and its
memory is that damping's cosine transform. Only its inertia and its stiffness are chosen, as those
that bring its reactance nearest to the measured one.
"""

import tempfile
from pathlib import Path

import numpy as np
from scipy.io import loadmat
from scipy.optimize import minimize_scalar

from bench.common import PUBLIC, Report, Tables, load, rhpsc
from rhpsc.formats.output import write_csv
from rhpsc.model.realise import full_model
from rhpsc.numerics import Complex, Real

RESPONSE = PUBLIC / "tank/wavebot/waveBot_heaveModel.mat"
MODELS: dict[str, Tables] = {
    "measured": {"impedance": str(RESPONSE), "frequency_axis": "hertz"},
    "WAMIT": {"hydro": str(PUBLIC / "bem/wavebot/waveBotBuoy.out"), "density": 1000.0},
}
BAND = (0.25, 0.9)  # Hz
DRY_MASS = 858.0  # kg: the displaced water's. The plant depends only on its sum with the added mass
STIFFNESSES = (15e3, 35e3)  # N/m: the range that is searched
LIMITS = {"position": 0.25, "force": 8000.0}
HS = 0.127
PEAK_PERIODS = (1.6, 2.5, 3.5)
TICK = 0.004
MOST_ERROR = 0.05
LEAST_SHARE = 0.95


class Response:
    """The file, as SciPy reads it."""

    def __init__(self) -> None:
        arrays = loadmat(RESPONSE, squeeze_me=True)
        self.omega: Real = 2 * np.pi * arrays["f"]
        self.impedance: Complex = arrays["Zi_frf"]
        self.wave_force: Real = arrays["H_frf"]
        self.in_band = (arrays["f"] >= BAND[0]) & (arrays["f"] <= BAND[1])

    def errors(self, impedance: Complex) -> Real:
        """|Z − Z_measured| / |Z_measured| in the band, for a Z at the file's frequencies."""
        return np.abs(impedance.ravel() / self.impedance - 1)[self.in_band]

    def write_table(self, path: Path, stiffness: float) -> None:
        """As a hydrodynamics table, from the frequency above which the resistance is positive."""
        rows = slice(np.flatnonzero(self.impedance.real <= 0).max() + 1, None)
        omega = self.omega[rows]
        impedance = self.impedance[rows]
        ones = np.ones(len(omega))
        columns = {
            "omega (rad/s)": omega,
            "added mass (kg)": (impedance.imag + stiffness / omega) / omega - DRY_MASS,
            "damping (N s/m)": impedance.real,
            "excitation (N/m)": self.wave_force[rows],
            "phase (rad)": 0 * ones,
            "mass (kg)": DRY_MASS * ones,
            "stiffness (N/m)": stiffness * ones,
        }
        write_csv(path, True, columns)


def write_plant(response: Response, path: Path) -> Real:
    """Write the plant's table, and give its errors in the band."""

    def errors(stiffness: float) -> Real:
        response.write_table(path, stiffness)
        device = load({"device": {"hydro": str(path)}}).device
        return response.errors(device.impedance(response.omega))

    best = minimize_scalar(
        lambda stiffness: np.linalg.norm(errors(stiffness)),
        bounds=STIFFNESSES,
        options={"xatol": 20.0},
    )
    return errors(best.x)


def controllers_errors(response: Response, device: Tables) -> Real:
    """Those of the state-space model that the daemon runs, from force to velocity."""
    model = full_model(load({"device": device}).device)
    s = 1j * response.omega[:, None, None]
    states = np.linalg.solve(s * np.eye(len(model.a)) - model.a, model.b[None])
    return response.errors(1 / states[:, model.velocities])


def spread(errors: Real) -> str:
    """Their root mean square, and the largest."""
    return f"{np.sqrt(np.mean(errors**2)):.1%} rms, {errors.max():.1%} at most"


def run(device: Tables, plant: Path, tp: float, excitation: str) -> tuple[float, str]:
    """The share of the plant's own optimum, through the daemon; and the same in words."""
    tables = {
        "device": device,
        "plant": {"hydro": str(plant)},
        "limits": LIMITS,
        "sea": {"hs": HS, "tp": tp},
        "controller": {"tick": TICK, "excitation": excitation},
    }
    result = rhpsc("run", tables)
    share = result["mean_power"] / result["optimal_power"]
    over_damper = result["mean_power"] / result["damper_power"]
    words = f"{result['mean_power']:.2f} W, {share:.1%} of the optimum, {over_damper:.2f} dampers"
    return share, words + (f", {len(result['trips'])} trips" if result["trips"] else "")


def main() -> None:
    """The fit, and then each model in each sea."""
    report = Report("figure", "measured", "target")
    response = Response()
    band = f"{BAND[0]} to {BAND[1]} Hz"
    errors = controllers_errors(response, MODELS["measured"])
    report.row(errors.max() <= MOST_ERROR, f"fit, {band}", spread(errors), f"{MOST_ERROR:.0%}")
    report.note(f"WAMIT, {band}", spread(controllers_errors(response, MODELS["WAMIT"])))

    with tempfile.TemporaryDirectory() as folder:
        plant = Path(folder) / "plant.csv"
        report.note(f"the plant, {band}", spread(write_plant(response, plant)))
        for tp in PEAK_PERIODS:
            share, words = run(MODELS["measured"], plant, tp, "forecast")
            report.row(share >= LEAST_SHARE, f"Tp {tp} s, measured", words, f"{LEAST_SHARE:.0%}")
            report.note(f"Tp {tp} s, WAMIT", run(MODELS["WAMIT"], plant, tp, "forecast")[1])
            for name, device in MODELS.items():
                _, words = run(device, plant, tp, "estimate")
                report.note(f"Tp {tp} s, {name}, no forecast", words)
    report.finish()


if __name__ == "__main__":
    main()

"""rhpsc optimize, as a user starts it."""

import h5netcdf
import numpy as np
import pytest

from bench.common import BARGE, ROOT
from tests.helpers import assert_refused, command, result_of

SHORT_BARGE = BARGE | {"controller": None, "run": {"duration": 9.0, "settle": 4.5}}


def test_both_forms_agree_and_are_written_with_labels(write, tmp_path):
    path, files = (
        write(**SHORT_BARGE),
        ("-o", tmp_path / "best.nc", "--plot", tmp_path / "best.png"),
    )
    ode = result_of("rhpsc", "optimize", path, "-o", tmp_path / "best.csv")
    dae = result_of("rhpsc", "optimize", path, "--form", "dae", *files)
    assert dae["mean_power"] == pytest.approx(ode["mean_power"], rel=1e-5)
    table = np.genfromtxt(tmp_path / "best.csv", delimiter=",", names=True)
    assert (table["power_fore"] + table["power_aft"]).mean() == pytest.approx(ode["mean_power"])
    with h5netcdf.File(tmp_path / "best.nc") as file:
        assert file["force"].attrs["units"] == "N m"
        assert file["load"].dimensions == ("time", "joint_load")
        pitch = file["motion"][:, 5] - file["motion"][:, 1]
        np.testing.assert_allclose(pitch, file["position"][:, 1], atol=1e-6)
        # The series is written finely, but the limits must hold between those points too.
        force = np.fft.irfft(np.fft.rfft(file["force"][:], axis=0), 8 * len(pitch), axis=0) * 8
    assert 9.99 < np.abs(force).max() < 10.05
    assert (tmp_path / "best.png").stat().st_size > 10_000
    assert_refused(command("rhpsc", "optimize", path, *files), "--overwrite")


def test_the_mass_is_optimised_with_the_control():
    path = ROOT / "examples" / "tethered_cylinder.toml"
    options = ("--method", "transcription", "--weight", 0.004, "--set", "pto.kind=active")
    result = result_of("rhpsc", "optimize", path, *options, "--mass", 150, 250)
    assert result["mass"] == pytest.approx(128.18 / (np.pi / 4) ** 2, rel=0.005)
    assert result["local"]

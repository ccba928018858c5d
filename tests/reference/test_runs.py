"""Whole runs against stored ones, so that no change of behaviour goes unnoticed."""

import numpy as np
import pytest

from tests.reference.cases import CASES, FOLDER, run_case

# As shares of the largest force. The non-convex planner searches in single precision, and an
# encoder's step can fall either way, so rounding grows in those runs.
ROUNDING = 1e-6
GROWN_ROUNDING = 1e-2
SENSITIVE = {"passive", "lossy", "power_limit", "barge_passive"}


@pytest.mark.parametrize("name", CASES)
def test_a_run_gives_the_stored_commands(name):
    stored, run = np.load(FOLDER / f"{name}.npz"), run_case(name)
    assert run["states"] == stored["states"].tolist()
    assert run["trips"] == stored["trips"].tolist()
    assert run["power"] == pytest.approx(stored["power"], rel=0.002)
    difference = np.abs(run["force"] - stored["force"]).max() / np.abs(stored["force"]).max()
    assert difference <= (GROWN_ROUNDING if name in SENSITIVE else ROUNDING)

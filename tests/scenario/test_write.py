import tomllib

import numpy as np
import pytest

from bench.common import ROOT
from rhpsc import api
from rhpsc.scenario.load import load_scenario
from rhpsc.scenario.write import write_scenario


def test_a_copy_in_another_folder_finds_its_files(tmp_path):
    original = load_scenario(ROOT / "examples" / "tank_model.toml")
    write_scenario(original, tmp_path / "copy.toml", False, {"body": {"damping": 3.0}})
    copy = load_scenario(tmp_path / "copy.toml")
    assert copy.inputs[1].samefile(original.inputs[1])
    assert copy.device.damping.item() == 3


@pytest.mark.parametrize("excitation", [None, {"omega": [0.5, 2.0], "phase": [[0.1, 0.2]]}])
def test_identify_leaves_the_excitation_as_it_was(write, tmp_path, excitation):
    times = np.arange(0, 60, 0.05)
    decay = np.exp(-0.08 * times) * np.cos(1.4 * times)
    np.savetxt(tmp_path / "decay.txt", np.column_stack([times, decay]), header="t position")
    original = write(excitation=excitation)
    api.identify(tmp_path / "decay.txt", scenario=original, output=tmp_path / "fitted.toml")
    fitted = tomllib.loads((tmp_path / "fitted.toml").read_text())
    assert fitted.get("excitation") == excitation
    assert "damping" in fitted["device"]

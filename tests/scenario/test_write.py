from bench.common import ROOT
from rhpsc.scenario.load import load_scenario
from rhpsc.scenario.write import write_scenario


def test_a_copy_in_another_folder_finds_its_files(tmp_path):
    original = load_scenario(ROOT / "examples" / "tank_model.toml")
    write_scenario(original, tmp_path / "copy.toml", False, {"body": {"damping": 3.0}})
    copy = load_scenario(tmp_path / "copy.toml")
    assert copy.inputs[1].samefile(original.inputs[1])
    assert copy.device.damping.item() == 3

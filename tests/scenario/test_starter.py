import shutil

import pytest

from bench.common import PUBLIC, ROOT
from rhpsc import api
from tests.helpers import (
    assert_refused,
    command,
    needs_public_data,
)

BEM = PUBLIC / "bem"


def test_init_writes_a_scenario_that_runs(tmp_path):
    hull = shutil.copy(ROOT / "examples" / "tank_cylinder.nc", tmp_path / 'my "<b>" hull.nc')
    assert command("rhpsc", "init", hull, cwd=tmp_path).returncode == 0
    result = api.run(hull.with_suffix(".toml"), {"controller.tick": 0.005})
    assert 2 * result["damper_power"] < 0.95 * result["optimal_power"] < result["mean_power"]
    assert_refused(command("rhpsc", "init", hull, cwd=tmp_path), "--overwrite")


@needs_public_data
@pytest.mark.parametrize(
    "file", ["rm3/nemoh_v2.3", "wavebot/waveBotBuoy.out", "wavestar/wavestar.h5"]
)
def test_init_on_public_files(tmp_path, file):
    api.init(BEM / file, tmp_path / "s.toml")
    result = api.run(tmp_path / "s.toml", {"controller.tick": 0.02 if "rm3" in file else 0.004})
    assert result["mean_power"] > 0.95 * result["optimal_power"]

"""rhpsc report and export, on a recording in the first format."""

from bench.common import ROOT
from tests.helpers import command

RECORDING = ROOT / "tests" / "data" / "recording_v1.sqlite"


def test_a_version_1_recording_is_still_reported_and_exported(tmp_path):
    page, table = tmp_path / "run.html", tmp_path / "run.csv"
    assert command("rhpsc", "report", RECORDING, "-o", page).returncode == 0
    assert command("rhpsc", "export", RECORDING, "-o", table).returncode == 0
    assert "best damper" in page.read_text()
    assert len(table.read_text().splitlines()) == 1 + 40

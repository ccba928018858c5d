"""A case under the real daemon."""

import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bench.coerbuoy.cases import Case
from bench.coerbuoy.environment import Simulator
from rhpsc.process.system import private_endpoint
from rhpsc.study.launch import armed_daemon


def under_daemon(
    simulator: Simulator, scenario: Path, case: Case, forecast: bool, changes: Sequence[str] = ()
) -> dict[str, Any]:
    """Each run has a new daemon, so it starts cold. With no forecast it is shown no wave at all."""
    excitation = "forecast" if forecast else "estimate"
    options = [f"--set={change}" for change in (f"controller.excitation={excitation}", *changes)]
    with armed_daemon(scenario, private_endpoint(), *options, stderr=subprocess.DEVNULL) as served:
        return simulator.run(case.job() | {"endpoint": served[1], "forecast": forecast})

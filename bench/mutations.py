"""Deliberate one-line faults in the tick, each of which must fail a test.

python -m bench.mutations

Each is made in a copy of the project. Only the direct tests of the tick's parts are run, not the
reference runs, which any change at all would fail.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from bench.common import ROOT, Report

DIRECT_TESTS = ("tests/design", "tests/tick", "tests/control")


class Mutation(NamedTuple):
    """In a module under rhpsc/, `right` is replaced by `wrong`."""

    module: str
    right: str
    wrong: str


MUTATIONS = [
    Mutation(
        "design/backstepping", "feedback=-model.pto_inertia", "feedback=0 * model.pto_inertia"
    ),
    Mutation("design/backstepping", "(wanted_decay + restoring + ", "(wanted_decay - restoring + "),
    Mutation("design/kalman", "matrix_power(step, delay_ticks)", "matrix_power(step, 0)"),
    Mutation("design/kalman", "= load * tick / 2", "= 0 * load"),
    Mutation("tick/kalman", "copy(command, out=self._newest_command)", "pass"),
    Mutation("tick/kalman", "reading.velocity[channel] - filtered", "0.0"),
    Mutation("tick/kalman", "fill(self._state, 0.0)", "pass"),
    Mutation("tick/kalman", "self._commands[place + ptos]", "self._commands[place + 1]"),
    Mutation(
        "tick/clock", "samples_between(earlier.seq, seq)", "samples_between(earlier.seq - 1, seq)"
    ),
    Mutation("tick/clock", "_strays_agreeing >= CONFIRMATIONS", "_strays_agreeing >= 1"),
    Mutation("tick/checks", "if abs(position) > self._max", "if position > self._max"),
    Mutation("tick/checks", "self._frozen = True", "self._frozen = False"),
    Mutation("tick/checks", "self._sign[i] * sample.velocity[i]", "sample.velocity[i]"),
    Mutation(
        "tick/checks", "sample.position[i] - self._zero[i]", "sample.position[i] - self._zero[0]"
    ),
    Mutation("tick/laws", "wanted[pto] = -self._gain[pto]", "wanted[pto] = -self._gain[0]"),
    Mutation("tick/tracker", "beyond = place - self._row", "beyond = 0.0"),
    Mutation("tick/tracker", "off_plan + unexcused <=", "off_plan <="),
    Mutation("tick/tracker", "self._position_error.value[pto]", "self._position_error.value[0]"),
    Mutation("tick/follower", "estimate.time > self.reference.expiry", "False"),
    Mutation("tick/follower", "self._feedback = self.in_charge", "self._feedback = False"),
    Mutation("tick/follower", "_shares_forecast = not own_forecast", "_shares_forecast = True"),
    Mutation(
        "tick/supervisor", "allowed = self.armed and not self.latched", "allowed = self.armed"
    ),
    Mutation("tick/supervisor", "self._now + self._hold_off_ticks", "self._now"),
    Mutation("tick/supervisor", "self._doubt + rejected + missing", "rejected + missing"),
    Mutation("tick/supervisor", "self.armed = armed and not watch_only", "self.armed = armed"),
    Mutation("tick/blend", "copy(last, out=self._held)", "pass"),
    Mutation("tick/blend", "fill(out, 0.0)", "copy(damper, out=out)"),
    Mutation("tick/guard", "wanted[pto] if isfinite(wanted[pto]) else 0.0", "wanted[pto]"),
    Mutation("tick/guard", "self._force_limit.upper[pto])", "self._force_limit.upper[0])"),
    Mutation("tick/guard", "force = self._within_rate(pto, force)", "pass"),
    Mutation("tick/guard", "return -excess /", "return excess /"),
    Mutation("tick/guard", "if force * velocity >= 0:", "if False:"),
    Mutation("tick/guard", "upper if approach > 0 else lower", "upper"),
    Mutation("tick/loop", "self._force_sign[pto] * self.guard", "self.guard"),
    Mutation("tick/sensing", "self.kalman.coast(ticks - 1)", "pass"),
    Mutation(
        "tick/loop", "self.estimate.known and supervisor.state != FAULT", "self.estimate.known"
    ),
    Mutation("tick/loop", "if self._law.keeps_to_stroke():", "if True:"),
    Mutation("tick/loop", "self.advanced or self._supervisor.state == FAULT", "self.advanced"),
    Mutation("control/handover", "follower.drop(answer.reason)", "pass"),
    Mutation("control/session", "if loop.lost_sight:", "if False:"),
]


def failing_test(mutation: Mutation) -> str:
    """The first test that notices it; empty if none does."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder)
        for name in ("rhpsc", "plant_sim", "bench", "tests"):
            unwanted = shutil.ignore_patterns("_compiled", "results")
            shutil.copytree(ROOT / name, copy / name, ignore=unwanted)
        shutil.copy(ROOT / "pyproject.toml", copy)
        source = copy / "rhpsc" / f"{mutation.module}.py"
        source.write_text(source.read_text().replace(mutation.right, mutation.wrong))

        # The part's own tests come first, since they are the likeliest to fail.
        package, module = mutation.module.split("/")
        own_tests = f"tests/{package}/test_{module}.py"
        selections = [(own_tests,)] if (copy / own_tests).exists() else []
        for selection in [*selections, DIRECT_TESTS]:
            line = [sys.executable, "-m", "pytest", "-x", "-q", "--tb=no", *selection]
            output = subprocess.run(line, cwd=copy, capture_output=True, text=True).stdout
            if failed := re.search(r"^FAILED (\S+)", output, re.M):
                return failed[1]
    return ""


def main() -> None:
    """Print a row for each fault."""
    report = Report("module", "fault", "the test that fails")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for mutation, test in zip(MUTATIONS, pool.map(failing_test, MUTATIONS), strict=True):
            change = f"`{mutation.right}` to `{mutation.wrong}`"
            report.row(bool(test), mutation.module, change, test)
    report.finish()


if __name__ == "__main__":
    main()

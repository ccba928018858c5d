"""The whole procedure, against the simulator's truth."""

from bench.commission_rigs import draw_rig, impedance_errors, parameter_errors
from bench.common import load
from tests.commission.rigs import commission


def test_a_flawed_rig_is_measured_within_its_limits():
    rig = draw_rig(seed=100, number=3)
    truth = load(rig.in_still_water())
    run = commission(truth, rig.guess)
    findings = run.procedure.findings
    assert findings, run.procedure.failure
    assert max(run.stroke, run.force) < 1
    errors = parameter_errors(truth, vars(findings))
    assert max(errors.values()) < 0.03, errors
    assert max(impedance_errors(truth, findings.omega, findings.impedance)) < 0.05

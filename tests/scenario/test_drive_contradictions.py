"""Tables that describe a PTO that cannot exist."""

import pytest

from rhpsc.errors import InputError


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"pto": {"efficiency": 70}}, "pto.efficiency: 70 is outside"),
        ({"pto": {"efficiency": 0}}, "pto.efficiency: 0 is outside"),
        ({"pto": {"kind": "tether"}, "limits": {"force_max": 1e5}}, "would make a tether push"),
        ({"pto": {"kind": "tether", "pretension": 2e6}}, "raise it above pretension"),
        ({"pto": {"pretension": 1e5}}, "pto.pretension: .* has none"),
        ({"generator": {"resistance": 1}}, "generator.torque_constant: missing"),
    ],
)
def test_contradictions_are_refused(scenario, tables, words):
    with pytest.raises(InputError, match=words):
        scenario(**tables)

import pytest

from rhpsc.core.events import Refusal
from rhpsc.wire.signals import is_preview, read_signal


def test_a_single_number_stands_for_a_list_and_nil_for_a_default():
    message = {"type": "signal", "kind": "step", "amplitude": 3, "duration": None, "band": None}
    assert read_signal(message) == {"kind": "step", "amplitude": [3.0]}


@pytest.mark.parametrize(
    ("message", "words"),
    [
        ({}, "'kind' must be one of"),
        ({"kind": ["step"]}, "'kind' must be one of"),
        ({"kind": "step", "position": 1.0}, "step takes no 'position'"),
        ({"kind": "step", "amplitud": 1.0}, "step takes no 'amplitud'"),
        ({"kind": "stop", "duration": 1.0}, "stop takes no 'duration'"),
        ({"kind": "step", "amplitude": "5"}, "finite numbers"),
        ({"kind": "step", "amplitude": True}, "finite numbers"),
        ({"kind": "step", "amplitude": [float("nan")]}, "finite numbers"),
        ({"kind": "step", "amplitude": []}, "from 1 to"),
        ({"kind": "step", "duration": [1.0]}, "finite numbers"),
    ],
)
def test_a_malformed_order_is_refused(message, words):
    with pytest.raises(Refusal, match=words) as refusal:
        read_signal(message)
    assert refusal.value.code == "malformed"


def test_a_doubtful_preview_moves_nothing():
    assert is_preview({"preview": True})
    assert not is_preview({})
    with pytest.raises(Refusal, match="true or false"):
        is_preview({"preview": "yes"})

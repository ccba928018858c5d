"""An order's defaults and refusals, with the simulator as the judge of their size."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rhpsc.core.events import Refusal
from rhpsc.core.signals import OPTIONS
from rhpsc.design.receptance import Receptance, static_compliance
from rhpsc.design.signal_lines import searched_phases
from rhpsc.design.signals import SignalDesigner
from rhpsc.wire.signals import read_signal
from tests.signals import Rig
from tests.ticks import parameters_of


def design(kind, device="sphere", tables=None, **options):
    return SignalDesigner(parameters_of(device, **tables or {})).design({"kind": kind, **options})


def force_of(signal, pto):
    """One period, summed line by line."""
    lines = {key: np.array(values) for key, values in signal["lines"].items()}
    angle = np.outer(np.linspace(0, 2 * np.pi, 20_000), lines["harmonic"]) + lines["phase"]
    return np.cos(angle) @ (lines["amplitude"] * (lines["pto"] == pto))


def test_the_receptance_is_that_of_the_state_space():
    model = parameters_of("barge").model
    omega = np.array([1.0, 4.0, 12.0])
    force = np.tile([1.0, 2.0j], (3, 1))
    for frequency, motion in zip(omega, Receptance(model).motion(omega, force), strict=True):
        system = 1j * frequency * np.eye(len(model.a)) - model.a
        state = np.linalg.solve(system, model.b @ model.coupling.T @ force[0])
        np.testing.assert_allclose(motion, model.coupling @ state[model.positions], rtol=0.005)


def test_the_static_compliance_is_one_over_the_stiffness(scenario):
    compliance = static_compliance(parameters_of().model).item()
    assert compliance == pytest.approx(1 / scenario().device.stiffness.item(), rel=1e-3)


def test_each_pto_has_its_own_lines_and_the_peak_that_was_ordered():
    signal = design("multisine", "barge", amplitude=[0.2, 0.1])
    assert len(set(signal["lines"]["harmonic"])) == len(signal["lines"]["harmonic"])
    for pto, peak in enumerate([0.2, 0.1]):
        assert np.abs(force_of(signal, pto)).max() == pytest.approx(peak, rel=0.01)
    assert set(design("multisine", "barge", amplitude=[0.0, 0.1])["lines"]["pto"]) == {1}


def test_searched_phases_lower_the_crest_factor():
    quick = design("multisine")
    searched = design("multisine", phases=searched_phases(quick["lines"]))
    forces = [force_of(signal, 0) for signal in (searched, quick)]
    low, usual = (np.abs(force).max() / force.std() for force in forces)
    assert low < 1.6 < usual < 2.0


@pytest.mark.parametrize("kind", ["multisine", "chirp", "step", "release"])
def test_a_default_moves_the_body_and_keeps_well_within_the_limits(kind):
    rig = Rig("sphere")
    test = rig.play(kind, duration=(18 if kind in ("multisine", "chirp") else 2) * rig.period)
    assert 0.1 < np.abs(test.position).max() / 2.0 < 0.5
    assert np.abs(test.force).max() < 0.45e6
    assert rig.signal["limited"] == 0


def test_the_amplitude_that_a_refusal_offers_is_accepted():
    with pytest.raises(Refusal, match="position limit") as refusal:
        design("chirp", amplitude=[9e5])
    offered = float(refusal.value.reason.split()[-1])
    assert design("chirp", amplitude=[offered])["amplitude"] == [offered]
    with pytest.raises(Refusal):
        design("chirp", amplitude=[1.05 * offered])


@pytest.mark.parametrize(
    ("kind", "options", "words"),
    [
        ("step", {"amplitude": [2e6]}, "amplitude: beyond the limits"),
        ("step", {"amplitude": [0.0]}, "order float"),
        ("step", {"amplitude": [1.0, 2.0]}, "one for each PTO"),
        ("hold", {"position": [30.0]}, "position: beyond the limits"),
        ("hold", {"position": [1.8]}, "times the force limit"),
        ("chirp", {"band": [3.0, 1.0]}, "band: give the lowest"),
        ("chirp", {"band": [1.0, 1e3]}, "band: give the lowest"),
        ("multisine", {"band": [1.0, 1.1], "repeat": 8.0}, "too few"),
        ("multisine", {"repeat": 0.01}, "repeat: for this band"),
        ("multisine", {"phases": [0.0]}, "one for each line"),
        ("float", {"duration": -1.0}, "duration: give from"),
    ],
)
def test_an_order_that_does_not_suit_the_device_is_refused(kind, options, words):
    with pytest.raises(Refusal, match=words):
        design(kind, **options)


def test_a_passive_pto_can_only_float():
    tables = {"pto": {"kind": "passive"}}
    assert design("float", tables=tables)["kind"] == "float"
    with pytest.raises(Refusal, match="only float"):
        design("chirp", tables=tables)


NUMBERS = st.floats() | st.floats(0.0, 20.0) | st.sampled_from([0, 1e-320, 1e308, -1e308])
VALUES = NUMBERS | st.lists(NUMBERS, max_size=3) | st.sampled_from([None, "1", True, {}, [[1]]])


@st.composite
def messages(draw):
    kind = draw(st.sampled_from(list(OPTIONS)))
    options = draw(st.dictionaries(st.sampled_from(OPTIONS[kind]), VALUES, max_size=2))
    return {"kind": kind, **options}


@pytest.mark.filterwarnings("error")
@settings(max_examples=400)
@given(messages())
def test_any_message_is_refused_or_gives_a_finite_signal_within_the_limits(message):
    try:
        signal = SignalDesigner(parameters_of()).design(read_signal(message))
    except Refusal:
        return
    assert np.isfinite([signal["lead"], signal["duration"], signal["ramp"]]).all()
    assert np.abs(signal.get("amplitude", 0)).max() <= 1e6
    assert np.abs(signal.get("position", 0)).max() < 2.0
    assert np.isfinite(signal.get("lines", {}).get("amplitude", 0)).all()

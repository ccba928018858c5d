import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rhpsc.errors import InputError
from rhpsc.formats.units import stated_unit, without_unit

DEGREE = math.pi / 180
DAMPING = ("N s/m", "N m s/rad")
FREQUENCY = ("Hz", "rad/s", "s")
DENSITY = ("m²/Hz", "m² s/rad", "m² s")


@pytest.mark.parametrize(
    ("heading", "si_units", "factor", "si"),
    [
        ("elevation (in m)", ["m"], 1, "m"),
        ("elevation (in)", ["m"], 0.0254, "m"),
        ("elevation (in inches)", ["m"], 0.0254, "m"),
        ("elevation (dm)", ["m"], 0.1, "m"),
        ("ELEVATION [MM]", ["m"], 1e-3, "m"),
        ("level (ft above MLLW)", ["m"], 0.3048, "m"),
        ("eta (probe 2) [cm]", ["m"], 0.01, "m"),
        ("eta_mm", ["m"], 1e-3, "m"),
        ("millis", ["s"], 1e-3, "s"),
        ("eta in cm", ["m"], 0.01, "m"),
        ("t / ms", ["s"], 1e-3, "s"),
        ("speed_mm_s", ["m/s", "rad/s"], 1e-3, "m/s"),
        ("speed [in/s]", ["m/s"], 0.0254, "m/s"),
        ("speed [cm s-1]", ["m/s"], 0.01, "m/s"),
        ("speed [°/s]", ["m/s", "rad/s"], DEGREE, "rad/s"),
        ("speed (rpm)", ["m/s", "rad/s"], math.pi / 30, "rad/s"),
        ("torque [kNm]", ["N", "N m"], 1e3, "N m"),
        ("torque [Nmm]", ["N", "N m"], 1e-3, "N m"),
        ("torque [in lbf]", ["N", "N m"], 0.1129848, "N m"),
        ("torque [ft-lb]", ["N", "N m"], 1.355818, "N m"),
        ("force [mN]", ["N", "N m"], 1e-3, "N"),
        ("force [MN]", ["N", "N m"], 1e6, "N"),
        ("force [KN]", ["N", "N m"], 1e3, "N"),
        ("A (t)", ["kg", "kg m²"], 1e3, "kg"),
        ("A(3,3) [t.m^2]", ["kg", "kg m²"], 1e3, "kg m²"),
        ("B [kNs/m]", DAMPING, 1e3, "N s/m"),
        ("B [kg/s]", DAMPING, 1, "N s/m"),
        ("B (N/(mm/s))", DAMPING, 1e3, "N s/m"),
        ("B [Nms]", DAMPING, 1, "N m s/rad"),
        ("B [N·m·s/deg]", DAMPING, 1 / DEGREE, "N m s/rad"),
        ("X [kN m/m]", ["N/m", "N m/m"], 1e3, "N m/m"),
        ("f (Hz)", FREQUENCY, 1, "Hz"),
        ("w (rad/sec)", FREQUENCY, 1, "rad/s"),
        ("S (cm2/Hz)", DENSITY, 1e-4, "m²/Hz"),
        ("S (m^2/(rad/s))", DENSITY, 1, "m² s/rad"),
        ("S (m**2 s)", DENSITY, 1, "m² s"),
    ],
)
def test_a_certain_unit_is_converted(heading, si_units, factor, si):
    stated = stated_unit(heading, si_units, "")
    assert stated == (pytest.approx(factor, rel=1e-6), si)


@pytest.mark.parametrize("heading", ["eta", "eta (probe 1)", "eta(t)", "probe_N", "h", "eta []"])
def test_a_heading_may_have_no_unit(heading):
    assert stated_unit(heading, ["m"], "") is None


@pytest.mark.parametrize(
    ("heading", "si_units"),
    [
        ("elevation [kNm]", ["m"]),
        ("elevation (V)", ["m"]),
        ("elevation [-]", ["m"]),
        ("elevation (0.1 mm)", ["m"]),
        ("wave_in", ["m"]),
        ("force [mn]", ["N"]),
        ("mass (tons)", ["kg"]),
        ("frequency (1/s)", FREQUENCY),
        ("frequency (Hz)", ["rad/s"]),
    ],
)
def test_any_other_is_refused_with_the_remedy(heading, si_units):
    with pytest.raises(InputError, match=r"; add --scale$") as refusal:
        stated_unit(heading, si_units, "add --scale")
    assert heading in str(refusal.value)


def test_a_name_loses_only_a_unit_of_its_kind():
    assert without_unit("Wave probe (m)") == "Wave probe"
    assert without_unit("eta_mm", ["m"]) == "eta"
    assert without_unit("eta_mm", ["s"]) == "eta_mm"


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.text("mNskgHz/()[]^-2 _.°", max_size=30))
def test_any_heading_gives_a_unit_or_a_message(heading):
    try:
        stated = stated_unit(heading, ["m", "N m", "N s/m"], "remedy")
    except InputError as error:
        assert str(error).endswith("remedy")
    else:
        assert stated is None or stated.factor > 0

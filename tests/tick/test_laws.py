import numpy as np

from rhpsc.core.vectors import as_list, vector, zeros
from rhpsc.tick.laws import Damper, Law, SpringDamper
from tests.ticks import at_ptos


def test_the_damper_and_the_pi_law_act_on_each_pto_alone():
    estimate, wanted = at_ptos([1.0, -2.0], [0.5, 3.0]), zeros(2)
    gain, spring = np.array([10.0, 100.0]), np.array([-4.0, 7.0])
    assert Damper(gain).step(estimate, wanted) == ""
    assert as_list(wanted) == [-5, -300]
    assert SpringDamper(gain, spring).step(estimate, wanted) == ""
    assert as_list(wanted) == [-1, -286]


def test_a_law_promises_nothing_unless_it_says_so():
    force, rate = vector([1.0]), vector([1.0])
    Law().expected_waves(force, rate)
    assert as_list(force) + as_list(rate) == [0, 0]
    assert Law().step(at_ptos(0.0), zeros(1))
    assert not Law().keeps_to_stroke()

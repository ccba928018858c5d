"""Constraints and coordinates, against the published matrices."""

import numpy as np
import pytest

from bench.common import RM3
from rhpsc.errors import InputError
from tests.helpers import needs_public_data
from tests.model.barge import PAPERS_CONSTRAINTS, PAPERS_ORDER, PAPERS_TRANSFORM

HINGE = {"name": "extra", "kind": "hinge", "bodies": ["middle", "fore"], "at": [-0.16, 0, 0]}


def test_the_matrices_are_the_published_ones(barge):
    mechanism = barge().mechanism
    constraints = mechanism.constraints[::-1, PAPERS_ORDER]
    np.testing.assert_allclose(
        constraints / constraints[[0, 1], [2, 0]][:, None], PAPERS_CONSTRAINTS, atol=1e-12
    )
    transform = mechanism.transform[PAPERS_ORDER]
    np.testing.assert_allclose(
        transform @ np.linalg.inv(transform[[1, 2, 3, 5]]), PAPERS_TRANSFORM, atol=1e-12
    )


@needs_public_data
def test_a_slider_holds_what_it_should_and_a_mooring_adds_a_spring(scenario):
    bodies = [
        {"name": name, "dofs": ["surge", "heave", "pitch"], "origin": [0, 0, z]}
        for name, z in (("rm3_float", -0.72), ("rm3_spar", -21.29))
    ]
    slider = {"kind": "slider", "bodies": ["rm3_spar", "rm3_float"], "at": [0, 0, 0]}
    mooring = {"bodies": ["ground", "rm3_spar"], "motion": "surge", "at": [0, 0, -21.29]}
    parts = RM3 | {"bodies": bodies, "joints": [slider], "ptos": [{"joint": "joint"}]}
    slack, taut = (scenario(**parts, moorings=[mooring | {"stiffness": k}]) for k in (0, 1e5))
    motion = taut.mechanism.channels()
    np.testing.assert_allclose(motion["rm3_float__Pitch"], motion["rm3_spar__Pitch"])
    lean = motion["rm3_float__Surge"] - motion["rm3_spar__Surge"]
    np.testing.assert_allclose(lean, 20.57 * motion["rm3_spar__Pitch"], atol=1e-9)
    spring = 1e5 * np.outer(motion["rm3_spar__Surge"], motion["rm3_spar__Surge"])
    np.testing.assert_allclose(taut.device.stiffness - slack.device.stiffness, spring, atol=1e-3)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"joints": [HINGE | {"bodies": ["middle", "for"]}]}, "no body is named 'for'; did you"),
        ({"joints": [HINGE]}, "'extra' is redundant"),
        ({"joints": [HINGE | {"at": [-0.3, 0, 0]}]}, "'extra' contradicts the others"),
        ({"joints": [HINGE | {"axis": [1, 0, 0]}]}, "add roll to its bodies' dofs"),
        ({"ptos": [{"name": "p", "bodies": ["fore", "aft"], "motion": "roll"}]}, "move nothing"),
        ({"ptos": [{"name": "p", "joint": "aft_hinge"}]}, "other PTOs already set this motion"),
        ({"ptos": [{"name": "p", "joint": "none"}]}, "no joint is named 'none'"),
        ({"bodies": [{"name": "middle", "stiffness": [1e3, -900]}]}, "unstable at rest"),
        ({"bodies": [{"name": "keel"}]}, "has no body 'keel'"),
        ({"excitation": {"omega": [1, 2], "phase": [[0, 0]]}}, "a list of 2 angles for each of"),
    ],
)
def test_a_bad_mechanism_is_named(barge, tables, words):
    with pytest.raises(InputError, match=words):
        barge(**tables)

"""Requests and answers cross to the planner's process and back unchanged."""

import pickle
from dataclasses import asdict, fields

import numpy as np

from rhpsc.core.plan import LATE, Forecast, Past, Plan, Quality, Request, WarmStart
from rhpsc.service.planner_messages import pack_answer, pack_request, unpack_answer, unpack_request

TABLE = np.random.default_rng(0).normal(size=(10, 7))
WARM_START = WarmStart(0.5, b"\0\2\1")


def sent(packed):
    return pickle.loads(pickle.dumps(packed, pickle.HIGHEST_PROTOCOL))


def assert_same(copy, original):
    """The original has no field left at its default, so a new field cannot be forgotten."""
    assert all(getattr(original, each.name) is not each.default for each in fields(original))
    np.testing.assert_equal(asdict(copy), asdict(original))


def test_a_request_is_copied_exactly():
    past = Past(1.0, 0.25, TABLE, TABLE, TABLE, TABLE, TABLE[:, 0] > 0)
    forecast = Forecast(0.9, 0.1, TABLE[::3, :2])
    arrays = (TABLE[0], TABLE[:, :1], TABLE[1, :1])
    learned = (TABLE[2, :1], TABLE[3, :2], TABLE[4, :1])
    request = Request(1.0, 1.1, *arrays, forecast, past, 0.2, WARM_START, (3, -1), *learned)
    assert_same(unpack_request(sent(pack_request(request))), request)


def test_an_answer_is_copied_exactly_and_compiled_code_can_view_it():
    plan = Plan(1.0, 0.1, TABLE, 0.02, 2, Quality(back_off=0.1), WARM_START, (3, -1), TABLE[0])
    copy = unpack_answer(sent(pack_answer(plan)))
    assert_same(copy, plan)
    assert copy.table.flags.carray
    assert unpack_answer(sent(pack_answer(LATE))) == LATE

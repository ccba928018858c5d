"""What passes between the daemon and its planner's process.

Requests and plans travel as tuples of built-in types. Pickling NumPy's arrays and the dataclasses
would take several times as long, between the daemon's ticks and inside the plan's deadline.
"""

from typing import Any

import numpy as np

from rhpsc.core.plan import Failure, Forecast, Plan, Request, WarmStart
from rhpsc.numerics import Real

Packed = tuple[Any, ...]

READY = "ready"  # the planner's answer to its parameters

# How a request is to be timed
REAL_TIME = "real time"  # no build is waited for
LOCKSTEP = "lockstep"  # every build is, so that a run is repeatable
CHARGED = "charged"  # lockstep, with CPU time passing on the plant's clock


def pack_request(request: Request) -> Packed:
    """For `unpack_request`."""
    forecast = request.forecast
    return (
        request.time,
        request.start,
        _pack_array(request.state),
        _pack_array(request.forces_until_start),
        _pack_array(request.start_force),
        forecast and (forecast.t0, forecast.dt, _pack_array(forecast.force)),
        request.past,
        request.back_off,
        request.warm_start and tuple(request.warm_start),
        request.model_change,
        None if request.friction is None else _pack_array(request.friction),
        None if request.law is None else _pack_array(request.law),
        None if request.heat is None else _pack_array(request.heat),
    )


def unpack_request(packed: Packed) -> Request:
    """An exact copy of the request."""
    time, start, state, forces, start_force, forecast, past = packed[:7]
    back_off, warm_start, change, friction, law, heat = packed[7:]
    if forecast:
        t0, dt, force = forecast
        forecast = Forecast(t0, dt, _unpack_array(force))
    return Request(
        time,
        start,
        _unpack_array(state),
        _unpack_array(forces),
        _unpack_array(start_force),
        forecast,
        past,
        back_off,
        warm_start and WarmStart(*warm_start),
        change,
        friction and _unpack_array(friction),
        law and _unpack_array(law),
        heat and _unpack_array(heat),
    )


def pack_answer(answer: Plan | Failure) -> Packed | str:
    """For `unpack_answer`. A failure is just its reason."""
    if isinstance(answer, Failure):
        return answer.reason
    return (
        answer.start,
        answer.step,
        _pack_array(answer.table),
        answer.overrun,
        answer.dofs,
        answer.quality,
        answer.warm_start and tuple(answer.warm_start),
        answer.model_change,
        None if answer.law is None else _pack_array(answer.law),
    )


def unpack_answer(packed: Packed | str) -> Plan | Failure:
    """An exact copy of the answer."""
    if isinstance(packed, str):
        return Failure(packed)
    start, step, table, overrun, dofs, quality, warm_start, change, law = packed
    law = law and _unpack_array(law)
    warm_start = warm_start and WarmStart(*warm_start)
    return Plan(start, step, _unpack_array(table), overrun, dofs, quality, warm_start, change, law)


def _pack_array(array: Real) -> Packed:
    """Over bytes the copy would be read-only, and compiled code cannot take a view of that."""
    return array.shape, bytearray(np.asarray(array, float).tobytes())


def _unpack_array(packed: Packed) -> Real:
    shape, data = packed
    return np.ndarray(shape, float, data)

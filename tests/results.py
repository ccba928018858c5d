"""Checks of a result against its type, and against another result."""

import json
import types
import typing

import pytest

TIMES = ("plan_us", "solve_seconds")  # no two runs share these


def assert_is(value, kind, where="result"):
    """Every key is declared, none that is required is missing, and each value has its type."""
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if typing.is_typeddict(kind):
        hints = typing.get_type_hints(kind)
        assert kind.__required_keys__ <= value.keys() <= hints.keys(), where
        for key, item in value.items():
            assert_is(item, hints[key], f"{where}.{key}")
    elif origin in (types.UnionType, typing.Union):
        if value is not None or types.NoneType not in arguments:
            same_shape = [a for a in arguments if (typing.get_origin(a) or a) is type(value)]
            assert_is(value, (same_shape or arguments)[0], where)
    elif origin in (list, dict):
        assert isinstance(value, origin), where
        for item in value.values() if origin is dict else value:
            assert_is(item, arguments[-1], where)
    elif kind in (float, int, bool, str):
        assert isinstance(value, int | float if kind is float else kind), where


def keys_of(kind):
    """The keys of a TypedDict, and of all that it holds."""
    if not typing.is_typeddict(kind):
        return {key for argument in typing.get_args(kind) for key in keys_of(argument)}
    hints = typing.get_type_hints(kind)
    return set(hints).union(*map(keys_of, hints.values()))


def assert_same(ours, theirs):
    """As JSON, they have the same keys and, times apart, the same values."""
    ours, theirs = (dict(_leaves(json.loads(json.dumps(result)))) for result in (ours, theirs))
    assert ours.keys() == theirs.keys()
    for path, value in ours.items():
        if set(path) & set(TIMES):
            continue
        if isinstance(value, float):
            assert theirs[path] == pytest.approx(value, rel=1e-6, abs=1e-9), path
        else:
            assert theirs[path] == value, path


def _leaves(value, path=()):
    if isinstance(value, dict | list):
        yield path, len(value)
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(item, (*path, key))
    else:
        yield path, value

# rhpsc: compile
"""The vectors and matrices of the tick and the plant's step, and the few operations on them.

They are memory views of doubles. Compiled, an element is read as in C. As plain Python it is a
float, and the operations on whole vectors hand their loops to NumPy. No operation here allocates,
but for those in the first group: a result goes into `out`, which must not overlap a factor.
"""

from math import copysign
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from rhpsc.numerics import Real

COMPILED = False  # the build reads this name as True

Vector: TypeAlias = "memoryview[float]"
Matrix: TypeAlias = "memoryview[float]"  # indexed [row, column]
Vector32: TypeAlias = "memoryview[float]"  # in single precision
Matrix32: TypeAlias = "memoryview[float]"


# Making them and reading them out. These allocate, so they stay off the tick.


def zeros(size: int) -> Vector:
    """A new vector."""
    return view_of(np.zeros(size))


def vector(values: ArrayLike) -> Vector:
    """A copy of these values."""
    return view_of(np.array(values, dtype=float, order="C"))


def matrix(values: ArrayLike) -> Matrix:
    """A copy of these rows."""
    return view_of(np.array(values, dtype=float, order="C"))


def view_of(array: Any) -> Any:
    """A contiguous NumPy array as a Vector or Matrix that shares its memory."""
    return memoryview(array)


def as_array(values: Any) -> Real:
    """A Vector or Matrix as a NumPy array that shares its memory."""
    return np.asarray(values)


def blocks(whole: Vector, sizes: list[int]) -> list[Vector]:
    """Consecutive parts of a vector, which share its memory."""
    if sum(sizes) != len(whole):
        raise ValueError("the blocks must make up the whole vector")
    array = as_array(whole)
    parts = []
    start = 0
    for size in sizes:
        parts.append(view_of(array[start : start + size]))
        start += size
    return parts


def as_list(values: Vector) -> list[float]:
    """A copy as plain floats, for a message."""
    return [values[i] for i in range(len(values))]


# Scalars


def clamp(value: float, least: float, most: float) -> float:
    """The nearest value from `least` to `most`. NaN passes through."""
    if value < least:
        return least
    if value > most:
        return most
    return value


def nearest_whole(value: float) -> float:
    """As round(), with halves going to the even neighbour, but a float."""
    every_double_is_whole = 4503599627370496.0  # 2⁵²: adding it pushes the fraction out
    if not abs(value) < every_double_is_whole:
        return value
    return copysign((abs(value) + every_double_is_whole) - every_double_is_whole, value)


# Whole vectors


def fill(out: Vector, value: float) -> None:
    """out = value, in every element."""
    for i in range(len(out)):
        out[i] = value


def copy(values: Vector, out: Vector) -> None:
    """out = values."""
    _require(len(values) == len(out))
    if not COMPILED:
        out[:] = values
        return
    for i in range(len(out)):
        out[i] = values[i]


def add(left: Vector, right: Vector, out: Vector) -> None:
    """out = left + right. `out` may be either of them."""
    _require(len(left) == len(out) and len(right) == len(out))
    for i in range(len(out)):
        out[i] = left[i] + right[i]


def subtract(left: Vector, right: Vector, out: Vector) -> None:
    """out = left − right. `out` may be either of them."""
    _require(len(left) == len(out) and len(right) == len(out))
    for i in range(len(out)):
        out[i] = left[i] - right[i]


def mix(old: Vector, new: Vector, share: float, out: Vector) -> None:
    """out = old + share · (new − old). `out` may be either of them."""
    _require(len(old) == len(out) and len(new) == len(out))
    for i in range(len(out)):
        out[i] = old[i] + share * (new[i] - old[i])


def dot(left: Vector, right: Vector) -> float:
    """leftᵀ right."""
    _require(len(left) == len(right))
    total: float = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


def row_dot(gain: Matrix, row: int, values: Vector) -> float:
    """One element of gain · values."""
    _require(0 <= row < gain.shape[0] and gain.shape[1] == len(values))  # type: ignore[index]
    total: float = 0.0
    for column in range(len(values)):
        total += gain[row, column] * values[column]
    return total


def multiply(gain: Matrix, values: Vector, out: Vector) -> None:
    """out = gain · values."""
    if not COMPILED:
        np.dot(_array(gain), _array(values), out=_array(out))
        return
    _require(len(gain) == len(out) and gain.shape[1] == len(values))  # type: ignore[index]
    for row in range(len(out)):
        total: float = 0.0
        for column in range(len(values)):
            total += gain[row, column] * values[column]
        out[row] = total


def add_product(gain: Matrix, values: Vector, out: Vector) -> None:
    """out += gain · values."""
    if not COMPILED:
        np.add(_array(out), np.dot(_array(gain), _array(values)), out=_array(out))
        return
    _require(len(gain) == len(out) and gain.shape[1] == len(values))  # type: ignore[index]
    for row in range(len(out)):
        total: float = 0.0
        for column in range(len(values)):
            total += gain[row, column] * values[column]
        out[row] += total


def _array(view: Any) -> Any:
    """The NumPy array that a view was made from, which is quicker than making another."""
    return view.obj


def _require(sizes_agree: bool) -> None:
    if not sizes_agree:
        raise ValueError("the sizes of these vectors and matrices do not agree")

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rhpsc.core import vectors
from rhpsc.core.vectors import as_array, as_list, blocks, matrix, vector, zeros


@given(st.integers(1, 9), st.integers(1, 9), st.integers(0, 99))
def test_the_operations_are_numpys(rows, columns, seed):
    random = np.random.default_rng(seed)
    a, x, y = (random.normal(size=shape) for shape in ((rows, columns), columns, columns))
    product, out = zeros(rows), zeros(columns)
    vectors.multiply(matrix(a), vector(x), out=product)
    vectors.add_product(matrix(a), vector(y), out=product)
    np.testing.assert_allclose(as_list(product), a @ (x + y), atol=1e-12)
    assert vectors.row_dot(matrix(a), rows - 1, vector(x)) == pytest.approx(a[-1] @ x)
    assert vectors.dot(vector(x), vector(y)) == pytest.approx(x @ y)
    for operation, expected in ((vectors.add, x + y), (vectors.subtract, x - y)):
        operation(vector(x), vector(y), out=out)
        assert as_list(out) == expected.tolist()
    vectors.mix(vector(x), vector(y), 0.25, out=out)
    np.testing.assert_allclose(as_list(out), 0.75 * x + 0.25 * y, atol=1e-12)


@pytest.mark.parametrize(
    "operation",
    [
        lambda: vectors.copy(zeros(3), zeros(2)),
        lambda: vectors.add(zeros(2), zeros(1), zeros(2)),
        lambda: vectors.dot(zeros(3), zeros(2)),
        lambda: vectors.multiply(matrix(np.eye(2)), zeros(3), zeros(2)),
        lambda: vectors.add_product(matrix(np.eye(2)), zeros(2), zeros(3)),
        lambda: vectors.row_dot(matrix(np.eye(2)), 2, zeros(2)),
        lambda: blocks(zeros(3), [1, 1]),
    ],
)
def test_sizes_that_disagree_are_refused(operation):
    with pytest.raises(ValueError):
        operation()


def test_blocks_share_the_memory_and_a_vector_does_not():
    source = np.arange(5.0)
    whole = vector(source)
    _, second = blocks(whole, [2, 3])
    vectors.fill(second, 9.0)
    assert as_array(whole).tolist() == [0, 1, 9, 9, 9]
    assert source[-1] == 4


@given(st.floats(allow_nan=False, allow_infinity=False) | st.integers(-9, 9).map(lambda n: n / 2))
def test_rounding_is_pythons(value):
    assert vectors.nearest_whole(value) == round(value)


def test_clamp_lets_nan_through():
    assert [vectors.clamp(x, -1.0, 2.0) for x in (-5.0, 0.5, math.inf)] == [-1, 0.5, 2]
    assert math.isnan(vectors.clamp(math.nan, -1.0, 2.0))

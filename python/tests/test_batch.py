"""Batches of matrices, against NumPy's dense solves."""

import pickle

import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose

from tausolve import IllConditionedWarning, SolveError, solve_toeplitz


@pytest.mark.parametrize("n", [1, 4, 11, 64])
@pytest.mark.parametrize("unit", [1, 1j])
def test_each_system_has_its_own_matrix(n, unit):
    rng = np.random.default_rng(n)
    c, r = rng.standard_normal((2, 3, 37, n)) + unit * rng.standard_normal((2, 3, 37, n))
    b = rng.standard_normal((3, 37, n, 2))
    dense = np.array([[scipy.linalg.toeplitz(*pair) for pair in zip(*planes)] for planes in zip(c, r)])
    assert_allclose(dense @ solve_toeplitz((c, r), b), b, atol=1e-10)
    assert_allclose(solve_toeplitz((c, r), b[0, 0, :, 0]), np.linalg.inv(dense) @ b[0, 0, :, 0], atol=1e-8)


def test_a_singular_member_loses_no_other():
    c = np.array([[2.0, 1], [1, 1], [0, 1], [0, 0]])
    with pytest.raises(SolveError, match=r"2 of 4 systems, the first at index \[1\]") as caught:
        solve_toeplitz(c, [3, 0])
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.failed.tolist() == [False, True, False, True] and error.x.shape == (2,)
    assert_allclose(error.solutions[~error.failed], [[2, -1], [0, 3]], atol=1e-15)


def test_members_that_are_not_finite_or_are_ill_conditioned():
    c, b = np.array([[2.0, 1], [2, np.nan], [2, 1]]), np.full((3, 2, 2), 3.0)
    b[2, 0, 1] = np.inf
    with pytest.raises(ValueError, match="infs or NaNs"):
        solve_toeplitz(c, b)
    assert_allclose(solve_toeplitz(c, b, check_finite=False)[:, 0], [[1, 1], [np.nan, np.nan], [1, np.nan]])
    with pytest.raises(ValueError, match="Incompatible"):
        solve_toeplitz(c[::2], np.ones((2, 3, 1)))
    with pytest.warns(IllConditionedWarning, match=r"index \[1\]"):
        solve_toeplitz([[2, 1], [1 + 4e-15, 1]], [1, 1])

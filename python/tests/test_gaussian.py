"""Likelihoods, draws and kriging."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import solve_triangular

from tausolve import SolveError, Toeplitz


def holed(side=60, **changes):
    i, j = np.ogrid[:side, :side]
    seen = np.hypot(i - side // 2, j - side // 2) > side // 6
    return Toeplitz.from_lags(np.exp(-np.hypot(i, j) / 12), **{"diagonal": 0.01, "mask": seen, **changes}), seen


def test_known_values():
    a, seen = holed()
    value, error = a.logdet()
    assert 0 < error < 0.01 and abs(value + 7331.3062) < 4 * error + 1e-4
    assert a.logdet(threads=1) == (value, error) != a.logdet(seed=1)
    assert a.logdet(error=1e-9) == (pytest.approx(-7331.3062, abs=1e-4), 0)
    with pytest.raises(ValueError, match="one level"):
        a.slogdet()
    y = np.ma.array(a.sample(seed=1), mask=~seen)
    fit = a.krige(y, seed=1)
    assert fit.std[30, 30] == pytest.approx(0.71803, abs=1e-5) and fit.std_error == 0
    assert_allclose(fit.mean, holed(diagonal=None, mask=None)[0] @ a.solve(y.data), atol=1e-6)
    assert fit.draws.shape == (60, 60, 100)
    assert np.mean(((fit.draws - fit.mean[..., None]) / fit.std[..., None]) ** 2) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("twist", [0, 0.5j])
def test_draws_are_white(twist):
    i, j = np.ogrid[-19:20, -14:15]
    s = np.hypot(i, j) / 15
    a = Toeplitz.from_coefficients((1 + s + s * s / 3) * np.exp(twist * i - s))
    z = a.sample(50, seed=3)
    assert z.shape == (20, 15, 50) and z.dtype == a.dtype
    assert_array_equal(z[..., 0], a.sample(seed=3, threads=1))
    assert not np.array_equal(a.sample(), a.sample())
    white = solve_triangular(np.linalg.cholesky(a.toarray()), z.reshape(300, 50), lower=True)
    assert np.abs(white.conj().T @ white / 300 - np.eye(50)).max() < 0.3
    assert np.mean(np.abs(white) ** 2) == pytest.approx(1, abs=0.04)


def test_bad_input():
    a, _ = holed(12)
    y = np.zeros((12, 12))
    for call, words in [
        (lambda: a.logdet(error=0), "error is 0"),
        (lambda: a.sample(0), "count is 0"),
        (lambda: a.sample(seed=-1), "seed is -1"),
        (lambda: a.krige(y, draws=0), "draws is 0"),
        (lambda: a.krige(y[..., None]), "shape"),
        (lambda: a.krige(y + 1j), "complex"),
        (lambda: a.krige(np.where(np.eye(12, k=3), np.nan, y)), r"NaN at \[0 3\]"),
    ]:
        with pytest.raises(ValueError, match=words):
            call()
    a = Toeplitz.from_lags(np.tri(12)[::-1], diagonal=0.01)
    for call in (a.logdet, a.sample, lambda: a.krige(y)):
        with pytest.raises(SolveError, match="not positive definite"):
            call()

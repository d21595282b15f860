"""A preconditioner of the caller's in our solvers, and ours in SciPy's."""

import numpy as np
import pytest
import scipy.sparse.linalg as sparse
from numpy.testing import assert_allclose

from tausolve import SolveError, Toeplitz

K = np.arange(200)
COL, ROW, B = 1 / (1 + K) ** 0.7, 0.9**K, np.cos(K**2)


@pytest.mark.parametrize("phase", [1, np.exp(0.3j)])
@pytest.mark.parametrize("form", [lambda m: m, lambda m: m.dot, sparse.aslinearoperator])
def test_the_exact_inverse_takes_one_iteration(phase, form):
    a = Toeplitz(phase * COL, ROW)
    x, [info] = a.solve_with_info(B, precond=form(np.linalg.inv(a.toarray())), method="gmres")
    assert (info.iterations, info.precond) == (1, "custom")
    assert_allclose(a @ x, B, atol=1e-8)


def test_a_preconditioner_may_use_the_matrix_and_may_fail():
    i, j = np.ogrid[:70, :70]  # large enough for the solve to run on another thread
    a, b = Toeplitz.from_lags(np.exp(-np.hypot(i, j)), diagonal=20, mask=i + j < 120), 1.0 * (i + j < 50)
    assert_allclose(a @ a.solve(b, precond=lambda v: 2 * v - a @ v / 25), b, atol=1e-6)
    for precond, error in (
        (lambda v: 1 / 0, ZeroDivisionError), (lambda v: v[1:], ValueError), (lambda v: 1j * v, ValueError),
        (lambda v: np.nan * v, ValueError), (lambda v: None, ValueError), (3, TypeError),
    ):
        with pytest.raises(error):
            a.solve(b, precond=precond)
    assert_allclose(a @ a.solve(b), b, atol=1e-6)


def test_restart():
    cycle = Toeplitz(np.eye(40)[1], np.eye(40)[-1])  # GMRES makes no progress before its 40th iteration
    settings = {"method": "gmres", "precond": "none", "max_iter": 100}
    assert_allclose(cycle.solve(np.eye(40)[0], restart=40, **settings), np.eye(40)[-1], atol=1e-12)
    with pytest.raises(SolveError):
        cycle.solve(np.eye(40)[0], restart=39, **settings)
    with pytest.raises(ValueError, match="restart"):
        cycle.solve(np.eye(40)[0], restart=0)


@pytest.mark.parametrize("phase", [1, np.exp(0.3j)])
def test_chan_is_the_nearest_circulant(phase):
    a = Toeplitz(1e9 * phase * COL, 1e9 * ROW)
    m = a.preconditioner("chan")
    column = 1e9 * ((200 - K) * phase * COL + K * np.roll(ROW[::-1], 1)) / 200
    assert_allclose(m @ B, np.fft.ifft(np.fft.fft(B) / np.fft.fft(column)), atol=1e-20)
    assert_allclose(m.rmatvec(B), np.fft.ifft(np.fft.fft(B) / np.fft.fft(column).conj()), atol=1e-20)


def test_ours_serves_scipy():
    a, steps = Toeplitz.kron_sum(*2 * [np.r_[2, -1, np.zeros(28)]]), []
    m = a.preconditioner("tau", definite=True)
    x, failed = sparse.cg(a, np.ones(900), M=m, atol=0, callback=steps.append)
    assert not failed and len(steps) == 1
    assert_allclose(a @ x, 1)
    with pytest.raises(ValueError, match="unknown preconditioner"):
        a.preconditioner("auto")

"""Matrices of blocks, and least squares, against LAPACK and SciPy."""

import pickle
import warnings

import numpy as np
import pytest
import scipy.linalg
from scipy.signal import fftconvolve

import tausolve
from tausolve import IllConditionedWarning, SolveError, Toeplitz, deconvolve, lstsq_toeplitz


def draw(rng, shape, dtype):
    return rng.standard_normal(shape) + (1j * rng.standard_normal(shape) if dtype is complex else 0)


def dense_blocks(t):
    grid = [(n + 1) // 2 for n in t.shape[:-2]]
    return np.block([[t[tuple(np.subtract(i, j) + grid - 1)] for j in np.ndindex(*grid)] for i in np.ndindex(*grid)])


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("shape", [(40, 1), (35, 4), (3, 3), (4, 5, 2), (2, 3, 2, 6)])
def test_blocks(shape, dtype):
    rng = np.random.default_rng(27)
    t = draw(rng, [2 * n - 1 for n in shape[:-1]] + [shape[-1]] * 2, dtype)
    a, dense, b = Toeplitz.from_blocks(t), dense_blocks(t), draw(rng, shape, dtype)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(a)).toarray(), dense)
    np.testing.assert_allclose(a @ b, (dense @ b.ravel()).reshape(shape), atol=1e-11)
    np.testing.assert_allclose(a.H @ b.ravel(), dense.conj().T @ b.ravel(), atol=1e-11)
    np.testing.assert_allclose(a.solve(b, tol=1e-11).ravel(), np.linalg.solve(dense, b.ravel()), atol=1e-7)
    if len(shape) == 2:
        np.testing.assert_allclose(a.slogdet(), np.linalg.slogdet(dense), atol=1e-6)
    mask, diagonal = rng.random(shape[:-1]) < 0.8, rng.random(shape)
    keep = np.repeat(mask, shape[-1])
    x = Toeplitz.from_blocks(t, diagonal=diagonal, mask=mask).solve(b, tol=1e-11).ravel()
    want = np.linalg.solve((dense + np.diag(diagonal.ravel()))[np.ix_(keep, keep)], b.ravel()[keep])
    np.testing.assert_allclose(x[keep], want, atol=1e-7)
    assert not x[~keep].any()


def test_bad_blocks():
    with pytest.raises(ValueError, match=r"2×3 in an array of shape \[5 2 3\]"):
        Toeplitz.from_blocks(np.ones((5, 2, 3)))
    with pytest.raises(ValueError, match=r"shape \[5 2\]"):
        Toeplitz.from_blocks(np.ones((5, 2)))
    with pytest.raises(ValueError, match=r"\(3, 4\).*\(3, 2\)"):
        Toeplitz.from_blocks(np.ones((5, 2, 2))).solve(np.ones((3, 4)))


def ridge_solution(a, y, ridge):
    n = a.shape[1]
    padded = np.concatenate([y, np.zeros((n,) + y.shape[1:])])
    return np.linalg.lstsq(np.vstack([a, ridge**0.5 * np.eye(n)]), padded, rcond=None)[0]


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("ridge", [0, 0.1])
def test_fits(dtype, ridge):
    rng = np.random.default_rng(27)
    warnings.simplefilter("error")
    for m, n in [(90, 20), (20, 90), (30, 30), (1, 4), (4, 1)]:
        c, r, y = draw(rng, m, dtype), draw(rng, n, float), draw(rng, (m, 2), float)
        want = ridge_solution(scipy.linalg.toeplitz(c, r), y, ridge)
        np.testing.assert_allclose(lstsq_toeplitz((c, r), y, ridge=ridge), want, atol=1e-10)
    for mode in ("full", "same", "valid"):
        for shape, extents in [((20,), (4,)), ((6, 7), (3, 4)), ((3, 4, 3), (2, 3, 2)), ((2, 3), (6, 6))]:
            kernel, units = draw(rng, extents, dtype), np.eye(np.prod(shape)).reshape((-1,) + shape)
            a = np.stack([fftconvolve(unit, kernel, mode) for unit in units], -1)
            y = draw(rng, a.shape[:-1], dtype)
            want = ridge_solution(a.reshape(y.size, -1), y.ravel(), ridge).reshape(shape)
            x = deconvolve(y, kernel, mode=mode, ridge=ridge, shape=shape if shape < extents else None)
            np.testing.assert_allclose(x, want, atol=1e-6 * abs(want).max())


def test_bad_fits():
    with pytest.warns(IllConditionedWarning, match="ridge"):
        np.testing.assert_allclose(lstsq_toeplitz((np.ones(5), np.ones(2)), np.ones(5)), [0.5, 0.5])
    with pytest.raises(SolveError, match="ridge") as failure:
        deconvolve(np.eye(60), np.ones((5, 5)), "valid", 1e-3, max_iter=2)
    assert failure.value.x.shape == (64, 64)
    for words, call in {
        r"\(4,\).*\(3, 2\)": lambda: lstsq_toeplitz(([1, 2, 3], [1, 2]), np.ones(4)),
        "Incompatible": lambda: tausolve.solve_toeplitz(([1, 2, 3], [1, 2]), np.ones(3)),
        "empty": lambda: lstsq_toeplitz(([], [1]), []),
        "ridge is -1": lambda: lstsq_toeplitz([1, 2], [1, 2], ridge=-1),
        "not finite": lambda: lstsq_toeplitz([1, 2], [1, np.nan]),
        r"\(2,\).*\(3,\)": lambda: deconvolve([1, 2], [1, 2, 3], "full"),
        r"\(2,\).*\(1, 2\)": lambda: deconvolve([1, 2], [[1, 2]]),
        "mode is 'wrap'": lambda: deconvolve([1, 2], [1], "wrap"),
    }.items():
        with pytest.raises(ValueError, match=words):
            call()

"""The Toeplitz class, against dense matrices."""

import copy
import pickle

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse.linalg
from numpy.testing import assert_allclose

from tausolve import SolveError, Toeplitz

SHAPE = (5, 7)
POINTS = np.indices(SHAPE).reshape(2, -1)
OFFSETS = POINTS[:, :, None] - POINTS[:, None, :]


def one_level(draw, **extras):
    c, r = draw(35), draw(35)
    return Toeplitz(c, r, **{key: np.ravel(value) for key, value in extras.items()}), scipy.linalg.toeplitz(c, r)


def kron_sum(draw, **extras):
    c, r, other = draw(5), draw(5), draw(7)
    dense = np.kron(scipy.linalg.toeplitz(c, r), np.eye(7)) + np.kron(np.eye(5), scipy.linalg.toeplitz(other))
    return Toeplitz.kron_sum((c, r), other, shift=3, **extras), dense + 3 * np.eye(35)


def coefficients(draw, **extras):
    t = draw(9, 13)
    return Toeplitz.from_coefficients(t, **extras), t[OFFSETS[0] + 4, OFFSETS[1] + 6]


def lags(draw, **extras):
    t = draw(*SHAPE)
    return Toeplitz.from_lags(t, **extras), t[abs(OFFSETS[0]), abs(OFFSETS[1])]


each_constructor = pytest.mark.parametrize("make", [one_level, kron_sum, coefficients, lags])


@pytest.fixture(params=[float, complex])
def draw(request):
    normal = np.random.default_rng(1).standard_normal
    return lambda *shape: normal(shape) + (1j * normal(shape) if request.param is complex else 0)


@each_constructor
def test_products(make, draw):
    a, dense = make(draw)
    x = draw(35, 3) * (1 + 2j)
    assert (a.shape, a.dtype) == (dense.shape, dense.dtype)
    assert_allclose(a @ x, dense @ x)
    assert_allclose(a @ x.real.reshape(a.grid_shape + (3,)), (dense @ x.real).reshape(a.grid_shape + (3,)))
    assert_allclose(x.T @ a, x.T @ dense)
    assert_allclose(a.T @ x[:, 0], dense.T @ x[:, 0])
    assert_allclose(a.rmatvec(x), dense.conj().T @ x)


@each_constructor
def test_solves(make, draw):
    a, dense = make(draw, diagonal=20)
    b = draw(35, 3) * (1 + 2j)
    want = np.linalg.solve(dense + 20 * np.eye(35), b)
    assert_allclose(a.solve(b), want, atol=1e-8)
    assert_allclose(a.solve(b[:, 0].reshape(a.grid_shape), tol="rounding").ravel(), want[:, 0], atol=1e-14)


@each_constructor
def test_mask_and_diagonal(make, draw):
    seen = np.random.default_rng(2).random(SHAPE) < 0.7
    diagonal, b = np.where(seen, 20 + draw(*SHAPE), np.nan), np.where(seen, draw(*SHAPE), np.nan).ravel()
    a, dense = make(draw, diagonal=diagonal, mask=seen)
    keep = seen.ravel()
    part = dense[np.ix_(keep, keep)] + np.diag(diagonal[seen])
    for matrix, reference in ((a, part), (a.T, part.T)):
        x = matrix.solve(b)
        assert_allclose(x[keep], np.linalg.solve(reference, b[keep]), atol=1e-8)
        assert not x[~keep].any()


def test_determinant(draw):
    for _ in range(6):
        a, dense = one_level(draw, diagonal=1)
        assert_allclose(a.slogdet(), np.linalg.slogdet(dense + np.eye(35)))
    with pytest.raises(SolveError, match="singular"):
        Toeplitz(np.ones(5)).slogdet()
    with pytest.raises(ValueError, match="level"):
        lags(draw)[0].slogdet()


def test_determinant_after_an_iterative_solve():
    a = Toeplitz([2, -1, 0, 0])
    a.solve(np.ones(4), method="cg")
    assert_allclose(a.slogdet(), (1, np.log(5)))


@pytest.mark.parametrize("solver", ["gmres", "bicg", "lsqr"])
def test_scipy_takes_it_as_an_operator(solver, draw):
    a, dense = coefficients(draw, diagonal=20)
    b = draw(35)
    x = getattr(scipy.sparse.linalg, solver)(a, b, atol=1e-6)[0]
    assert_allclose(dense @ x + 20 * x, b, atol=1e-3)
    assert_allclose(scipy.sparse.linalg.aslinearoperator(a) @ np.eye(35), dense + 20 * np.eye(35), atol=1e-12)


def test_settings_and_guess():
    a, b = Toeplitz.kron_sum(*[np.r_[2, -1, np.zeros(98)]] * 2), np.ones((100, 100))
    x, (info,) = a.solve_with_info(b, method="minres", precond="tau", tol=1e-10, threads=1)
    assert (info.method, info.precond) == ("minres", "tau")
    assert info.iterations > 0 and info.residual <= 1e-10
    assert a.solve_with_info(b, x0=x)[1][0].iterations == 0

    with pytest.raises(SolveError, match="limit") as failure:
        a.solve(b, method="gmres", precond="none", max_iter=5)
    best = pickle.loads(pickle.dumps(failure.value)).x
    assert 0.1 < np.linalg.norm(b - a @ best) / np.linalg.norm(b) < 1


@pytest.mark.parametrize("words, call", [
    ("0", lambda a: Toeplitz([])),
    ("0", lambda a: Toeplitz.from_lags(np.ones((3, 0)))),
    ("axes", lambda a: Toeplitz.kron_sum()),
    ("same number", lambda a: Toeplitz([1, 2], [1])),
    ("one axis", lambda a: Toeplitz(np.eye(2))),
    ("NaN", lambda a: Toeplitz([1, np.nan])),
    ("NaN", lambda a: Toeplitz([1, 0], diagonal=np.nan)),
    ("4", lambda a: Toeplitz.from_coefficients(np.ones((3, 4)))),
    ("diagonal", lambda a: Toeplitz([1, 0], diagonal=[1, 2, 3])),
    ("mask", lambda a: Toeplitz([1, 0], mask=[True])),
    ("mask holds a NaN", lambda a: Toeplitz([1, 0], mask=[1, np.nan])),
    ("mask=~b.mask", lambda a: a.solve(np.ma.masked_equal([1, 2, 3], 2))),
    ("masked", lambda a: Toeplitz(np.ma.masked_equal([1, 2, 3], 2))),
    ("shape", lambda a: a.solve([])),
    ("shape", lambda a: a @ 2),
    ("shape", lambda a: np.ones(4) @ a),
    ("x0", lambda a: a.solve([1, 2, 3], x0=[1])),
    ("finite", lambda a: a.solve([1, np.nan, 3])),
    ("tol", lambda a: a.solve([1, 2, 3], tol=np.nan)),
    ("threads", lambda a: a.solve([1, 2, 3], threads=2**32 + 1)),
    ("max_iter", lambda a: a.solve([1, 2, 3], max_iter=-1)),
    ("qr", lambda a: a.solve([1, 2, 3], method="qr")),
    ("null", lambda a: a.solve([1, 2, 3], method="cg\0")),
])
def test_refusals(words, call):
    a = Toeplitz([2, -1, 0])
    with pytest.raises(ValueError, match=words):
        call(a)
    assert_allclose(a.solve([1, 0, 1]), 1)


def test_no_vectors():
    a = Toeplitz([2, -1, 0])
    assert a.solve(np.ones((3, 0))).shape == (a @ np.ones((3, 0))).shape == (3, 0)


def test_closed():
    with Toeplitz([2, 1]) as a:
        pass
    a.close()
    assert repr(a) == "<closed Toeplitz>"
    for call in (lambda: a.solve([1, 2]), lambda: a @ [1, 2], a.slogdet, lambda: a.T, a.toarray, lambda: copy.copy(a)):
        with pytest.raises(ValueError, match="freed"):
            call()


@each_constructor
@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda a: pickle.loads(pickle.dumps(a))])
def test_copies_adjoints_and_dense_arrays(make, draw, duplicate):
    seen = np.random.default_rng(2).random(SHAPE) < 0.7
    diagonal, x = np.where(seen, draw(*SHAPE), np.nan), draw(35)
    a, dense = make(draw, diagonal=diagonal, mask=seen)
    dense = np.where(np.outer(seen, seen), dense + np.diag(diagonal.ravel()), 0)
    diagonal[:], seen[:] = 0, True  # the matrix has its own
    for matrix, reference in ((a, dense), (a.T, dense.T), (a.H, dense.conj().T), (a.H.T, dense.conj())):
        with duplicate(matrix) as other:
            assert_allclose(other @ x, reference @ x, atol=1e-12)
            assert_allclose(other.toarray(), reference, rtol=1e-14)
        assert_allclose(matrix @ x, reference @ x, atol=1e-12)


def test_a_matrix_and_its_transposes_close_apart(draw):
    (a, dense), x = one_level(draw), draw(35)
    a.T.close()
    a.H.close()
    assert_allclose(x @ a, x @ dense)
    assert_allclose(a.rmatvec(x), dense.conj().T @ x)
    transpose = a.T
    a.close()
    assert_allclose(transpose @ x, x @ dense)


def test_pandas_on_either_side():
    pandas = pytest.importorskip("pandas")
    a, series = Toeplitz([2, 1, 0], [2, 3, 0]), pandas.Series([1.0, 2, 4])
    assert_allclose(series @ a, [4, 11, 14])
    assert_allclose(series.to_frame().T @ a, [[4, 11, 14]])
    assert_allclose(a @ series, [8, 17, 10])
    with pytest.raises(MemoryError, match="to_numpy"):
        pandas.Series(np.ones(20_000)) @ Toeplitz(np.ones(20_000))


def test_masked_arrays():
    b = np.ma.masked_greater([1, 9, 2], 5)
    a = Toeplitz([2, -1, 1], mask=b > 0, diagonal=b)  # leaves [[3, 1], [1, 4]]
    x = a.solve(b)
    assert x.mask.tolist() == b.mask.tolist()
    assert_allclose(x.compressed(), [2 / 11, 5 / 11])
    assert_allclose((x @ a).compressed(), [1, 2])
    whole = np.ma.array([2, -1, 0])
    assert_allclose(Toeplitz(whole, mask=~whole.mask).solve(whole), [1, 0, 0], atol=1e-8)


def test_repr():
    assert repr(Toeplitz([2, 1j])) == "<Toeplitz of complex128 on a grid of shape (2,)>"
    assert repr(Toeplitz.from_lags(np.eye(2), diagonal=0.5, mask=np.eye(2))) == (
        "<Toeplitz of float64 on a grid of shape (2, 2), a mask that keeps 2 of 4 points, 0.5 added to the diagonal>"
    )
    assert "an array added to the diagonal" in repr(Toeplitz([2, 1], diagonal=[1, 2]))

"""solve_toeplitz and matmul_toeplitz, against SciPy's."""

import tracemalloc

import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose, assert_array_equal

import tausolve

SCIPY_BATCHES = np.lib.NumpyVersion(scipy.__version__) >= "1.17.0"
each_function = pytest.mark.parametrize("name", ["solve_toeplitz", "matmul_toeplitz"])


def draw(seed, shape, dtype=float):
    values = 10 * np.random.default_rng(seed).standard_normal((2,) + shape)
    return (values[0] + 1j * values[1] if np.dtype(dtype).kind == "c" else values[0]).astype(dtype)


def system(n, dtype=float, batch=()):
    c, r = draw(1, batch + (n,), dtype), draw(2, batch + (n,), dtype)
    c[..., 0] = 30 * n**0.5 + 100
    return c, r


def assert_same(got, want):
    assert (type(got), got.shape, got.dtype) == (type(want), want.shape, want.dtype)
    assert_allclose(got, want, rtol=0, atol=1e-11 * np.abs(want).max())


def compare(name, *arguments):
    assert_same(getattr(tausolve, name)(*arguments), getattr(scipy.linalg, name)(*arguments))


@each_function
@pytest.mark.parametrize("dtype", [np.float64, np.complex128, np.int32, np.int64, np.float32, np.complex64, ">f8"])
@pytest.mark.parametrize("columns", [(), (1,), (5,)])
@pytest.mark.parametrize("n", [1, 2, 33, 700])
def test_types_and_shapes(name, dtype, columns, n):
    c, r = system(n, dtype)
    b = draw(3, (n,) + columns, dtype)
    compare(name, (c, r), b)
    compare(name, c, b)


@each_function
def test_mixed_types(name):
    c, r = system(20)
    b = draw(3, (20, 2))
    compare(name, (c, r), b * 1j)
    compare(name, (c, r * 1j), b.astype(int))
    compare(name, c + 1j, b)  # whose diagonal is not real


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def misaligned(array):
    return np.frombuffer(b"x" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


@each_function
@pytest.mark.parametrize("columns", [(), (3,)])
@pytest.mark.parametrize("layout", [
    np.ndarray.tolist, read_only, misaligned, np.asfortranarray,
    lambda a: np.repeat(a, 2, axis=0)[::2], lambda a: a[::-1].copy()[::-1],
])
def test_layouts(name, columns, layout):
    arrays = (*system(40), draw(3, (40,) + columns))
    c, r, b = map(layout, arrays)
    assert_same(getattr(tausolve, name)((c, r), b), getattr(scipy.linalg, name)(arrays[:2], arrays[2]))
    for given, original in zip((c, r, b), arrays):
        assert_array_equal(given, original)


@pytest.mark.parametrize("writeable", [True, False])
def test_contiguous_arrays_are_not_copied(writeable):
    c, b = 0.5 ** np.arange(20_000), np.ones(20_000)
    c.flags.writeable = b.flags.writeable = writeable
    a = tausolve.Toeplitz(c)
    for call in (lambda: tausolve.solve_toeplitz((c, c), b), lambda: a.solve(b), lambda: a @ b):
        tracemalloc.start()
        call()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert b.nbytes <= peak < 1.5 * b.nbytes  # the answer alone


@pytest.mark.parametrize("rows, columns", [(3, 8), (8, 3), (1, 5)])
def test_rectangular_product(rows, columns):
    compare("matmul_toeplitz", (draw(1, (rows,)), draw(2, (columns,))), draw(3, (columns, 2)))


@each_function
def test_batches_broadcast(name):
    c, r, b = system(6, batch=(2, 1))[0], system(6, batch=(3,))[1], draw(3, (3, 6, 4))
    theirs, ours = getattr(scipy.linalg, name), getattr(tausolve, name)
    want = np.array([[theirs((c[i, 0], r[j]), b[j]) for j in range(3)] for i in range(2)])
    assert_same(ours((c, r), b), want)
    assert_same(ours((c[0, 0], r), b[0, :, 0]), np.array([theirs((c[0, 0], row), b[0, :, 0]) for row in r]))
    if SCIPY_BATCHES:
        compare(name, (c, r), b)
        compare(name, c, b[0, :, 0])
        compare(name, c[0, 0], b)


@each_function
def test_column_vectors_mean_what_they_did_in_older_scipy(name):
    c, r = system(5)
    assert_same(getattr(tausolve, name)((c[:, None], r[:, None]), r), getattr(scipy.linalg, name)((c, r), r))


@each_function
def test_right_hand_sides_along_two_axes_as_in_older_scipy(name):
    (c, r), b = system(5), draw(3, (5, 2, 3))
    want = getattr(scipy.linalg, name)((c, r), b.reshape(5, 6)).reshape(b.shape)
    assert_same(getattr(tausolve, name)((c, r), b), want)
    assert_same(getattr(tausolve, name)((c[:, None], r[:, None]), b), want)


@each_function
@pytest.mark.filterwarnings("ignore:attempting to conjugate")
@pytest.mark.parametrize("c_or_cr, b", [
    ([2, 1], [1, 2, 3]),
    (([2, 1], [2, 1, 0]), [1, 2]),
    (([2, 1], [2, 1], [2, 1]), [1, 2]),
    ([2, 1], None),
    ([2, 1], 3),
    ([], [1]),
    ([2, np.nan], [1, 2]),
    ([2, 1], [np.inf, 2]),
    (([2, 1], [np.nan, 1]), [1, 2]),
    ([2, None], [1, 2]),
    (["a", "b"], [1, 2]),
])
def test_exceptions(name, c_or_cr, b):
    with pytest.raises((ValueError, IndexError, TypeError, AttributeError)) as theirs:
        getattr(scipy.linalg, name)(c_or_cr, b, check_finite=True)
    # Where SciPy trips over a string or None, the type differs from release to release.
    with pytest.raises(ValueError if theirs.type in (TypeError, AttributeError) else theirs.type):
        getattr(tausolve, name)(c_or_cr, b, check_finite=True)


@each_function
def test_empty(name):
    function = getattr(tausolve, name)
    assert function([], []).shape == (0,)
    assert function([2, 1j], np.ones((2, 0))).shape == (2, 0)
    assert function([2, 1j], np.ones((2, 0))).dtype == complex
    with pytest.raises(ValueError, match="zero"):
        function(np.ones((0, 2)), [1, 2])


@each_function
def test_unchecked_nan_spoils_only_what_it_meets(name):
    function = getattr(tausolve, name)
    got = function(([2, 1], [np.nan, 0]), [[1, np.nan], [2, 2]], check_finite=False)
    assert_same(got[:, 0], getattr(scipy.linalg, name)(([2, 1], [2, 0]), [1, 2]))
    assert np.isnan(got[:, 1]).all()
    assert np.isnan(function([2, np.inf], [1, 2], check_finite=False)).all()


def test_singular_leading_minor():
    c, r = system(100)
    c[0] = 0
    assert_same(tausolve.solve_toeplitz((c, r), r), np.linalg.solve(scipy.linalg.toeplitz(c, r), r))


@pytest.mark.parametrize("c", [[0], [1, 1], np.zeros(40), np.ones(3000)])
def test_singular_matrix(c):
    b = draw(3, (len(c),))
    with pytest.raises(np.linalg.LinAlgError, match="singular") as failure:
        tausolve.solve_toeplitz(c, b)
    assert failure.value.x.shape == b.shape


def test_ill_conditioned_matrix_warns_at_the_caller():
    c = np.exp(-(np.arange(200) / 3.8) ** 2)
    b = scipy.linalg.matmul_toeplitz(c, draw(3, (200,)))
    with pytest.warns(tausolve.IllConditionedWarning, match="ill-conditioned") as caught:
        x = tausolve.solve_toeplitz(c, b)
    assert [warning.filename for warning in caught] == [__file__]
    assert_allclose(scipy.linalg.matmul_toeplitz(c, x), b, atol=1e-10)

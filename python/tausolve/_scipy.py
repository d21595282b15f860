"""The functions that stand in for those of scipy.linalg."""

from __future__ import annotations

import cmath
from functools import partial
from typing import Tuple, Union

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import BRIEF_SOLVE, COMPLEX, Array, column_and_row, common_type, from_rows, numbers, packed, to_rows
from ._batch import Operation, solve_batch
from ._errors import SolveError
from ._library import Options, Result, call, call_long, library, pointer, warn_if_ill_conditioned
from ._toeplitz import Toeplitz

ColumnAndRow = Union[ArrayLike, Tuple[ArrayLike, ArrayLike]]

_TO_ROUNDING = Options(to_rounding=True)
_NOT_FINITE = "array must not contain infs or NaNs"
_MISMATCH = "Incompatible dimensions."


def solve_toeplitz(c_or_cr: ColumnAndRow, b: ArrayLike, check_finite: bool = True) -> Array:
    """Solve T x = b to rounding, like `scipy.linalg.solve_toeplitz`, even if a leading minor is singular.

    `c_or_cr` is the first column c, or a tuple (c, r) with the first row. r[0] is ignored, and r is the conjugate
    of c if left out. b has shape (n,) or (n, k), and x the same. Axes before those make a batch, and broadcast.
    A b of shape (n, p, q) that fits no batch is p * q right-hand sides, as in older releases of SciPy.
    Without `check_finite`, input that is not finite gives NaN in place of a ValueError.

    A singular matrix raises `SolveError`, a LinAlgError, and a nearly singular one an `IllConditionedWarning`.
    In a batch the error comes once all are solved, and carries their solutions.
    """
    def solve(c: Array, r: Array | None, b: Array) -> Array:
        if len(b) != len(c) or r is not None and len(r) != len(c):
            raise ValueError(_MISMATCH)
        if b.size == 0:
            return np.empty(b.shape, c.dtype)
        if check_finite and r is not None and not cmath.isfinite(r.item(0)):
            raise ValueError(_NOT_FINITE)
        try:
            return _solve(c, r, b)
        except SolveError:
            raise
        except ValueError:  # the library looks at every value anyway, so good input is not scanned twice
            if _finite(c, None if r is None else r[1:], b):
                raise
        if check_finite:
            raise ValueError(_NOT_FINITE)
        return _where_finite(_solve, c, r, b)

    def solve_all(cols: Array, rows: Array | None, sides: Array) -> Array:
        n, row = cols.shape[-1], cols if rows is None else rows
        if sides.size == 0 or not n == row.shape[-1] == sides.shape[cols.ndim - 1]:
            return _each(solve, cols, rows, sides)  # which has the answer or the error for these
        if check_finite and not _finite(row[..., 0]):
            raise ValueError(_NOT_FINITE)
        return solve_batch(solve, cols, rows, sides)

    return _apply(solve, solve_all, c_or_cr, b)


def matmul_toeplitz(
    c_or_cr: ColumnAndRow, x: ArrayLike, check_finite: bool = False, workers: int | None = None
) -> Array:
    """Return T x, like `scipy.linalg.matmul_toeplitz`. T need not be square.

    The arguments are as for `solve_toeplitz`. A positive `workers` limits the threads, which are otherwise all.
    """
    if workers == 0:
        raise ValueError("workers must not be zero")
    threads = 0 if workers is None else min(max(workers, 0), 1024)

    def multiply(c: Array, r: Array | None, x: Array) -> Array:
        n = max(len(c), len(x))
        with Toeplitz(_padded(c, n), None if r is None else _padded(r, n)) as square:
            y = square._multiply(_padded(x.reshape(len(x), -1), n), threads)
        return y[:len(c)].reshape(c.shape + x.shape[1:])

    def checked(c: Array, r: Array | None, x: Array) -> Array:
        if len(x) != len(c if r is None else r):
            raise ValueError(_MISMATCH)
        finite = _finite(c, r, x)
        if check_finite and not finite:
            raise ValueError(_NOT_FINITE)
        if x.size == 0 or c.size == 0:
            return np.zeros(c.shape + x.shape[1:], c.dtype)
        return multiply(c, r, x) if finite else _where_finite(multiply, c, r, x)

    return _apply(checked, partial(_each, checked), c_or_cr, x)


def _apply(operation: Operation, over_batch: Operation, c_or_cr: ColumnAndRow, b: ArrayLike) -> Array:
    """Call the operation for one system or that for a batch, with c and r packed in the type of the answer."""
    c, r = column_and_row(c_or_cr)
    if b is None:
        raise ValueError("`b` must be an array, not None.")
    b = numbers(b)
    if b.ndim == 0:
        raise IndexError("the right-hand side is a scalar, want a vector")  # SciPy's type of exception
    dtype = common_type(c, r, b)
    c = packed(c, dtype)
    r = None if r is None else packed(r, dtype)
    if c.ndim == 1 and b.ndim <= 2 and (r is None or r.ndim == 1):
        return operation(c, r, b)
    row = c if r is None else r
    # Where no batch fits, do as older SciPy: a column is a vector, and every axis of b but the first counts vectors.
    fits = row.shape[-1:] == b.shape[-2:][:1] or len(b) == 1 and b.ndim <= 2
    if not fits and row.shape in ((len(b),), (len(b), 1)) and c.size == max(c.shape):
        return operation(c.ravel(), None if r is None else r.ravel(), b)
    batch = np.broadcast_shapes(c.shape[:-1], row.shape[:-1], b.shape[:-2])
    if 0 in batch:
        raise ValueError("batches of size zero are not supported")
    cols, rows = (np.broadcast_to(line, batch + line.shape[-1:]) for line in (c, row))
    return over_batch(cols, None if r is None else rows, np.broadcast_to(b, batch + b.shape[-2:]))


def _each(operation: Operation, cols: Array, rows: Array | None, sides: Array) -> Array:
    batch = cols.shape[:-1]
    answers = [operation(cols[i], None if rows is None else rows[i], sides[i]) for i in np.ndindex(batch)]
    return np.reshape(answers, batch + answers[0].shape)


def _solve(c: Array, r: Array | None, b: Array) -> Array:
    n, dtype = len(c), c.dtype
    count = b.size // n
    rows = packed(b, dtype) if b.ndim == 1 else to_rows(b, n, dtype)
    x = np.empty(rows.shape, dtype)
    results = (Result * count)()
    function = library().tausolve_solve_toeplitz
    arguments = (dtype == COMPLEX, n, pointer(c), pointer(r), count, pointer(x), pointer(rows), _TO_ROUNDING, results)
    try:
        if b.size <= BRIEF_SOLVE:
            call(function, *arguments, None)
        else:
            call_long(function, *arguments)
    except SolveError as error:
        error.x = from_rows(x, b.shape)
        raise
    warn_if_ill_conditioned(results)
    return x if b.ndim == 1 else from_rows(x, b.shape)


def _finite(*arrays: Array | None) -> bool:
    return all(array is None or np.isfinite(array).all() for array in arrays)


def _where_finite(operation: Operation, c: Array, r: Array | None, b: Array) -> Array:
    """Apply an operation to the columns of b, and give NaN for those that meet a value that is not finite."""
    columns = b.reshape(len(b), -1)
    answer = np.full((len(c), columns.shape[1]), np.nan, c.dtype)
    good = np.isfinite(columns).all(axis=0)
    if good.any() and _finite(c, None if r is None else r[1:]):
        answer[:, good] = operation(c, r, columns[:, good])
    return answer.reshape(c.shape + b.shape[1:])


def _padded(array: Array, n: int) -> Array:
    if len(array) == n:
        return array
    return np.concatenate([array, np.zeros((n - len(array),) + array.shape[1:], array.dtype)])

"""Matrices that are planned once and used many times."""

from __future__ import annotations

import cmath
import ctypes
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ._arrays import (
    BRIEF_SOLVE, COMPLEX, Array, column_and_row, common_type, from_rows, masked_like, numbers, owned, to_rows,
)
from ._callback import Callback
from ._entries import Blocks, Coefficients, Entries, KronSum, Lags, matrix
from ._errors import ForkError, SolveError
from ._gaussian import Fit, seed_of
from ._library import (
    OK, Handle, Result, call, call_long, library, options, pointer, positive, text, warn_if_ill_conditioned,
)

# As BRIEF_SOLVE, for products.
_BRIEF_PRODUCT = 1 << 20
# The most unknowns for which NumPy may make a dense copy unasked: 2 GiB of float64.
_MOST_DENSE = 1 << 14


@dataclass(frozen=True)
class SolveInfo:
    """How the solve for one right-hand side went."""

    iterations: int
    residual: float  # the true |b - Ax| / |b|
    condition: float | None  # an estimate, where one comes cheaply
    method: str
    precond: str


class Toeplitz:
    """A multilevel Toeplitz matrix, A[i, j] = t[i - j] for points i and j of a grid.

    Every constructor takes `diagonal`, a number or one for each point that is added to the diagonal, and `mask`,
    which is true where a point takes part. Elsewhere b is ignored, even if NaN, and x is 0.

    A vector has the grid's shape or is flat, and several are stacked along one more, last axis. An answer has the
    shape of its argument. A masked array may hide any of the points that the matrix leaves out.

    SciPy's iterative solvers accept the matrix as an operator. Threads may share it, and then take turns. A copy or a
    pickle holds the coefficients, and makes its own plans.
    """

    shape: tuple[int, int]
    grid_shape: tuple[int, ...]
    dtype: np.dtype[Any]
    _handle: Handle
    _transpose: Toeplitz | None
    _adjoint: Toeplitz | None
    _source: Entries | None  # None once closed

    __array_ufunc__ = None  # so that x @ a comes to __rmatmul__

    def __init__(
        self, c: ArrayLike, r: ArrayLike | None = None, *,
        diagonal: ArrayLike | None = None, mask: ArrayLike | None = None,
    ) -> None:
        """Make one level from its first column and row. r[0] is ignored, and r is the conjugate of c if left out."""
        self._open(KronSum.of([(c, r)], 0).modified(diagonal, mask))

    @classmethod
    def kron_sum(
        cls, *levels: ArrayLike | tuple[ArrayLike, ArrayLike], shift: complex = 0,
        diagonal: ArrayLike | None = None, mask: ArrayLike | None = None,
    ) -> Toeplitz:
        """Return shift * I plus one level along each axis, each given as c or as a tuple (c, r)."""
        return cls._of(KronSum.of([column_and_row(each) for each in levels], shift).modified(diagonal, mask))

    @classmethod
    def from_coefficients(
        cls, t: ArrayLike, *, diagonal: ArrayLike | None = None, mask: ArrayLike | None = None
    ) -> Toeplitz:
        """Return the matrix whose t has 2n - 1 entries along an axis of n points, with offset 0 at the centre."""
        return cls._of(Coefficients((owned(t),)).modified(diagonal, mask))

    @classmethod
    def from_lags(
        cls, lags: ArrayLike, *, diagonal: ArrayLike | None = None, mask: ArrayLike | None = None
    ) -> Toeplitz:
        """Return the matrix whose t is even along every axis, from its values at the offsets from 0 up."""
        return cls._of(Lags((owned(lags),)).modified(diagonal, mask))

    @classmethod
    def from_blocks(cls, t: ArrayLike, *, diagonal: ArrayLike | None = None, mask: ArrayLike | None = None) -> Toeplitz:
        """Return the matrix whose A[i, j] is the block t[i - j], for a t of shape (2n₁ - 1, .., p, p).

        A vector has the shape (n₁, .., p), which is then `grid_shape`. So have `diagonal` and `mask`, or they have one
        value for each point.
        """
        return cls._of(Blocks((owned(t),)).modified(diagonal, mask))

    def solve(
        self, b: ArrayLike, *, x0: ArrayLike | None = None, tol: float | str = 1e-8, method: str | None = None,
        precond: Any = None, max_iter: int | None = None, threads: int | None = None, restart: int | None = None,
    ) -> Array:
        """Return x with |b - Ax| <= tol * |b|, or raise a `SolveError` that carries the best iterate.

        `tol="rounding"` goes on until rounding stops progress. The method and the preconditioner are chosen from
        the matrix unless named. The plan is kept for as long as these settings stay the same.

        `precond` may also be the inverse of a preconditioner of your own: a function of a flat vector, a matrix, or an
        object with `matvec`. `restart` is the number of GMRES iterations between restarts.
        """
        return self._solve(b, x0, tol, method, precond, max_iter, threads, restart)[0]

    def solve_with_info(
        self, b: ArrayLike, *, x0: ArrayLike | None = None, tol: float | str = 1e-8, method: str | None = None,
        precond: Any = None, max_iter: int | None = None, threads: int | None = None, restart: int | None = None,
    ) -> tuple[Array, list[SolveInfo]]:
        """Like `solve`, but also describe the solve for each right-hand side."""
        x, results = self._solve(b, x0, tol, method, precond, max_iter, threads, restart)
        return x, [
            SolveInfo(r.iterations, r.residual, r.condition or None, r.method.decode(), r.preconditioner.decode())
            for r in results
        ]

    def preconditioner(self, name: str, *, definite: bool = False, threads: int | None = None) -> Preconditioner:
        """Return the inverse of a named preconditioner, as the `M` of SciPy's solvers.

        `definite` asks for the positive definite form that MINRES and conjugate gradients need.
        """
        return Preconditioner(self, name, definite, threads)

    def slogdet(self) -> tuple[float | complex, float]:
        """Return the sign of the determinant of one level and the log of its modulus, like `numpy.linalg.slogdet`.

        It is exact. A determinant that rounding hides raises `SolveError`. For any other covariance see `logdet`.
        """
        log_abs, phase = ctypes.c_double(), ctypes.c_double()
        call_long(library().tausolve_logdet, self._handle, log_abs, phase)
        sign = cmath.rect(1, phase.value)
        return sign if self.dtype == COMPLEX else sign.real, log_abs.value

    def logdet(self, *, error: float | None = None, seed: int = 0, threads: int | None = None) -> tuple[float, float]:
        """Return the log-determinant of a positive definite matrix and its standard error, which is 0 if it is exact.

        `error` is the most that the standard error may be. Without it, and with the same seed, the value is smooth
        enough in the kernel's parameters for an optimiser. A matrix that is not definite raises `SolveError`.
        """
        if error is not None and not error > 0:
            raise ValueError(f"error is {error}, want a positive number")
        value, standard_error = ctypes.c_double(), ctypes.c_double()
        call_long(library().tausolve_estimate_logdet, self._handle, error or 0, value, standard_error, seed_of(seed),
                  positive("threads", threads))
        return value.value, standard_error.value

    def sample(self, count: int | None = None, *, seed: int | None = None, threads: int | None = None) -> Array:
        """Return a Gaussian field with this covariance, noise included, or `count` of them along a last axis."""
        draws = np.empty((positive("count", count) or 1, self.shape[0]), self.dtype)
        call_long(library().tausolve_sample, self._handle, self.shape[0], len(draws), pointer(draws), seed_of(seed),
                  positive("threads", threads))
        return from_rows(draws, self.grid_shape + (() if count is None else (count,)))

    def krige(self, y: ArrayLike, *, draws: int = 100, seed: int | None = None, threads: int | None = None) -> Fit:
        """Condition a field on data y. The `diagonal` is the data's noise, and the rest the field's covariance.

        The standard deviations of a large problem come from the spread of the draws, to 7% for 100.
        """
        y, n = np.asanyarray(y), self.shape[0]
        if y.shape not in (self.grid_shape, (n,)):
            raise ValueError(f"y has shape {y.shape}, want {self.grid_shape} or the same flat")
        if common_type(y) == COMPLEX != self.dtype:
            raise ValueError("y is complex and the matrix is real; krige its two parts in turn")
        data, std, std_error = self._rows("y", y, self.dtype), np.empty(y.shape), ctypes.c_double()
        mean, rows = np.empty(y.shape, self.dtype), np.empty((positive("draws", draws), n), self.dtype)
        call_long(library().tausolve_krige, self._handle, n, pointer(data), pointer(mean), pointer(std), std_error,
                  len(rows), pointer(rows), seed_of(seed), positive("threads", threads))
        return Fit(mean, std, std_error.value, from_rows(rows, y.shape + (draws,)))

    def matvec(self, x: ArrayLike) -> Array:
        """Return A x, as `a @ x` does."""
        return self._multiply(x, 0)

    def rmatvec(self, x: ArrayLike) -> Array:
        """Return the product of the conjugate transpose with x."""
        return self.H.matvec(x)

    __matmul__ = matmat = matvec
    rmatmat = rmatvec

    def __rmatmul__(self, x: ArrayLike) -> Array:
        x = np.asanyarray(x)
        if x.ndim not in (1, 2) or x.shape[-1] != self.shape[0]:
            raise ValueError(f"the left operand has shape {x.shape}, want rows of {self.shape[0]} entries")
        return self.T.matvec(x.T).T

    @property
    def T(self) -> Toeplitz:
        """The transpose. It is kept with its plans, and made again if it has been closed."""
        if self._transpose is None or self._transpose._source is None:
            self._transpose = self._of(self._entries.transpose())
        return self._transpose

    @property
    def H(self) -> Toeplitz:
        """The conjugate transpose, which is kept as `T` is."""
        if self.dtype != COMPLEX:
            return self.T
        if self._adjoint is None or self._adjoint._source is None:
            self._adjoint = self._of(self._entries.transpose().conjugate())
        return self._adjoint

    def toarray(self) -> Array:
        """Return a dense copy, with zeros in the rows and columns of the points that are left out."""
        return self._entries.dense()

    todense = toarray

    def __array__(self, dtype: DTypeLike = None, copy: bool | None = None) -> Array:
        """Serve `numpy.asarray`, and pandas' `series @ a`, which never comes to `__rmatmul__`."""
        if copy is False:
            raise ValueError("a Toeplitz has no dense array to share")
        if self.shape[0] > _MOST_DENSE:
            raise MemoryError(f"a matrix of shape {self.shape} is too large to make dense unasked; call toarray(), "
                              "or for a product with a pandas object x, write x.to_numpy() @ a")
        return np.asarray(self.toarray(), dtype)

    def close(self) -> None:
        """Free the plans now, and not when the matrix is collected. Later calls raise ValueError."""
        self._handle.close()
        self._source = self._transpose = self._adjoint = None

    def __enter__(self) -> Toeplitz:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return "<closed Toeplitz>" if self._source is None else f"<Toeplitz of {self._source}>"

    def __getstate__(self) -> Entries:
        return self._entries

    def __setstate__(self, entries: Entries) -> None:
        try:
            self._open(entries)
        except ForkError:  # every use will raise it again, whereas a pool hangs if unpickling fails
            self._handle = matrix(lambda _: OK)  # a null handle

    @classmethod
    def _of(cls, entries: Entries) -> Toeplitz:
        a = cls.__new__(cls)
        a._open(entries)
        return a

    def _open(self, entries: Entries) -> None:
        self.grid_shape, self.dtype = entries.grid_shape, entries.dtype
        n = math.prod(self.grid_shape)
        self.shape = (n, n)
        self._source, self._transpose, self._adjoint = entries, None, None
        self._handle = entries.open()

    @property
    def _entries(self) -> Entries:
        if self._source is None:
            raise ValueError("the matrix has been closed, and its coefficients freed")
        return self._source

    def _rows(self, name: str, vectors: ArrayLike, dtype: np.dtype[Any]) -> Array:
        """Check the shape of some vectors, and lay them end to end with zeros for masked entries."""
        array, single = numbers(vectors, fill=0), (self.grid_shape, self.shape[:1])
        if array.shape not in single and array.shape[:-1] not in single:
            raise ValueError(
                f"{name} has shape {array.shape}, want {self.grid_shape} or the same flat, "
                "with one more last axis for several vectors"
            )
        if isinstance(vectors, np.ma.MaskedArray) and array.size:
            hidden, kept = np.ma.getmaskarray(vectors).reshape(self.shape[0], -1), self._entries.mask
            if (hidden if kept is None else hidden[kept]).any():
                raise ValueError(f"{name} is masked at points that take part; make the matrix with mask=~{name}.mask")
        return to_rows(array, self.shape[0], dtype)

    def _multiply(self, x: ArrayLike, threads: int, *inverse: bytes | bool) -> Array:
        """Multiply by the matrix. Given `inverse`, a preconditioner's name and `definite`, apply that instead."""
        x = np.asanyarray(x)
        dtype = np.promote_types(self.dtype, common_type(x))
        rows = self._rows("x", x, dtype)
        y = np.empty(rows.shape, dtype)
        function = library().tausolve_precondition if inverse else library().tausolve_multiply
        arguments = (
            self._handle, *inverse, dtype == COMPLEX, self.shape[0], len(rows), pointer(y), pointer(rows), threads,
        )
        if x.size <= _BRIEF_PRODUCT:
            call(function, *arguments, None)
        else:
            call_long(function, *arguments)
        return masked_like(x, from_rows(y, x.shape))

    def _solve(
        self, b: ArrayLike, x0: ArrayLike | None, tol: float | str, method: str | None, precond: Any,
        max_iter: int | None, threads: int | None, restart: int | None,
    ) -> tuple[Array, ctypes.Array[Result]]:
        own = None if precond is None or isinstance(precond, str) else Callback(precond, self.shape[0], self.dtype)
        settings = options(tol, method, None if own else precond, max_iter, threads)
        b, guess = np.asanyarray(b), None if x0 is None else np.asanyarray(x0)
        dtype = np.promote_types(self.dtype, common_type(b, guess))
        rows = self._rows("b", b, dtype)
        if guess is not None and guess.shape != b.shape:
            raise ValueError(f"x0 has shape {guess.shape}, want that of b, {b.shape}")
        x = np.empty(rows.shape, dtype) if guess is None else self._rows("x0", guess, dtype).copy()
        settings.use_guess = guess is not None
        results = (Result * len(rows))()
        arguments = (
            self._handle, dtype == COMPLEX, self.shape[0], len(rows), pointer(x), pointer(rows), settings,
            positive("restart", restart), own, None, results,
        )
        try:
            if b.size <= BRIEF_SOLVE and not settings.max_iterations:
                call(library().tausolve_solve_custom, *arguments, None)
            else:
                call_long(library().tausolve_solve_custom, *arguments)
        except SolveError as error:
            error.x = from_rows(x, b.shape)
            raise
        finally:
            if own and own.failures:
                raise own.failures.pop() from None
        warn_if_ill_conditioned(results)
        return masked_like(b, from_rows(x, b.shape)), results


class Preconditioner:
    """The inverse of a preconditioner, from `Toeplitz.preconditioner`. It has plans of its own."""

    def __init__(self, a: Toeplitz, name: str, definite: bool, threads: int | None) -> None:
        self.shape, self.dtype, self._matrix = a.shape, a.dtype, Toeplitz._of(a._entries)
        self._settings = positive("threads", threads), text(name), bool(definite)
        self.matvec(np.empty((a.shape[0], 0)))  # so that a preconditioner that cannot be made fails now

    def matvec(self, x: ArrayLike) -> Array:
        """Apply the inverse, as `m @ x` does."""
        return self._matrix._multiply(x, *self._settings)

    def rmatvec(self, x: ArrayLike) -> Array:
        """Apply that of the conjugate transpose."""
        return self._matrix.H._multiply(x, *self._settings)

    __matmul__ = matmat = matvec

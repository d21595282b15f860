"""Least squares with a rectangular Toeplitz matrix or a convolution."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import COMPLEX, Array, column_and_row, common_type, from_rows, numbers, packed, to_rows
from ._entries import sizes
from ._errors import SolveError
from ._library import Options, Result, call_long, library, options, pointer, warn_if_ill_conditioned
from ._scipy import ColumnAndRow


def lstsq_toeplitz(
    c_or_cr: ColumnAndRow, y: ArrayLike, ridge: float = 0, *,
    tol: float | str | None = None, max_iter: int | None = None, threads: int | None = None,
) -> Array:
    """Return the x that minimises |Ax - y|² + ridge |x|² for A = `scipy.linalg.toeplitz(c, r)`, of any shape.

    y has shape (m,) or (m, k). With no ridge, an x that the data do not determine has the least norm. `tol` bounds
    the relative residual of the normal equations; by default that is 1e-8, and the solve goes on to rounding if it can.
    A fit that misses it raises `SolveError`, and a rank-deficient or ill-conditioned one an `IllConditionedWarning`.
    """
    c, r = column_and_row(c_or_cr)
    c, data = c.ravel(), numbers(y)
    r = c.conj() if r is None else r.ravel()
    if data.shape[:1] != c.shape or data.ndim > 2 or r.size == 0:
        raise ValueError(f"y has shape {data.shape}, but the matrix has shape {(len(c), len(r))}")
    settings = options(1e-8 if tol is None else tol, None, None, max_iter, threads)
    settings.to_rounding |= tol is None
    return _fit(np.concatenate([r[:0:-1], c]), r.shape, data, ridge, settings)


def deconvolve(
    y: ArrayLike, kernel: ArrayLike, mode: str = "same", ridge: float = 0, *, shape: tuple[int, ...] | None = None,
    tol: float | str = 1e-8, max_iter: int | None = None, threads: int | None = None,
) -> Array:
    """Return the x that minimises |`scipy.signal.fftconvolve`(x, kernel, mode) - y|² + ridge |x|².

    y has the kernel's number of axes, or one more last axis for several arrays, such as colours. In the mode "valid"
    x is the larger of it and the kernel, unless `shape` says that it is the smaller. The rest is as for
    `lstsq_toeplitz`.
    """
    data, h = numbers(y), numbers(kernel)
    if mode not in ("full", "same", "valid"):
        raise ValueError(f'mode is {mode!r}, want "full", "same" or "valid"')
    growth = {"full": -1, "same": 0, "valid": 1}[mode]
    usual = tuple(m + growth * (k - 1) for m, k in zip(data.shape, h.shape))
    smaller = tuple(k - m + 1 for m, k in zip(data.shape, h.shape))
    shape = usual if shape is None else tuple(shape)
    fits = shape == usual or mode == "valid" and shape == smaller
    if not fits or data.ndim - h.ndim not in (0, 1) or min(shape, default=0) < 1:
        raise ValueError(f"y has shape {data.shape}, which no x{'' if fits else f' of shape {shape}'} gives "
                         f"in the mode {mode!r} with a kernel of shape {h.shape}")
    return _fit(h, shape, data, ridge, options(tol, None, None, max_iter, threads))


def _fit(kernel: Array, shape: tuple[int, ...], y: Array, ridge: float, settings: Options) -> Array:
    """y has the rows along its first axes, as many as the kernel has."""
    if 0 in kernel.shape + y.shape[:kernel.ndim]:
        raise ValueError(f"the matrix is empty: y has shape {y.shape}, and x {shape}")
    dtype, y_shape, x_shape = common_type(kernel, y), y.shape[:kernel.ndim], shape + y.shape[kernel.ndim:]
    rows = to_rows(y, math.prod(y_shape), dtype)
    x, results = np.empty((len(rows), math.prod(shape)), dtype), (Result * len(rows))()
    try:
        call_long(
            library().tausolve_least_squares, dtype == COMPLEX, kernel.ndim, sizes(kernel.shape),
            pointer(packed(kernel, dtype)), sizes(shape), sizes(y_shape), float(ridge), len(rows), pointer(x),
            pointer(rows), settings, results,
        )
    except SolveError as error:
        error.x = from_rows(x, x_shape)
        raise
    warn_if_ill_conditioned(results, "; the fit may be rank-deficient, and a ridge, or a larger one, would help")
    return from_rows(x, x_shape)

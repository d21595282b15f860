"""Many systems in one call of the library, each with a matrix of its own."""

from __future__ import annotations

import math
from typing import Callable, Optional

import numpy as np

from ._arrays import COMPLEX, Array, packed
from ._errors import IllConditionedWarning, SolveError, warn
from ._library import NOT_CONVERGED, NOT_FINITE, SINGULAR, call, call_long, library, pointer

# An operation on one system, given its first column, its first row if any, and its vectors.
Operation = Callable[[Array, Optional[Array], Array], Array]

# As BRIEF_SOLVE, for the entries of all the dense matrices.
_BRIEF_BATCH = 1 << 20
_OUTCOME = np.dtype([("residual", np.float64), ("status", np.int32), ("ill_conditioned", np.int32)])


def solve_batch(alone: Operation, cols: Array, rows: Array | None, sides: Array) -> Array:
    """Solve for arrays with the same leading axes. `alone` deals with each system that is not finite."""
    batch, n, dtype = cols.shape[:-1], cols.shape[-1], cols.dtype
    b = packed(sides.reshape(batch + (n, -1)).swapaxes(-1, -2), dtype)
    x, outcomes = np.empty(b.shape, dtype), np.empty(batch, _OUTCOME)
    function = library().tausolve_solve_batch
    arguments = (
        dtype == COMPLEX, n, math.prod(batch), pointer(packed(cols, dtype)),
        None if rows is None else pointer(packed(rows, dtype)), b.shape[-2], pointer(x), pointer(b), 0,
        pointer(outcomes),
    )
    answer = x.swapaxes(-1, -2) if sides.ndim > cols.ndim else x[..., 0, :]
    try:
        if b.size * n <= _BRIEF_BATCH:
            call(function, *arguments, None)
        else:
            call_long(function, *arguments)
    except (SolveError, ValueError) as first:
        status = outcomes["status"]
        failed = (status == SINGULAR) | (status == NOT_CONVERGED)
        if ((status != 0) & (status != NOT_FINITE) & ~failed).any():
            raise
        for i in zip(*np.nonzero(status == NOT_FINITE)):
            try:
                answer[i] = alone(cols[i], None if rows is None else rows[i], sides[i])
            except SolveError:
                answer[i], failed[i] = np.nan, True
        if failed.any():
            raise _failure(answer, failed) from first
    if outcomes["ill_conditioned"].any():
        warn(f"{_some(outcomes['ill_conditioned'])} are ill-conditioned, so their solutions may have few right digits",
             IllConditionedWarning)
    return answer


def _failure(answer: Array, failed: Array) -> SolveError:
    error = SolveError(f"{_some(failed)} are singular or did not converge; this error's `solutions` has all the "
                       "answers, and `failed` says which not to use")
    error.x, error.solutions, error.failed = answer[failed][0], answer, failed
    return error


def _some(flags: Array) -> str:
    return f"{np.count_nonzero(flags)} of {flags.size} systems, the first at index {np.argwhere(flags)[0].tolist()},"

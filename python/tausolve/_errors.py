"""The package's exceptions and warnings."""

from __future__ import annotations

import inspect
import warnings
from typing import Any

from numpy.linalg import LinAlgError
from numpy.typing import NDArray


class SolveError(LinAlgError):
    """The matrix is singular, or a solve did not converge. `x` is the best iterate, if there is one.

    In a batch of matrices, `x` is that of the first system that failed. `solutions` is then the answer for the whole
    batch, and `failed`, in the batch's shape, is true where that is not to be used.
    """

    x: NDArray[Any] | None = None
    solutions: NDArray[Any] | None = None
    failed: NDArray[Any] | None = None


class ForkError(RuntimeError):
    """The package was called in a process that was forked after its first call."""


class IllConditionedWarning(RuntimeWarning):
    """The residual is small, but the solution may have few right digits."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the line that called the package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)

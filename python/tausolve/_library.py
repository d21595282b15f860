"""The declarations of tausolve.h, and the way to call them."""

from __future__ import annotations

import ctypes
import functools
import mmap
import operator
import os
import threading
from ctypes import POINTER, c_char, c_char_p, c_double, c_int, c_int32, c_int64, c_void_p
from typing import Any, Callable, Iterable

from numpy.typing import NDArray

from ._errors import ForkError, IllConditionedWarning, SolveError, warn

OK, INVALID, NOT_FINITE, NOT_CONVERGED, SINGULAR, NO_MEMORY, CANCELLED, CLOSED, FORKED, FILE, INTERNAL = range(11)
SOLUTION, TIMES, AXIS, PROBE = range(4)
PROBE_NAME, WARNING = range(2)

_EXCEPTIONS: dict[int, type[Exception]] = {
    INVALID: ValueError,
    NOT_FINITE: ValueError,
    NOT_CONVERGED: SolveError,
    SINGULAR: SolveError,
    NO_MEMORY: MemoryError,
    CLOSED: ValueError,
    FORKED: ForkError,
    FILE: OSError,
}


class Options(ctypes.Structure):
    _fields_ = [
        ("tolerance", c_double),
        ("method", c_char_p),
        ("preconditioner", c_char_p),
        ("max_iterations", c_int32),
        ("threads", c_int32),
        ("to_rounding", c_int32),
        ("use_guess", c_int32),
    ]


class Result(ctypes.Structure):
    _fields_ = [
        ("residual", c_double),
        ("condition", c_double),
        ("iterations", c_int32),
        ("converged", c_int32),
        ("ill_conditioned", c_int32),
        ("method", c_char * 20),
        ("preconditioner", c_char * 24),
    ]


class State(ctypes.Structure):
    _fields_ = [
        ("step", c_int64),
        ("steps", c_int64),
        ("iterations", c_int64),
        ("time", c_double),
        ("residual", c_double),
        ("max_error", c_double),
        ("axes", c_int32),
        ("probes", c_int32),
        ("warnings", c_int32),
        ("finished", c_int32),
        ("shape", c_int64 * 32),
    ]


class Summary(ctypes.Structure):
    _fields_ = [
        ("min", c_double),
        ("max", c_double),
        ("integral", c_double),
        ("error_estimate", c_double),
        ("probe_error_estimate", c_double),
        ("time_steps", c_int64),
        ("rejected_steps", c_int64),
    ]


_P = c_void_p
OPERATOR = ctypes.CFUNCTYPE(c_int, _P, _P, _P)
_ARGUMENTS: dict[str, list[Any]] = {
    "kron_sum": [c_int, c_int32, _P, _P, _P, _P, _P],
    "from_coefficients": [c_int, c_int32, _P, _P, _P],
    "from_lags": [c_int, c_int32, _P, _P, _P],
    "from_blocks": [c_int, c_int32, _P, _P, _P],
    "least_squares": [c_int, c_int32, _P, _P, _P, _P, c_double, c_int64, _P, _P, POINTER(Options), _P, _P],
    "with_diagonal": [_P, c_int64, _P, _P],
    "with_mask": [_P, c_int64, _P, _P],
    "transpose": [_P, _P],
    "multiply": [_P, c_int, c_int64, c_int64, _P, _P, c_int32, _P],
    "precondition": [_P, c_char_p, c_int32, c_int, c_int64, c_int64, _P, _P, c_int32, _P],
    "solve_custom": [_P, c_int, c_int64, c_int64, _P, _P, POINTER(Options), c_int32, _P, _P, _P, _P],
    "solve_batch": [c_int, c_int64, c_int64, _P, _P, c_int64, _P, _P, c_int32, _P, _P],
    "solve_toeplitz": [c_int, c_int64, _P, _P, c_int64, _P, _P, POINTER(Options), _P, _P],
    "logdet": [_P, POINTER(c_double), POINTER(c_double), _P],
    "estimate_logdet": [_P, c_double, POINTER(c_double), POINTER(c_double), ctypes.c_uint64, c_int32, _P],
    "sample": [_P, c_int64, c_int64, _P, ctypes.c_uint64, c_int32, _P],
    "krige": [_P, c_int64, _P, _P, _P, POINTER(c_double), c_int64, _P, ctypes.c_uint64, c_int32, _P],
    "matrix_free": [_P],
    "run_open": [c_char_p, c_char_p, c_int32, _P, POINTER(Options), _P],
    "run_advance": [_P, c_int64, POINTER(State), _P],
    "run_estimate": [_P],
    "run_summary": [_P, POINTER(Summary)],
    "run_array": [_P, c_int, c_int32, _P, POINTER(c_int64)],
    "run_text": [_P, c_int, c_int32, _P, POINTER(c_int64)],
    "run_free": [_P],
}


@functools.lru_cache(maxsize=None)
def library() -> ctypes.CDLL:
    """Load the library. That starts Go's threads, which a fork would lose, so importing does not do it."""
    _check_address_space()
    loaded = ctypes.CDLL(os.path.join(os.path.dirname(os.path.abspath(__file__)), "libtausolve.so"))
    loaded.tausolve_message.restype = c_char_p
    for name, arguments in _ARGUMENTS.items():
        getattr(loaded, "tausolve_" + name).argtypes = arguments
    return loaded


def _check_address_space() -> None:
    """Map, and give back, as much as Go's runtime will. It ends the process if that fails as it loads."""
    stacks = (8 << 20) * (min(os.cpu_count() or 1, 64) + 6)
    for flag, size, protection in (("-v", (1290 << 20) + stacks, 0), ("-d", (128 << 20) + stacks, mmap.PROT_WRITE)):
        try:
            mmap.mmap(-1, size, mmap.MAP_PRIVATE, protection).close()
        except OSError:
            raise MemoryError(f"tausolve needs {size >> 20} MiB more of address space to start, little of which "
                              f"it fills; raise the limit that `ulimit {flag}` sets") from None


def pointer(array: NDArray[Any] | None) -> Any:
    """Return an argument that points at a C-contiguous array, and keeps it alive."""
    if array is None:
        return None
    try:
        return ctypes.byref(c_char.from_buffer(array))  # type: ignore[arg-type]  # quicker than array.ctypes
    except (TypeError, ValueError):  # it is read-only or empty
        return array.ctypes


def call(function: Callable[..., int], *arguments: Any) -> None:
    """Call a function of the library, and raise its status as an exception."""
    status = function(*arguments)
    if status != OK:
        raise _EXCEPTIONS.get(status, RuntimeError)(library().tausolve_message().decode(errors="replace"))


def call_long(function: Callable[..., int], *arguments: Any) -> None:
    """Call a function whose last argument, left out here, is a cancellation flag, so that Ctrl-C stops it.

    Python handles signals only in its main thread, and not during a C call. So another thread makes the call.
    """
    if threading.current_thread() is not threading.main_thread():
        return call(function, *arguments, None)
    cancel = c_int32()
    failures: list[Exception] = []
    done = threading.Event()

    def work() -> None:
        try:
            call(function, *arguments, ctypes.byref(cancel))
        except Exception as failure:
            failures.append(failure)
        finally:
            done.set()

    try:
        try:
            threading.Thread(target=work, name="tausolve", daemon=True).start()
        except RuntimeError:  # the interpreter is shutting down, or out of threads
            work()
        while not done.wait(0.1):  # a signal that lands on another thread does not end the wait
            pass
    except BaseException:
        cancel.value = 1
        done.wait(0.5)  # the thread holds the arguments, so it is safe to leave it to finish
        raise
    if failures:
        raise failures.pop()


def warn_if_ill_conditioned(results: Iterable[Result], advice: str = "") -> None:
    for result in results:
        if result.ill_conditioned:
            estimate = f" (condition number about {result.condition:.1e})" if result.condition else ""
            message = f"the matrix is ill-conditioned{estimate}, so the solution may have few right digits"
            return warn(message + advice, IllConditionedWarning)


class Handle:
    """Owns a handle of the library, and passes for it as an argument."""

    def __init__(self, make: Callable[..., int], free: Callable[..., int], *arguments: Any) -> None:
        self._as_parameter_ = c_void_p()
        self._free = free
        call(make, *arguments, ctypes.byref(self._as_parameter_))

    def close(self) -> None:
        self._free(self)  # a second time it only gives a status

    __del__ = close


def text(value: str) -> bytes:
    if not isinstance(value, str):
        raise TypeError(f"expected a string, not {value!r}")
    if "\0" in value:
        raise ValueError("embedded null character")
    return value.encode()


def positive(name: str, value: int | None) -> int:
    if value is not None and not 0 < operator.index(value) < 2**31:
        raise ValueError(f"{name} is {value}, want a positive number below 2**31")
    return operator.index(value or 0)


def options(
    tol: float | str | None, method: str | None, precond: str | None, max_iter: int | None, threads: int | None
) -> Options:
    if tol is not None and tol != "rounding" and (isinstance(tol, str) or not 0 < tol < 1):
        raise ValueError(f'tol is {tol!r}, want a number between 0 and 1, or "rounding"')
    return Options(
        tolerance=0 if tol in (None, "rounding") else tol,
        to_rounding=tol == "rounding",
        method=None if method is None or method == "auto" else text(method),
        preconditioner=None if precond is None or precond == "auto" else text(precond),
        max_iterations=positive("max_iter", max_iter),
        threads=positive("threads", threads),
    )

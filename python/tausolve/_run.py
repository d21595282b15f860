"""Diffusion runs, from a problem file or a dict."""

from __future__ import annotations

import contextlib
import ctypes
import json
import math
import os
import re
import tempfile
from dataclasses import dataclass
from typing import Any, Callable, Iterator, Mapping

import numpy as np

from . import _library
from ._arrays import Array
from ._errors import SolveError, warn
from ._library import Handle, State, call, call_long, library, pointer

# Told from a caller's 1e-8 by its identity, since only a tolerance that was given overrides an accuracy.
_DEFAULT_TOL = float("1e-8")


@dataclass(frozen=True, eq=False)
class RunResult:
    """Where a run led."""

    u: Array  # at the end, in the grid's shape
    axes: tuple[Array, ...]  # the coordinates along each axis
    times: Array  # 0 and the end of each step; only 0 for a steady problem
    probes: dict[str, Array]  # u at each probe, for each of the times
    iterations: int
    residual: float  # the worst of any step
    max_error: float | None  # against the problem's exact solution
    error_estimate: float | None = None  # the relative error of u in the 2-norm
    probe_error_estimate: float | None = None  # the same for the worst of the probes' curves
    integral: float = math.nan  # of u over the domain
    time_steps: int = 0  # that the integrator took, which with an accuracy are its own choice
    rejected_steps: int = 0


def run(
    problem: str | os.PathLike[str] | Mapping[str, Any], /, *,
    callback: Callable[[float, Array], object] | None = None, parameters: Mapping[str, float | str] | None = None,
    tol: float | str = _DEFAULT_TOL, method: str | None = None, precond: str | None = None,
    max_iter: int | None = None, threads: int | None = None, estimate: bool = True, **overrides: float | str,
) -> RunResult:
    """Solve the problem in a TOML file, or in a dict with the same keys, where a field may also be an array.

    Other keywords override the problem's parameters, as does `parameters` for names that are taken here.
    `callback(t, u)` is called in this thread after each step, with a copy of u. An exception from it ends the run.
    A coarser run estimates the error, and warns if it is over 5%, unless `estimate` is false.
    The settings are those of `Toeplitz.solve`, but without a `tol` an accuracy sets that of each solve.
    Nothing is printed or saved.
    """
    settings = [_library.text(f"{name}={value}") for name, value in {**(parameters or {}), **overrides}.items()]
    options = _library.options(None if tol is _DEFAULT_TOL else tol, method, precond, max_iter, threads)
    path: bytes | None = None
    text: bytes | None = None
    with contextlib.ExitStack() as cleanup:
        if isinstance(problem, Mapping):
            text = _library.text(_Document(cleanup).write(problem))
            cleanup.enter_context(_errors_without_lines())
        else:
            os.stat(problem)  # for Python's own exceptions
            path = os.fsencode(problem)
        handle = Handle(
            library().tausolve_run_open, library().tausolve_run_free, path, text,
            len(settings), (ctypes.c_char_p * len(settings))(*settings), options,
        )
        cleanup.callback(handle.close)
        if estimate:
            call(library().tausolve_run_estimate, handle)
        result = _Run(handle).finish(callback)
    return result


class _Run:
    def __init__(self, handle: Handle) -> None:
        self.handle = handle
        self.state = State()
        self.warned = 0

    def finish(self, callback: Callable[[float, Array], object] | None) -> RunResult:
        state = self.state
        while not state.finished:
            self.advance(2**62 if callback is None else 1)
            if callback is not None:
                callback(state.time, self.solution())
        summary = _library.Summary()
        call(library().tausolve_run_summary, self.handle, summary)
        return RunResult(
            u=self.solution(),
            axes=tuple(self.array(_library.AXIS, i) for i in range(state.axes)),
            times=self.array(_library.TIMES),
            probes={self.text(_library.PROBE_NAME, i): self.array(_library.PROBE, i) for i in range(state.probes)},
            iterations=state.iterations,
            residual=state.residual,
            max_error=_known(state.max_error),
            error_estimate=_known(summary.error_estimate),
            probe_error_estimate=_known(summary.probe_error_estimate),
            integral=summary.integral,
            time_steps=summary.time_steps,
            rejected_steps=summary.rejected_steps,
        )

    def advance(self, steps: int) -> None:
        try:
            call_long(library().tausolve_run_advance, self.handle, steps, self.state)
        except SolveError as error:
            self.pass_on_warnings()
            with contextlib.suppress(ValueError):  # there may be no solution
                error.x = self.solution()
            raise
        self.pass_on_warnings()

    def pass_on_warnings(self) -> None:
        for i in range(self.warned, self.state.warnings):
            warn(_without_line(self.text(_library.WARNING, i)), RuntimeWarning)
        self.warned = self.state.warnings

    def solution(self) -> Array:
        return self.array(_library.SOLUTION).reshape(self.state.shape[:self.state.axes])

    def array(self, which: int, index: int = 0) -> Array:
        return self.fetch(library().tausolve_run_array, which, index, np.float64)

    def text(self, which: int, index: int) -> str:
        return self.fetch(library().tausolve_run_text, which, index, np.uint8)[:-1].tobytes().decode(errors="replace")

    def fetch(self, function: Callable[..., int], which: int, index: int, dtype: type) -> Array:
        length = ctypes.c_int64()
        call(function, self.handle, which, index, None, length)
        values: Array = np.empty(length.value, dtype)
        call(function, self.handle, which, index, pointer(values), length)
        return values


class _Document:
    """Writes a dict as a problem file, so that one reader checks both. Python has no TOML writer of its own."""

    _LISTS = ("range", "at", "ends", "axis", "probe", "time_derivative")

    def __init__(self, cleanup: contextlib.ExitStack) -> None:
        self.cleanup = cleanup

    def write(self, problem: Mapping[str, Any]) -> str:
        return "\n".join(self.pairs(problem)) + "\n"

    def pairs(self, table: Mapping[str, Any]) -> list[str]:
        return [f"{_quoted(key)} = {self.value(key, value)}" for key, value in table.items() if value is not None]

    def value(self, key: str, value: Any) -> str:
        if isinstance(value, (str, os.PathLike)):
            return _quoted(os.fspath(value))
        if isinstance(value, Mapping):
            return "{" + ", ".join(self.pairs(value)) + "}"
        if key in self._LISTS and np.iterable(value):
            return "[" + ", ".join(self.value("", item) for item in value) + "]"
        array = np.asarray(value)
        if array.dtype.kind not in "fiub":
            found = f"an array of {array.dtype}" if array.ndim else repr(value)
            raise TypeError(f"{key or 'an item'} is {found}, want a real number or array, a string or a dict")
        if array.ndim == 0:
            return str(array.item()).lower()
        path = os.path.join(self.cleanup.enter_context(tempfile.TemporaryDirectory(prefix="tausolve")), "field.npy")
        np.save(path, array)
        return f"{{file = {_quoted(path)}}}"


def _known(value: float) -> float | None:
    return None if math.isnan(value) else value


def _without_line(message: str) -> str:
    """Drop the line and the files of a `_Document`, which the caller never saw. The message names the key too."""
    if tempfile.tempdir:  # set by the first temporary file; gettempdir() would search the disk for a place
        message = re.sub(re.escape(tempfile.gettempdir()) + r".tausolve\w+.field\.npy", "the array", message)
    return re.sub(r"^problem:\d+:", "problem:", message)


@contextlib.contextmanager
def _errors_without_lines() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        error.args = tuple(_without_line(part) if isinstance(part, str) else part for part in error.args)
        raise


def _quoted(text: str) -> str:
    return json.dumps(str(text), ensure_ascii=False)

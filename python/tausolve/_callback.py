"""Lets the library call a preconditioner that is written in Python."""

from __future__ import annotations

import ctypes
from typing import Any

import numpy as np

from ._arrays import COMPLEX, numbers
from ._library import OPERATOR


class Callback:
    """Passes for a `tausolve_operator`. An exception cannot cross the library, so it waits in `failures`."""

    def __init__(self, operator: Any, n: int, dtype: np.dtype[Any]) -> None:
        apply = getattr(operator, "matvec", operator)
        if not callable(apply) and not hasattr(operator, "__matmul__"):
            raise TypeError(f"precond is {operator!r}, want a name, a function, a matrix or an object with matvec")
        failures: list[BaseException] = []
        memory: Any = ctypes.c_char * (n * dtype.itemsize)

        def call(_: int, y: int, x: int) -> int:
            try:
                vector = np.frombuffer(memory.from_address(x), dtype).copy()  # which the caller may keep or change
                answer = numbers(apply(vector) if callable(apply) else operator @ vector)
                if answer.size != n:
                    raise ValueError(f"the preconditioner gave shape {answer.shape}, want {n} values")
                if answer.dtype.kind == "c" and dtype != COMPLEX:
                    raise ValueError("the preconditioner gave complex values for a real matrix; take their real part")
                np.frombuffer(memory.from_address(y), dtype)[:] = answer.ravel()
            except BaseException as failure:
                failures.append(failure)
            return len(failures)

        self.failures, self._as_parameter_ = failures, OPERATOR(call)

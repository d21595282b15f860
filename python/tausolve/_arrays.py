"""Brings arrays to the types and layout that the library reads."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
REAL, COMPLEX = np.dtype(np.float64), np.dtype(np.complex128)

# A solve with at most so many values ends too soon to need the thread that lets Ctrl-C through.
BRIEF_SOLVE = 4096


def numbers(values: ArrayLike, fill: float | None = None) -> Array:
    """Return values as a plain array, refusing what SciPy refuses. Masked entries need a `fill` to stand for them."""
    array = np.asarray(values)
    if array.dtype.kind not in "fciub":
        raise ValueError(f"{array.dtype} arrays are not supported; give a dense array of numbers")
    if array is values or not isinstance(values, np.ma.MaskedArray) or not np.ma.is_masked(values):
        return array
    if fill is None:
        raise ValueError("an array has masked entries where every value is needed; fill them first")
    return np.where(values.mask, fill, array)


def owned(values: ArrayLike) -> Array:
    """Return a copy that later changes to values do not reach, with at least one axis."""
    return np.array(numbers(values), order="C", ndmin=1)


def masked_like(argument: ArrayLike, answer: Array) -> Array:
    """Return the answer, masked wherever the argument is if that is a masked array."""
    if isinstance(argument, np.ma.MaskedArray):
        return np.ma.array(answer, mask=np.ma.getmaskarray(argument).copy())
    return answer


def common_type(*arrays: Array | None) -> np.dtype[Any]:
    for array in arrays:
        if array is not None and array.dtype.kind == "c":
            return COMPLEX
    return REAL


def packed(array: Array, dtype: np.dtype[Any]) -> Array:
    """Return an aligned C-contiguous array of that type: the same one, if it is such already."""
    array = np.ascontiguousarray(array, dtype)
    return array if array.flags.aligned else array.copy()


def to_rows(vectors: Array, n: int, dtype: np.dtype[Any]) -> Array:
    """Lay end to end the vectors that run down the first axis, or the first axes, of n > 0 entries."""
    return packed(vectors.reshape(n, vectors.size // n).T, dtype)


def from_rows(rows: Array, shape: tuple[int, ...]) -> Array:
    return rows.T.reshape(shape)


def column_and_row(c_or_cr: ArrayLike | tuple[ArrayLike, ArrayLike]) -> tuple[Array, Array | None]:
    if not isinstance(c_or_cr, tuple):
        return numbers(c_or_cr), None
    if len(c_or_cr) != 2:
        raise ValueError(f"a tuple must be (c, r), and this has {len(c_or_cr)} items; give a column as a list or array")
    return numbers(c_or_cr[0]), numbers(c_or_cr[1])

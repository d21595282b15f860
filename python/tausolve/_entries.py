"""What a matrix is made from. A `Toeplitz` keeps this, to be copied, pickled, transposed or made dense."""

from __future__ import annotations

import ctypes
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Callable, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ._arrays import COMPLEX, Array, common_type, numbers, owned, packed
from ._library import Handle, library, pointer


@dataclass(frozen=True, eq=False)
class Entries(ABC):
    """The arrays of a constructor, which nothing may change. A subclass says what `values` mean."""

    values: tuple[Array, ...]
    diagonal: Array | None = None  # flat, with one value or one for each point
    mask: Array | None = None  # flat
    transposed: bool = False

    @property
    @abstractmethod
    def grid_shape(self) -> tuple[int, ...]:
        """The shape of a vector."""

    @abstractmethod
    def _open(self, dtype: np.dtype[Any]) -> Handle:
        """Return the library's matrix for `values` alone."""

    @abstractmethod
    def _dense(self, dtype: np.dtype[Any]) -> Array:
        """Return a new square array for `values` alone."""

    @property
    def dtype(self) -> np.dtype[Any]:
        return common_type(self.diagonal, *self.values)

    def modified(self, diagonal: ArrayLike | None, mask: ArrayLike | None) -> Entries:
        if mask is None and diagonal is None:
            return self
        keep = added = None
        if mask is not None:
            flags = numbers(mask, fill=0)
            if not np.isfinite(flags).all():
                raise ValueError("the mask holds a NaN or an infinity, want true or false for each point")
            # The mask of a masked array is a scalar when nothing is masked.
            keep = self._flat("mask", flags if flags.ndim else np.full(self.grid_shape, flags)).astype(bool)
        if diagonal is not None:
            added = numbers(diagonal, fill=np.nan)
            added = added.flatten() if added.size == 1 else self._flat("diagonal", added)
        return replace(self, diagonal=added, mask=keep)

    def transpose(self) -> Entries:
        return replace(self, transposed=not self.transposed)

    def conjugate(self) -> Entries:
        diagonal = None if self.diagonal is None else self.diagonal.conj()
        return replace(self, values=tuple(array.conj() for array in self.values), diagonal=diagonal)

    def open(self) -> Handle:
        dtype = self.dtype
        handle = self._open(dtype)
        if self.mask is not None:  # first, so that the diagonal may be NaN at the points that it leaves out
            handle = matrix(library().tausolve_with_mask, handle, self.mask.size, pointer(self.mask))
        if self.diagonal is not None:
            added = packed(self.diagonal, dtype)
            handle = matrix(library().tausolve_with_diagonal, handle, added.size, pointer(added))
        return matrix(library().tausolve_transpose, handle) if self.transposed else handle

    def dense(self) -> Array:
        a = self._dense(self.dtype)
        if self.diagonal is not None:
            a[np.diag_indices_from(a)] += self.diagonal
        if self.mask is not None:
            a[~self.mask] = a[:, ~self.mask] = 0
        return a.T if self.transposed else a

    def __str__(self) -> str:
        parts = [f"{self.dtype} on a grid of shape {self.grid_shape}"]
        if self.mask is not None:
            parts.append(f"a mask that keeps {np.count_nonzero(self.mask)} of {self.mask.size} points")
        if self.diagonal is not None and self.diagonal.size == 1:
            parts.append(f"{self.diagonal[0]} added to the diagonal")
        elif self.diagonal is not None:
            parts.append("an array added to the diagonal")
        return ", ".join(parts)

    def _flat(self, name: str, field: Array) -> Array:
        if field.shape not in (self.grid_shape, (math.prod(self.grid_shape),)):
            raise ValueError(f"{name} has shape {field.shape}, want {self.grid_shape} or the same flat")
        return field.flatten()


class KronSum(Entries):
    """The values are the shift, and then the first column and row of each level."""

    @classmethod
    def of(cls, levels: Sequence[tuple[Any, ...]], shift: complex) -> KronSum:
        values = [owned(shift)]
        for c, r in levels:
            col = _line(c)
            row = col.conj() if r is None else _line(r)
            if len(row) != len(col):
                raise ValueError(f"a column has {len(col)} entries and its row {len(row)}, want the same number")
            values += [col, row]
        return cls(tuple(values))

    @property
    def grid_shape(self) -> tuple[int, ...]:
        return tuple(len(col) for col in self.values[1::2])

    def _open(self, dtype: np.dtype[Any]) -> Handle:
        shift, *lines = (packed(array, dtype) for array in self.values)
        return matrix(
            library().tausolve_kron_sum, dtype == COMPLEX, len(lines) // 2, sizes(self.grid_shape),
            _addresses(lines[::2]), _addresses(lines[1::2]), pointer(shift),
        )

    def _dense(self, dtype: np.dtype[Any]) -> Array:
        t = np.zeros([2 * n - 1 for n in self.grid_shape], dtype)
        centre = tuple(n - 1 for n in self.grid_shape)
        t[centre] = self.values[0][0]
        for axis, (col, row) in enumerate(zip(self.values[1::2], self.values[2::2])):
            np.moveaxis(t, axis, -1)[centre[:axis] + centre[axis + 1:]] += np.concatenate([row[:0:-1], col])
        return _dense(t, dtype)


class Coefficients(Entries):
    """The one value is t, with offset 0 at its centre."""

    @property
    def grid_shape(self) -> tuple[int, ...]:
        return tuple((n + 1) // 2 for n in self.values[0].shape)

    def _open(self, dtype: np.dtype[Any]) -> Handle:
        return _from_array(library().tausolve_from_coefficients, self.values[0], dtype)

    def _dense(self, dtype: np.dtype[Any]) -> Array:
        return _dense(self.values[0], dtype)


class Lags(Entries):
    """The one value is t at the offsets from 0 up."""

    @property
    def grid_shape(self) -> tuple[int, ...]:
        return self.values[0].shape

    def _open(self, dtype: np.dtype[Any]) -> Handle:
        return _from_array(library().tausolve_from_lags, self.values[0], dtype)

    def _dense(self, dtype: np.dtype[Any]) -> Array:
        return _dense(np.pad(self.values[0], [(n - 1, 0) for n in self.grid_shape], "reflect"), dtype)


class Blocks(Entries):
    """The one value is t, with offset 0 at its centre and a block along its last two axes."""

    @property
    def grid_shape(self) -> tuple[int, ...]:
        t = self.values[0]
        return tuple((n + 1) // 2 for n in t.shape[:-2]) + t.shape[-1:]

    def _open(self, dtype: np.dtype[Any]) -> Handle:
        return _from_array(library().tausolve_from_blocks, self.values[0], dtype)

    def _dense(self, dtype: np.dtype[Any]) -> Array:
        t, n, p = self.values[0], math.prod(self.grid_shape), self.grid_shape[-1]
        a = np.empty((n, n), dtype)
        for i, j in np.ndindex(p, p):
            a[i::p, j::p] = _dense(t[..., i, j], dtype)
        return a

    def _flat(self, name: str, field: Array) -> Array:
        *grid, p = self.grid_shape
        return np.repeat(field, p) if list(field.shape) == grid else super()._flat(name, field)


def matrix(make: Callable[..., int], *arguments: Any) -> Handle:
    """Call a function of the library that makes a matrix."""
    return Handle(make, library().tausolve_matrix_free, *arguments)


def sizes(shape: Sequence[int]) -> ctypes.Array[ctypes.c_int64]:
    return (ctypes.c_int64 * len(shape))(*shape)


def _from_array(make: Callable[..., int], values: Array, dtype: np.dtype[Any]) -> Handle:
    return matrix(make, dtype == COMPLEX, values.ndim, sizes(values.shape), pointer(packed(values, dtype)))


def _dense(t: Array, dtype: np.dtype[Any]) -> Array:
    """Return A[i, j] = t[i - j]. Row i is the window of t that starts at i, read backwards."""
    t = np.atleast_1d(t.squeeze())  # NumPy may allow only 32 axes, and the windows double them
    shape = tuple((n + 1) // 2 for n in t.shape)
    rows = np.flip(sliding_window_view(t, shape), tuple(range(t.ndim, 2 * t.ndim)))
    return np.array(rows, dtype, order="C").reshape(math.prod(shape), -1)


def _line(values: ArrayLike) -> Array:
    line = numbers(values)
    if line.size != max(line.shape, default=1):
        raise ValueError(f"a column or row has shape {line.shape}, want one axis; "
                         "give a column and a row as two arguments, and several levels to from_lags")
    return line.flatten()


def _addresses(arrays: Sequence[Array]) -> ctypes.Array[ctypes.c_void_p]:
    return (ctypes.c_void_p * len(arrays))(*(array.ctypes.data for array in arrays))

"""What the calls for Gaussian fields take and give."""

from __future__ import annotations

import operator
import secrets
from dataclasses import dataclass

from ._arrays import Array


@dataclass(frozen=True)
class Fit:
    """The field given the data, without its noise and at every point of the grid."""

    mean: Array
    std: Array
    std_error: float  # the relative standard error of each std, or 0 where they are exact
    draws: Array  # fields that could have given the data, stacked along a last axis


def seed_of(seed: int | None) -> int:
    if seed is None:
        return secrets.randbits(64)
    if not 0 <= operator.index(seed) < 2**64:
        raise ValueError(f"the seed is {seed}, want a whole number from 0 to 2**64 - 1")
    return operator.index(seed)

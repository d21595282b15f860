"""Times tausolve.solve_toeplitz against SciPy's, in turns in one process, and prints the medians.

The arguments are sizes, or the word batches. With none it times both.
"""

import itertools
import statistics
import sys
import timeit
from functools import partial
from typing import Any, Callable, Iterable

import numpy as np
import scipy.linalg

import tausolve

ROUNDS, ROUND_SECONDS = 11, 0.02
# The least that SciPy's time over ours should be, from each size up.
TARGETS = {32: 0.5, 500: 1, 10_000: 5}


def systems(n: int) -> dict[str, tuple[Any, Any]]:
    rng = np.random.default_rng(n)
    decay = 1 / (1 + np.arange(n))
    c, r, s = rng.standard_normal((3, n)) * decay
    c[0] = 4
    b = rng.standard_normal(n)
    return {"symmetric": (np.sqrt(decay), b), "nonsymmetric": ((c, r), b), "complex": ((c + 1j * s, r - 1j * s), b)}


def warm_up(call: Callable[[], object]) -> int:
    """Call for five rounds' time, and return how many calls make a round."""
    count, end = 0, timeit.default_timer() + 5 * ROUND_SECONDS
    while timeit.default_timer() < end:
        call()
        count += 1
    return max(1, count // 5)


def medians(*calls: Callable[[], object], rounds: int = ROUNDS) -> list[float]:
    repeats = [warm_up(call) for call in calls]
    table = [[timeit.timeit(call, number=k) / k for call, k in zip(calls, repeats)] for _ in range(rounds)]
    return [statistics.median(times) for times in zip(*table)]


def scipy_batch(c_or_cr: Any, b: Any) -> Any:
    if np.lib.NumpyVersion(scipy.__version__) >= "1.17.0":
        return scipy.linalg.solve_toeplitz(c_or_cr, b)
    matrices = zip(*c_or_cr) if isinstance(c_or_cr, tuple) else c_or_cr  # older releases take no batch
    return np.array(list(map(scipy.linalg.solve_toeplitz, matrices, b)))


def batches(count: int = 20_000) -> None:
    """The dense matrices are stacked before the clock starts. SciPy, which loops, is timed on a tenth of the batch."""
    print(f"\n{count} systems, µs for each; the targets are 2 times NumPy and 20 times SciPy")
    print(f"{'n':>6} {'matrix':13} {'tausolve':>9} {'NumPy':>7} {'ratio':>6} {'SciPy':>7} {'ratio':>6}")
    for n, name in itertools.product((4, 16, 64), ("symmetric", "nonsymmetric")):
        rng, k = np.random.default_rng(n), np.arange(n)
        c, r, b = rng.standard_normal((3, count, n)) / (1 + k)
        c[:, 0] = 4
        if name == "symmetric":
            c = r = rng.uniform(0.1, 0.95, (count, 1)) ** k
        stacked = np.ascontiguousarray(np.concatenate([r[:, :0:-1], c], 1)[:, n - 1 + k[:, None] - k])
        calls: list[Callable[[], Any]] = [
            lambda: tausolve.solve_toeplitz(c if r is c else (c, r), b[..., None]),
            lambda: np.linalg.solve(stacked, b[..., None]),
            lambda: scipy_batch(c[::10] if r is c else (c[::10], r[::10]), b[::10, :, None]),
        ]
        np.testing.assert_allclose(calls[0](), calls[1](), atol=1e-7)
        ours, dense, looped = (1e6 * seconds / count for seconds in medians(*calls, rounds=7))
        looped *= 10
        verdict = "" if dense / ours >= 2 and looped / ours >= 20 else "  missed"
        print(f"{n:6} {name:13} {ours:9.2f} {dense:7.2f} {dense / ours:6.1f}",
              f"{looped:7.1f} {looped / ours:6.0f}{verdict}")


def singles(sizes: Iterable[int]) -> None:
    print(f"solve_toeplitz from Python, against SciPy {scipy.__version__}")
    print(f"{'n':>6} {'matrix':13} {'tausolve':>11} {'SciPy':>11} {'ratio':>6} {'target':>6}")
    for n in sizes:
        target = max((ratio for size, ratio in TARGETS.items() if size <= n), default=0)
        for name, system in systems(n).items():
            calls = [partial(module.solve_toeplitz, *system) for module in (tausolve, scipy.linalg)]
            np.testing.assert_allclose(calls[0](), calls[1](), atol=1e-9)
            ours, theirs = (1e6 * seconds for seconds in medians(*calls))
            verdict = "" if theirs / ours >= target else "  missed"
            print(f"{n:6} {name:13} {ours:8.1f} µs {theirs:8.1f} µs {theirs / ours:6.2f} {target:6}{verdict}")


if __name__ == "__main__":
    if sys.argv[1:] != ["batches"]:
        singles(map(int, sys.argv[1:] or TARGETS))
    if sys.argv[1:] in ([], ["batches"]):
        batches()

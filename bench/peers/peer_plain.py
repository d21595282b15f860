"""The plain method on SciPy: conjugate gradients on a definite matrix, and otherwise GMRES(100) with Chan's circulant.

It reads systems from standard input, each a line of JSON and then its arrays, as BenchmarkGallery writes them.
For each it writes a float64: the seconds, planning included, or infinity if it did not converge within the limit.
"""
import inspect
import json
import math
import struct
import sys
import time
from typing import Any

import numpy as np
import scipy.fft as sf
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, cg, gmres

from peer_pcg import chan_column

Array = NDArray[Any]
TOLERANCE = "rtol" if "rtol" in inspect.signature(cg).parameters else "tol"


def read(count: int, dtype: type) -> Array:
    return np.frombuffer(sys.stdin.buffer.read(count * np.dtype(dtype).itemsize), dtype)


def solve(job: dict[str, Any], t: Array, diagonal: Array, b: Array, kept: Array) -> float:
    shape, start, real = tuple(job["shape"]), time.perf_counter(), np.isrealobj(t)
    forward, inverse = (sf.rfftn, sf.irfftn) if real else (sf.fftn, sf.ifftn)
    padded = [sf.next_fast_len(2 * n - 1, real=real) for n in shape]
    inside, symbol = tuple(slice(n - 1, 2 * n - 1) for n in shape), forward(t, padded)

    def multiply(x: Array) -> Array:
        if time.perf_counter() - start > job["limit"]:
            raise TimeoutError
        y = np.ravel(inverse(forward(x.reshape(shape), padded) * symbol, padded)[inside])
        if diagonal.size:
            y += diagonal * x
        return y * kept if kept.size else y

    a, stop = LinearOperator((b.size, b.size), multiply, dtype=b.dtype), {TOLERANCE: job["tolerance"], "atol": 0}
    if job["definite"]:
        _, failed = cg(a, b, maxiter=10**6, **stop)
    else:
        circulant = forward(chan_column(t, shape)) + (np.median(diagonal) if diagonal.size else 0)

        def precondition(r: Array) -> Array:
            z = np.ravel(inverse(forward(r.reshape(shape)) / circulant, shape))
            return z * kept if kept.size else z

        _, failed = gmres(a, b, restart=100, M=LinearOperator(a.shape, precondition, dtype=b.dtype), **stop)
    return math.inf if failed else time.perf_counter() - start


def main() -> None:
    while line := sys.stdin.buffer.readline():
        job = json.loads(line)
        extents = [2 * n - 1 for n in job["shape"]]
        t, diagonal = read(math.prod(extents), complex).reshape(extents), read(job["diagonal"], complex)
        b, kept = read(math.prod(job["shape"]), complex), read(job["kept"], bool)
        if not t.imag.any() and not diagonal.imag.any():
            t, diagonal, b = t.real.copy(), diagonal.real.copy(), b.real.copy()
        try:
            with sf.set_workers(-1):
                seconds = solve(job, t, diagonal, b, kept)
        except TimeoutError:
            seconds = math.inf
        time.sleep(0.15)  # OpenBLAS's threads spin for a while, and would slow whatever is timed next
        sys.stdout.buffer.write(struct.pack("<d", seconds))
        sys.stdout.flush()


if __name__ == "__main__":
    main()

"""A speed peer: a general two-level Toeplitz product by SciPy, with the symbol precomputed.

Use: /usr/bin/python3 product_scipy.py N THREADS
Prints 1, the norm of the product, and the best of three products in seconds.
"""

import math
import sys
import time

import numpy as np
from scipy import fft

n, threads = int(sys.argv[1]), int(sys.argv[2])


def waves(side: int) -> np.ndarray:
    index = np.arange(side * side, dtype=float)
    return np.sin(index * index / 1000).reshape(side, side)


padded = (fft.next_fast_len(2 * n - 1, real=True),) * 2
symbol, x = fft.rfftn(waves(2 * n - 1), padded), waves(n)
best = math.inf
for _ in range(3):
    start = time.perf_counter()
    spectrum = fft.rfftn(x, padded, workers=threads)
    spectrum *= symbol
    y = fft.irfftn(spectrum, padded, workers=threads, overwrite_x=True)[n - 1:2 * n - 1, n - 1:2 * n - 1]
    best = min(best, time.perf_counter() - start)
print(f"1 {np.linalg.norm(y):.9e} {best:.5f}")

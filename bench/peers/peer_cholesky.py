"""A Gaussian likelihood by SciPy's dense Cholesky factorisation, for a symmetric matrix of two levels.

usage: peer_cholesky.py COEFFS.npy RHS.npy THREADS
Prints 0, the log-determinant and the seconds. Those leave out the forming of the matrix.
"""
import os
import sys
import time


def main() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = sys.argv[3]  # which it reads as it loads
    import numpy as np
    from numpy.lib.stride_tricks import sliding_window_view
    from scipy.linalg import cho_factor, cho_solve

    t, b = np.load(sys.argv[1]), np.load(sys.argv[2])
    a = sliding_window_view(t, b.shape)[::-1, ::-1].reshape(b.size, b.size)
    start = time.perf_counter()
    factor = cho_factor(a.T, overwrite_a=True, check_finite=False)
    cho_solve(factor, b.ravel(), check_finite=False)
    print(0, 2 * np.log(factor[0].diagonal()).sum(), time.perf_counter() - start)


if __name__ == "__main__":
    main()

"""Times blocks and least squares beside LAPACK, SciPy and SLICOT, and prints ratios. `make bench-python` runs it.

The arguments pick from solve, fit and deblur. Our times include planning, and the dense ones leave out forming the
matrix. The programs take turns, and each figure is the median of its turns.
"""

import ctypes
import sys
import time
from typing import Any, Callable

import numpy as np
import scipy.linalg
import scipy.signal
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, lsmr

import tausolve

Array = NDArray[np.float64]
RNG = np.random.default_rng(1)


def slicot(name: str, job: bytes, *arguments: Any) -> None:
    """Call a Fortran routine, whose last arguments are a workspace, its length and a status."""
    work, status = np.empty(1 << 22), ctypes.c_int()
    arguments += (work, work.size)
    pointers = [ctypes.byref(ctypes.c_int(a)) if isinstance(a, int) else a.ctypes for a in arguments]
    getattr(ctypes.CDLL("libslicot.so"), name)(job, *pointers, ctypes.byref(status), ctypes.c_size_t(1))
    assert status.value == 0, f"{name} gave the status {status.value}"


def race(title: str, residual: Callable[[Array], float], rounds: int, **programs: Callable[[], Array]) -> None:
    seconds: dict[str, list[float]] = {name: [] for name in programs}
    answers = {}
    for name, program in list(programs.items()) * rounds:
        time.sleep(0.2)  # for OpenBLAS's threads to stop spinning
        start = time.perf_counter()
        answers[name] = program()
        seconds[name].append(time.perf_counter() - start)
    print(title)
    for name, times in seconds.items():
        print(f"  {name:9} {np.median(times):8.3f} s, {np.median(times) / np.median(seconds['tausolve']):6.1f} times",
              f"ours, residual {residual(answers[name]):.1e}")


def relative(got: Array, want: Array) -> float:
    return float(np.linalg.norm(got - want) / np.linalg.norm(want))


def solve(n: int = 2000, p: int = 4) -> None:
    signals = scipy.signal.lfilter([1], [1, -0.9], RNG.standard_normal((p, p)) @ RNG.standard_normal((p, 20 * n)))
    lags = slice(19 * n, 21 * n - 1)
    t = np.array([[scipy.signal.correlate(u, v)[lags] for v in signals] for u in signals]).transpose(2, 0, 1)
    dense, b = tausolve.Toeplitz.from_blocks(t).toarray(), RNG.standard_normal(n * p)

    def mb02ed() -> Array:
        x = b.copy()
        slicot("mb02ed_", b"C", p, n, 1, np.asfortranarray(t[n - 1:].reshape(n * p, p)), n * p, x, n * p)
        return x

    race(f"the autocorrelation of {p} coloured channels, in {n} blocks", lambda x: relative(dense @ x, b), 5,
         tausolve=lambda: tausolve.Toeplitz.from_blocks(t).solve(b, tol="rounding"), MB02ED=mb02ed,
         Cholesky=lambda: scipy.linalg.cho_solve(scipy.linalg.cho_factor(dense.T, check_finite=False), b, False, False))


def fit(m: int = 100_000, n: int = 1000) -> None:
    signal, y = scipy.signal.lfilter([1], [1, -0.9], RNG.standard_normal(m + n - 1)), RNG.standard_normal(m)
    c, r = signal[n - 1:], signal[n - 1::-1]
    dense = scipy.linalg.toeplitz(c, r)

    def mb02id() -> Array:
        x = y.copy()
        slicot("mb02id_", b"O", 1, 1, m, n, 1, 0, c.copy(), m, r[1:].copy(), 1, x, m, np.zeros(1), 1)
        return x[:n]

    race(f"{n} taps fitted to {m} samples", lambda x: relative(dense @ x @ dense, y @ dense), 2, MB02ID=mb02id,
         tausolve=lambda: tausolve.lstsq_toeplitz((c, r), y), lstsq=lambda: np.linalg.lstsq(dense, y, rcond=None)[0])


def deblur(side: int = 1024, ridge: float = 1e-3) -> None:
    kernel = 1.0 * (np.hypot(*np.mgrid[-7:8, -7:8]) < 7)
    kernel /= kernel.sum()

    def blur(x: Array, h: Array = kernel) -> Array:
        return np.ravel(scipy.signal.fftconvolve(x.reshape(side, side), h, "same"))

    def residual(x: Array) -> float:
        return relative(blur(blur(x), kernel[::-1, ::-1]) + ridge * x, blur(y, kernel[::-1, ::-1]))

    y = blur(np.kron(RNG.random((side // 16,) * 2), np.ones((16, 16)))) + 0.003 * RNG.standard_normal(side**2)
    a = LinearOperator((y.size, y.size), blur, lambda v: blur(v, kernel[::-1, ::-1]), dtype=float)
    race(f"a disc of radius 7 taken out of {side}² pixels", residual, 1,
         tausolve=lambda: tausolve.deconvolve(y.reshape(side, side), kernel, "same", ridge).ravel(),
         lsmr=lambda: lsmr(a, y, ridge**0.5, atol=0, btol=0, conlim=0, maxiter=LSMR_ITERATIONS)[0])


# About as many as bring its residual down to ours. Its own tests are scaled otherwise.
LSMR_ITERATIONS = 180

if __name__ == "__main__":
    sections: dict[str, Callable[[], None]] = {"solve": solve, "fit": fit, "deblur": deblur}
    tausolve.solve_toeplitz([1], [1])  # loads the library
    for section in sys.argv[1:] or sections:
        sections[section]()

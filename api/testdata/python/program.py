"""Uses every name of the second release's Python package, and checks its own answers."""

import warnings

import numpy as np
from numpy.testing import assert_allclose, assert_raises

import tausolve
from tausolve import Toeplitz

warnings.simplefilter("error")

c, r, b = [1, 3, 6, 10], [1, -1, -2, -3], np.array([1, 2, 2, 5])
x = tausolve.solve_toeplitz((c, r), b, check_finite=False)
assert_allclose(x, [5 / 3, -1, -8 / 3, 7 / 3])
assert_allclose(tausolve.matmul_toeplitz((c, r), x, True, 1), b)
assert_allclose(tausolve.solve_toeplitz(([c, c], r), b), [x, x])
assert_raises(tausolve.IllConditionedWarning, tausolve.solve_toeplitz, [1 + 4e-15, 1], [1, 1])
with assert_raises(tausolve.SolveError) as caught:
    tausolve.solve_toeplitz([[2, 1], [1, 1]], [1, 0])
assert caught.exception.x.shape == (2,) and issubclass(tausolve.ForkError, RuntimeError)

with Toeplitz(c, r, diagonal=1j) as a:
    assert (a.shape, a.grid_shape, a.dtype) == ((4, 4), (4,), np.complex128)
    assert_allclose(a.matvec(x), b + 1j * x)
    assert_allclose([x @ a, a.rmatvec(x).conj()], 2 * [a.T @ x])
assert_allclose(Toeplitz.from_coefficients([0, 0, -1, 2, -1, 0, 0]).slogdet(), (1, np.log(5)))
assert_allclose(Toeplitz.kron_sum([2, 1], ([1, 0], [1, 3]), shift=1).matmat(np.eye(4))[0], [4, 3, 1, 0], atol=1e-14)

i, j = np.ogrid[:40, :50]
seen, data = np.hypot(i - 20, j - 25) > 6, np.sin(i / 5) * np.cos(j / 7)
a = Toeplitz.from_lags(np.exp(-np.hypot(i, j) / 5), diagonal=0.01, mask=seen)
weights, [info] = a.solve_with_info(data, tol=1e-10, method="cg", precond="cosine", max_iter=500, threads=1)
assert (info.method, info.precond) == ("cg", "cosine") and info.iterations > 0 and info.residual <= 1e-10
assert isinstance(info, tausolve.SolveInfo) and hasattr(info, "condition")
assert_allclose(a @ a.solve(np.where(seen, data, np.nan), x0=weights, tol="rounding"), seen * data, atol=1e-10)
a.close()

times = []
result = tausolve.run(
    {
        "end_time": 0.1, "steps": 40, "initial": "sin(pi*x)", "exact": "exp(-k*pi^2*t)*sin(pi*x)",
        "parameters": {"k": 2}, "probe": [{"name": "middle", "at": [0.5]}],
        "axis": [{"range": [0, 1], "points": 99, "alpha": 2, "d_plus": "k"}],
    },
    k=1, callback=lambda t, u: times.append(t), tol=1e-10,
)
assert isinstance(result, tausolve.RunResult) and result.max_error < 1e-4 and result.residual <= 1e-10
assert_allclose(result.times, [0] + times)
assert_allclose([result.u[49], result.probes["middle"][-1], result.axes[0][49]], [0.37271, 0.37271, 0.5], atol=1e-4)

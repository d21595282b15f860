"""bench/accuracy/fisher-line.toml by SciPy's solve_ivp, with BDF and a dense Jacobian.

Usage: peer_bdf.py TOLERANCE OUT.npy. It prints the seconds that it took, without starting Python.
"""
import sys
import time

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import toeplitz

tolerance, n, alpha = float(sys.argv[1]), 2000, 1.7
start = time.perf_counter()
h = 100 / (n + 1)
g = np.cumprod(np.r_[1.0, 1 - (alpha + 1) / np.arange(1, n + 1)])
w = alpha / 2 * g + (1 - alpha / 2) * np.r_[0, g[:-1]]
left = toeplitz(w[1:], np.r_[w[1::-1], np.zeros(n - 2)]) / h**alpha
diffusion = 0.15 * left + 0.05 * left.T
initial = 0.1 * np.exp(-((h * np.arange(1, n + 1) - 40) ** 2) / 8)
result = solve_ivp(lambda t, u: diffusion @ u + u * (1 - u), (0, 12), initial, "BDF", t_eval=[12],
                   jac=lambda t, u: diffusion + np.diag(1 - 2 * u), rtol=tolerance, atol=tolerance / 100)
print(time.perf_counter() - start)
np.save(sys.argv[2], result.y[:, -1])

"""A speed peer: a Caputo derivative by the L1 scheme with its full sum, on two symmetric axes.

Use: python peer_l1.py PROBLEM.toml STEPS OUT.npy EXACT.npy
Each step is solved directly in the eigenbases of the axes, which is faster than any iteration on SciPy.
Prints the seconds. EXACT.npy gets the answer with no error in time, by Laplace inversion.
"""

import math
import sys
import time
import tomllib
from typing import Any

import numpy as np
import scipy.linalg as sl


def discretise(problem: dict[str, Any]) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
    """Return the initial value, the eigenvalues of the operator, and the eigenvectors of each axis."""
    values, bases = [], []
    for axis in problem["axis"]:
        n, alpha, (low, high) = axis["points"], axis["alpha"], axis["range"]
        if axis["d_plus"] != axis["d_minus"]:
            sys.exit("want d_plus = d_minus")
        g = np.cumprod(np.r_[1.0, 1 - (alpha + 1) / np.arange(1, n + 1)])
        w = alpha / 2 * g + (1 - alpha / 2) * np.r_[0, g[:-1]]
        left = sl.toeplitz(w[1:], np.r_[w[1::-1], np.zeros(n - 2)]) * ((n + 1) / (high - low)) ** alpha
        value, basis = sl.eigh(-axis["d_plus"] * (left + left.T))
        values.append(value)
        bases.append(basis)
    x, y = np.ix_(*(np.linspace(a["range"][0], a["range"][1], a["points"] + 2)[1:-1] for a in problem["axis"]))
    return eval(problem["initial"].replace("^", "**"), {**vars(np), "x": x, "y": y}), np.add.outer(*values), bases


def march(problem: dict[str, Any], order: float, steps: int) -> np.ndarray:
    u, values, (p, q) = discretise(problem)
    shift = (problem["end_time"] / steps) ** -order / math.gamma(2 - order)
    weights = np.diff(np.arange(steps + 1.0) ** (1 - order))[::-1].copy()
    changes, factors = np.empty((steps, u.size)), shift / (shift + values)
    for k in range(steps):
        past = (weights[steps - 1 - k:steps - 1] @ changes[:k]).reshape(u.shape)
        new = p @ (factors * (p.T @ (u - past) @ q)) @ q.T
        changes[k], u = (new - u).ravel(), new
    return u


def invert(problem: dict[str, Any], order: float, nodes: int = 24) -> np.ndarray:
    """The trapezoid rule on Weideman and Trefethen's parabola."""
    u, values, (p, q) = discretise(problem)
    factors = np.zeros_like(values)
    for theta in (np.arange(nodes // 2) + 0.5) * 2 * np.pi / nodes:
        z, slope = nodes * (0.1309 - 0.1194 * theta**2 + 0.25j * theta), 0.25j - 0.2388 * theta
        factors += 2 * (np.exp(z) * slope / z / (1 + values * (problem["end_time"] / z) ** order)).imag
    return p @ (factors * (p.T @ u @ q)) @ q.T


with open(sys.argv[1], "rb") as file:
    given = tomllib.load(file)
gamma = given["time_derivative"][0]["order"]
start = time.perf_counter()
result = march(given, gamma, int(sys.argv[2]))
print(f"{time.perf_counter() - start:.4f}")
np.save(sys.argv[3], result)
np.save(sys.argv[4], invert(given, gamma))

"""Fast, checked solves of multilevel Toeplitz systems and space-fractional diffusion equations.

`solve_toeplitz` and `matmul_toeplitz` replace SciPy's. `Toeplitz` plans once for many solves, on any number of
levels, and `run` solves a diffusion problem. The numerics are all in libtausolve, which the first call loads.
"""

from ._errors import ForkError, IllConditionedWarning, SolveError
from ._fits import deconvolve, lstsq_toeplitz
from ._gaussian import Fit
from ._run import RunResult, run
from ._scipy import matmul_toeplitz, solve_toeplitz
from ._toeplitz import Preconditioner, SolveInfo, Toeplitz

__version__ = "0.3.0"

__all__ = [
    "Fit",
    "ForkError",
    "IllConditionedWarning",
    "Preconditioner",
    "RunResult",
    "SolveError",
    "SolveInfo",
    "Toeplitz",
    "deconvolve",
    "lstsq_toeplitz",
    "matmul_toeplitz",
    "run",
    "solve_toeplitz",
]

"""Solvers for systems of nonlinear equations and for minimax (Chebyshev) problems."""

from importlib.metadata import version
from pathlib import Path

from supnorm._chebyshev import chebyshev
from supnorm._feasible import feasible
from supnorm._find_roots import find_roots
from supnorm._minimax import minimax
from supnorm._minimize import minimize
from supnorm._native import Native
from supnorm._result import Result, Status
from supnorm._root import root
from supnorm._solver import Solver
from supnorm._system import System
from supnorm._text.errors import EquationError

__all__ = [
    "EquationError",
    "Native",
    "Result",
    "Solver",
    "Status",
    "System",
    "chebyshev",
    "feasible",
    "find_roots",
    "get_include",
    "minimax",
    "minimize",
    "root",
]
__version__ = version("supnorm")


def get_include() -> str:
    """The folder of supnorm.h and supnorm_api.pxd, for the include path of C and Cython."""
    return str(Path(__file__).parent / "include")

"""Solvers for systems of nonlinear equations and for minimax (Chebyshev) problems."""

from importlib.metadata import version

from supnorm._chebyshev import chebyshev
from supnorm._feasible import feasible
from supnorm._find_roots import find_roots
from supnorm._minimax import minimax
from supnorm._minimize import minimize
from supnorm._result import Result, Status
from supnorm._root import root
from supnorm._system import System
from supnorm._text.errors import EquationError

__all__ = [
    "EquationError",
    "Result",
    "Status",
    "System",
    "chebyshev",
    "feasible",
    "find_roots",
    "minimax",
    "minimize",
    "root",
]
__version__ = version("supnorm")

"""Solvers for systems of nonlinear equations and for minimax (Chebyshev) problems."""

from importlib.metadata import version

from supnorm._minimax import minimax
from supnorm._result import Result, Status
from supnorm._root import root

__all__ = ["Result", "Status", "minimax", "root"]
__version__ = version("supnorm")

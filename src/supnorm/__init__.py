"""Solvers for systems of nonlinear equations and for minimax (Chebyshev) problems."""

import os
from importlib import import_module
from typing import TYPE_CHECKING

# Each name is loaded on first use, so that a short script or a worker pays only for what it calls.
_MODULES = {
    "EquationError": "_text.errors",
    "Native": "_native",
    "Result": "_result",
    "Solver": "_solver",
    "Status": "_result",
    "System": "_system",
    "chebyshev": "_chebyshev",
    "feasible": "_feasible",
    "find_roots": "_find_roots",
    "minimax": "_minimax",
    "minimize": "_minimize",
    "root": "_root",
}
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

if TYPE_CHECKING:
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

    __version__: str
else:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            value = import_module("importlib.metadata").version("supnorm")
        elif name in _MODULES:
            value = getattr(import_module(f"supnorm.{_MODULES[name]}"), name)
        else:
            raise AttributeError(f"module 'supnorm' has no attribute {name!r}")
        globals()[name] = value
        return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, "__version__"})


def get_include() -> str:
    """The folder of supnorm.h and supnorm_api.pxd, for the include path of C and Cython."""
    return os.path.join(os.path.dirname(__file__), "include")

"""Solvers for systems of nonlinear equations and for minimax (Chebyshev) problems.

Equations: `root`, `find_roots`.
Worst cases: `minimax`, `chebyshev`, `approximate`, `fir`.
Inequalities and one objective: `feasible`, `minimize`.
Compiled functions, and many solves: `trace`, `System`, `Native`, `Solver`.

Every call returns a `Result`, whose `success` is true only once the answer has been checked.

Examples
--------
>>> import supnorm as sn
>>> sn.root(lambda x: x**3 + 2 * x - 7, 1e6).x
array([1.5689464])
"""

import os
import sys

from supnorm._api.approximate import approximate
from supnorm._api.chebyshev import chebyshev
from supnorm._api.feasible import feasible
from supnorm._api.find_roots import find_roots
from supnorm._api.fir import fir
from supnorm._api.minimax import minimax
from supnorm._api.minimize import minimize
from supnorm._api.native import Native
from supnorm._api.root import root
from supnorm._api.solver import Solver
from supnorm._api.system import System
from supnorm._api.trace import trace
from supnorm._core.version import VERSION
from supnorm._output.result import Result, Status
from supnorm._output.signatures import shorten_signatures
from supnorm._symbolic.text.errors import EquationError

__version__ = VERSION
__all__ = [
    "EquationError",
    "Native",
    "Result",
    "Solver",
    "Status",
    "System",
    "approximate",
    "chebyshev",
    "feasible",
    "find_roots",
    "fir",
    "get_include",
    "minimax",
    "minimize",
    "root",
    "trace",
]


def get_include() -> str:
    """The folder of supnorm.h and supnorm_api.pxd, for the include path of C and Cython.

    Examples
    --------
    >>> import os
    >>> import supnorm as sn
    >>> "supnorm.h" in os.listdir(sn.get_include())
    True
    """
    return os.path.join(os.path.dirname(__file__), "include")


# A pickle names the module of each class and function in it, so that must be the public one.
for _name in __all__:
    globals()[_name].__module__ = __name__
    shorten_signatures(globals()[_name])

# Pickles of format 1 look for the public classes in these modules.
for _name in "_result", "_solver", "_system", "_text", "_text.errors":
    sys.modules[f"{__name__}.{_name}"] = sys.modules[__name__]
# And the first pickles of rational fits look for their class in these.
for _name in "_continuum", "_continuum.barycentric":
    sys.modules[f"{__name__}.{_name}"] = sys.modules[f"{__name__}._remez.barycentric"]

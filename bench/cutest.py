"""Problems of the CUTEst collection (Gould, Orban and Toint), as the sif2jax package has them."""

import importlib
import importlib.util
import re
import sys
from pathlib import Path
from types import ModuleType

import jax
import numpy as np
from scipy.optimize import Bounds

jax.config.update("jax_enable_x64", True)
PACKAGES = Path(importlib.util.find_spec("sif2jax").origin).parents[1]
MAX_UNKNOWNS = 30


def enter(*names):
    """Make a package's modules importable without running it. A plain import of sif2jax builds its
    largest problems, which takes many minutes."""
    for depth in range(1, len(names) + 1):
        package = sys.modules.setdefault(name := ".".join(names[:depth]), ModuleType(name))
        package.__path__ = [str(folder := PACKAGES.joinpath(*names[:depth]))]
    return folder


def equations():
    enter("sif2jax", "cutest")
    package = importlib.import_module("sif2jax.cutest._nonlinear_equations")
    return small(package.nonlinear_equations_problems)


def hock_schittkowski():
    package = "sif2jax", "cutest", "_constrained_minimisation"
    listing = (enter(*package) / "__init__.py").read_text(encoding="utf-8")
    names = re.findall(r"^from \.(hs\d+) import", listing, re.MULTILINE)
    modules = (importlib.import_module(".".join([*package, name])) for name in names)
    return small(
        getattr(module, name.upper())() for module, name in zip(modules, names, strict=True)
    )


def small(problems):
    """Each with its standard start and its bounds."""
    for problem in problems:
        if jax.eval_shape(lambda problem=problem: problem.y0).size <= MAX_UNKNOWNS:
            x0 = np.array(problem.y0, float)
            low, high = problem.bounds or (-np.inf, np.inf)
            bounds = Bounds(*(np.full(x0.shape, side, float) for side in (low, high)))
            yield problem, np.clip(x0, bounds.lb, bounds.ub), bounds


def flat(parts):
    return jax.numpy.concatenate([jax.numpy.ravel(part) for part in jax.tree.leaves(parts)])


def compiled(function, x0):
    """The function and its Jacobian, with NumPy's arrays."""
    parts = [jax.jit(part).lower(x0).compile() for part in (function, jax.jacrev(function))]
    return [lambda x, part=part: np.array(part(np.asarray(x, float))) for part in parts]

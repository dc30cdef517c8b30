"""The options of the papers' methods that more than one call offers."""

import math
from typing import Any

import numpy as np

from supnorm._api.system import System
from supnorm._derivatives.hooks import Hooks
from supnorm._input.arrays import mask, one_for_each
from supnorm._input.options import (
    Option,
    OptionTable,
    choice,
    count,
    deferred,
    flag,
    function,
    number,
    warn_unused,
    whole_number,
)
from supnorm._papers.hrouda.directions import NORMALIZATIONS


def eigenvalue_count(value: Any, name: str) -> int:
    """True stands for enough steps of the recurrence to fix the ends of most spectra."""
    return 100 * value if isinstance(value, bool) else whole_number(value, name)


# The defaults of the first four are those of the paper's section 4.6.
HROUDA = OptionTable(
    maxiter=10_000,
    delta0=number(0.125, 0, 0.5),
    t0=number(0.01),
    max_doublings=count(10, 1),
    max_halvings=count(10, 1, 1000),
    normalization=choice("box", NORMALIZATIONS),
    linear=deferred(),
    eta=number(1e-9, 0, 1, closed=True),
    epsilon=number(0, closed=True),
    weights=deferred(),
    kappa=number(0),
    restarts=count(0),
    tau=number(0.1),
)
# The paper asks only for a "sufficiently small" delta0; one near zero makes the descent jam.
DESCENT = OptionTable(maxiter=10_000, delta0=number(0.1), weakening=number(0, 0, 1))

# The paper gives no values for the epsilon and M of its forcing term (7).
OUTER = {
    "forcing": number(0.03, 0, 1),
    "forcing_slope": number(1, 0, math.inf),
    "steps": count(0, 1),
    "growth": number(1, 1, 1e3, closed=True),
    "line_search": choice("backtracking", ("backtracking", "exact")),
    "difference": choice("forward", ("forward", "central")),
    "step": number(0, 0, 1),
    "choose_step": flag(),
    "jvp": function(),
    "preconditioner": deferred(),
    "refresh": function(),
}
SPECTRUM = {"eigenvalues": Option(0, eigenvalue_count), "eigenvectors": flag()}
# These belong to the paper's outer iteration, so with one of them newton-gmres runs in that.
PAPERS_OPTIONS = {"steps", "growth", "line_search", "choose_step", *SPECTRUM}
KRYLOV = {
    "newton-cg": OptionTable(10_000, **OUTER, **SPECTRUM),
    "newton-cgnr": OptionTable(10_000, **OUTER),
    "newton-lanczos": OptionTable(10_000, **OUTER, **SPECTRUM),
    "newton-cr": OptionTable(10_000, **OUTER),
    "newton-gmres": OptionTable(10_000, **OUTER, **SPECTRUM, restart=count(20, 1)),
}


def asks_for_differences(settings: dict[str, Any]) -> bool:
    return settings["difference"] == "central" or settings["step"] > 0 or settings["choose_step"]


def make_hooks(n: int, settings: dict[str, Any], source: Any, matrix_at: Any, name: str) -> Hooks:
    hooks = Hooks(n, settings, source, matrix_at, name)
    if hooks.has_product and asks_for_differences(settings):
        warn_unused("an option for differences", "the products are exact")
    return hooks


def hrouda_settings(settings: dict[str, Any], m: int, fun: Any) -> dict[str, Any]:
    """The settings, with an entry for each equation where they need it."""
    weights = np.full(m, -1.0)
    if settings["weights"] is not None:
        weights = one_for_each(settings["weights"], m, "options['weights']", "equations")
        if not ((weights > 0) & (weights < np.inf)).all():
            raise ValueError("options['weights'] must be positive and finite")
    linear = settings["linear"]
    if linear is None:
        linear = fun.linear if isinstance(fun, System) else False
    is_linear = mask(linear, m, "options['linear']", "equations").astype(float)
    return settings | {"weights": weights, "linear": is_linear}

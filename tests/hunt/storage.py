"""Smooth square systems with many roots, solved with dense, sparse and matrix-free Jacobians.

A needless failure here is a solve that does not end at the dense one's root.
"""

import numpy as np
from scipy import sparse

import supnorm as sn
from hunt.cases import Moot, Needless, Wrong, family, pick
from hunt.forms import compiled
from hunt.roots import RISING, SATURATING, Planted, mixed

MANY_ROOTS = [
    "sin({u})",
    "cos({u} + 1) - cos(1)",
    "{u}**3 - {u}",
    "{u}*({u} - 2)",
    "{u} - 2*sin({u})",
    "exp({u}) - 1 - 2*{u}",
]
# A small system is factored as a dense one, so the sparse solve gets equations that hold already.
EXTRA = 100


@family(2)
def root_storage(rng):
    n = rng.integers(1, 7)
    shapes = [pick(rng, *MANY_ROOTS)]
    shapes += [pick(rng, *pick(rng, MANY_ROOTS, RISING + SATURATING)) for _ in range(n - 1)]
    planted = Planted(rng, n)
    function = compiled(mixed(rng, planted.through(shapes)), n)

    def fun(x):
        return np.r_[function(*x[:n]), x[n:] - 1]

    pattern = sparse.block_diag([np.ones((n, n)), sparse.eye_array(EXTRA)])
    results = {
        "dense": sn.root(fun, planted.start),
        "sparse": sn.root(fun, np.r_[planted.start, np.ones(EXTRA)], jac_sparsity=pattern),
        "matrix-free": sn.root(fun, planted.start, method="newton-gmres"),
    }
    roots = {name: result.x[:n] if result.success else None for name, result in results.items()}
    for name, x in roots.items():
        if x is not None and abs(fun(x)).max() > 1e-8 * (1 + abs(x).max()):
            raise Wrong(f"SOLVED, {name}: {shapes}")
    if roots["dense"] is None:
        raise Moot
    if others := [
        name
        for name, x in roots.items()
        if x is None or not np.allclose(x, roots["dense"], atol=1e-6)
    ]:
        raise Needless(f"{others} differ from dense: {roots} {shapes}")

"""Generated problems whose truth is known by construction. See `./run hunt --help`.

Importing a module of families registers them.
"""

from hunt import (  # noqa: F401
    approximations,
    fits,
    formulas,
    minima,
    programs,
    proofs,
    roots,
    sensitivities,
    storage,
)

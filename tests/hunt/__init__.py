"""Generated problems whose truth is known by construction. See `./run hunt --help`.

Importing a module of families registers them.
"""

from hunt import approximations, fits, formulas, minima, proofs, roots, sensitivities, storage  # noqa: F401

"""Generated problems whose truth is known by construction. `./run hunt --help` says how to run them.

Importing a module of families registers them.
"""

from hunt import approximations, fits, formulas, proofs, sensitivities  # noqa: F401

"""Compares a traced System with the function that it was traced from."""

from typing import Any

import numpy as np

from supnorm._core.arrays import Array
from supnorm._symbolic.tracing.recording import call

# The result is checked at x0, and at points about these fractions of it away.
NEARBY = (0, 1e-6, 1e-3, -1e-3, 0.05)
# The two may differ by this many times what the rounding of the System's own operations can be.
SLACK = 100


def check(system: Any, fun: Any, inputs: list[Array], first: Array | None) -> None:
    flat, rng = np.concatenate([array.ravel() for array in inputs]), np.random.default_rng(0)
    ends, n = np.cumsum([array.size for array in inputs]), system.tape.n
    is_checked = np.zeros(system.m, bool)
    for fraction in NEARBY:
        point = flat + fraction * np.where(flat, flat, 1) * rng.uniform(0.5, 1, len(flat))
        parts = zip(np.split(point, ends), inputs, strict=False)
        try:
            theirs = (
                call(fun, [part.reshape(array.shape) for part, array in parts])
                if fraction
                else first
            )
        except Exception:  # the user's own guard against a point that they did not give
            continue
        if theirs is None:
            continue
        if len(theirs) != system.m:
            raise mismatch(f"fun returned {len(theirs)} values, and when traced {system.m}")
        ours, bounds = (
            system(point[:n], point[n:]),
            system.enclose(np.c_[point, point][:n], point[n:]),
        )
        allowed = SLACK * np.fmax(bounds[:, 1] - bounds[:, 0], np.spacing(abs(ours)))
        is_defined = np.isfinite(theirs) & (theirs.imag == 0)
        for i in np.flatnonzero(is_defined & ~(abs(ours - theirs) <= allowed)):
            place = "near x0" if fraction else "at x0"
            raise mismatch(f"{place}, value {i} is {theirs[i].real}, and when traced {ours[i]}")
        is_checked |= is_defined
    for i in np.flatnonzero(~is_checked):
        raise ValueError(f"value {i} of fun is not finite at or near x0, so it cannot be checked")


def mismatch(finding: str) -> TypeError:
    return TypeError(
        f"fun cannot be traced: {finding}. It may keep state, draw random numbers, test the "
        "type of x, recover from an undefined value, or compute in single precision."
    )

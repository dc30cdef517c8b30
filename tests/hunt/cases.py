"""A family makes a case from a random generator, solves it, and raises if the answer is at
fault."""

import warnings
from collections.abc import Callable
from contextvars import ContextVar
from typing import NamedTuple

import numpy as np

RIGHT, WRONG, NEEDLESS, MOOT = "right", "wrong", "needless", "moot"
# A disguise that is rare, and that every case wears when it is stressed.
STRESSES = OFFSETS, SIZES = "offsets", "sizes"
STRESS = ContextVar("stress", default=None)


class Fault(Exception):
    kind = WRONG


class Wrong(Fault):
    """A verdict or a reported figure is false."""


class Needless(Fault):
    """There was an answer within reach, and the call did not claim to have found it."""

    kind = NEEDLESS


class Moot(Fault):
    """The draw gave no problem whose truth is known. It is not counted."""

    kind = MOOT


class Family(NamedTuple):
    make_and_check: Callable
    share: int


FAMILIES = {}


def family(share):
    """In a hunt, the families get cases in proportion to their shares."""

    def register(function):
        FAMILIES[function.__name__] = Family(function, share)
        return function

    return register


def attempt(name, seed, stress=None):
    """The kind of outcome of one case, and a note on it. An exception is a wrong answer."""
    STRESS.set(stress)
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            FAMILIES[name].make_and_check(np.random.default_rng(seed))
    except Fault as fault:
        return fault.kind, " ".join(str(fault).split())
    except Exception as error:
        return WRONG, f"raised {error!r:.300}"
    return RIGHT, ""


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def decades(rng, low, high, size=None):
    """Between these powers of ten, evenly in the logarithm."""
    return 10.0 ** rng.uniform(low, high, size)


def require_success(result, note):
    """For a problem that has an answer, so that a claim that it has none is wrong."""
    if not result.success:
        fault = Wrong if result.status.name in ("INFEASIBLE", "UNBOUNDED") else Needless
        raise fault(f"{result.status.name} {note}")

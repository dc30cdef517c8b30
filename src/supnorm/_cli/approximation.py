"""The `supnorm approximate` command."""

import argparse
import json
import math
from functools import partial
from typing import Any

import numpy as np

from supnorm._api.approximate import OPTIONS, approximate, read_target
from supnorm._api.system import System
from supnorm._cli.output import plain
from supnorm._cli.source_code import Code, forms, write
from supnorm._core.arrays import UNDERFLOW
from supnorm._output.progress import make_control
from supnorm._output.result import Result
from supnorm._remez.domain import Points
from supnorm._remez.remez import Remez
from supnorm._remez.target import EPS, Fit, Target

EPILOG = """examples:
  supnorm approximate "exp(x)" --on -1:1 --degree 5
  supnorm approximate "sqrt(x)" --on 0:1 --degree 6,6 --json
  supnorm approximate "cos(x)" --on 0:pi/4 --degree 8 --relative --code c"""
# A simpler form of the code is printed if its error is within this fraction of the most stable
# one's.
AS_GOOD = 1e-3


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "approximate",
        help="find the best polynomial or rational approximation of an expression",
        description="Minimise the largest error of an approximation to EXPRESSION.",
        epilog=EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument(
        "expression", metavar="EXPRESSION", help="in one variable, as in equation files"
    )
    parser.add_argument(
        "--on", action="append", required=True, metavar="LOW:HIGH", help="the interval, or several"
    )
    parser.add_argument(
        "--degree", required=True, metavar="N", help="or M,N for a rational function"
    )
    parser.add_argument("--relative", action="store_true", help="minimise the relative error")
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print the result as JSON")
    form.add_argument("--code", choices=("c", "python"), help="print a function ready to paste")


def read_interval(text: str) -> list[float]:
    """Its ends may be constant expressions."""
    try:
        ends = System(text.split(":"), "unused")(0).tolist()
    except ValueError:
        ends = []
    if len(ends) != 2:
        raise ValueError(f"--on: write {text!r} as LOW:HIGH")
    return list(ends)


def read_degree(text: str) -> Any:
    parts = text.replace("/", ",").split(",")
    if len(parts) > 2 or not all(part.strip().isdecimal() for part in parts):
        raise ValueError(f"--degree: write {text!r} as N, or as M,N for a rational function")
    return int(parts[0]) if len(parts) == 1 else tuple(map(int, parts))


def run(given: argparse.Namespace) -> tuple[str, Result]:
    system = System(given.expression)
    intervals = [read_interval(text) for entry in given.on for text in entry.split(",")]
    result = approximate(system, intervals, read_degree(given.degree), relative=given.relative)
    if given.json:
        fields = {
            key: plain(value) for key, value in result.items() if key not in ("function", "curve")
        }
        fields |= {"status": result.status.name, "interval": intervals}
        return json.dumps(fields, indent=2, allow_nan=False), result
    with np.errstate(all="ignore"):
        code, error = simplest_code(result, read_target(system, intervals, None, given.relative))
    verdict = f"{result.status.name}: {result.message}"
    if not given.code:
        lines = [*coefficient_lines(result, code), f"level: {result.level:.10g}"]
        return "\n".join([*lines, f"lower bound: {result.lower_bound:.10g}", verdict]), result
    places = " and ".join(f"[{low:.17g}, {high:.17g}]" for low, high in intervals)
    kind = "relative error" if given.relative else "error"
    remarks = [
        f"{' '.join(given.expression.split('#')[0].split())} on {places}.",
        f"Its largest {kind}, in double precision, is {rounded_up(error)}.",
    ]
    return write(code, given.code, remarks + [verdict] * (not result.success)), result


def rounded_up(value: float) -> str:
    half_digit = 5 * 10.0 ** (math.floor(math.log10(value)) - 5) if value > UNDERFLOW else 0
    return f"{value + half_digit:.4e}"


def simplest_code(result: Result, target: Target) -> tuple[Code, float]:
    """And its error, measured in its own arithmetic, with room for rounding that the search
    missed."""
    t = result.curve[0]
    knots = Points(t[~np.isnan(t)], np.isnan(t).cumsum()[~np.isnan(t)])

    def rounding(noise: float, t: Any) -> Any:
        return noise + EPS * abs(result.function(t))

    measured = []
    for code in forms(result.function):
        noise = 2 * abs(code.evaluate(knots.t) - result.function(knots.t)).max()
        fit = Fit(result.x, code.evaluate, partial(rounding, noise), knots)
        if math.isfinite(noise):
            measured.append(
                (code, Remez(target, make_control(None, OPTIONS.defaults)[0], 1e-6).measure(fit))
            )
    return next(pair for pair in measured if pair[1] <= (1 + AS_GOOD) * measured[-1][1])


def coefficient_lines(result: Result, code: Code) -> list[str]:
    if "nodes" in code.tables:
        rows = ("  ".join(f"{value:24.17g}" for value in row) for row in result.x.T)
        return ["barycentric nodes, values and weights:", *rows]
    if code.result == "total":
        return [f"x^{k:<3} {value: .17g}" for k, value in enumerate(code.tables["c"][::-1])]
    low, high = result.function.domain
    terms = (f"T{k:<4} {value: .17g}" for k, value in enumerate(result.x))
    return [f"Chebyshev series on [{low:.17g}, {high:.17g}]:", *terms]

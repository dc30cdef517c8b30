"""The `supnorm` command: its arguments, and the call that they ask for."""

import argparse
import math
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from supnorm._api.find_roots import find_roots
from supnorm._api.minimax import minimax
from supnorm._api.root import root
from supnorm._api.system import System, read_text
from supnorm._cli import approximation
from supnorm._cli.output import as_json, as_text
from supnorm._core.version import VERSION
from supnorm._input.options import unknown
from supnorm._output.result import Result
from supnorm._symbolic.text.tokens import PLAIN, canonical

SOLVED, UNSOLVED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
LIST_FLAGS = ("--start", "--bounds", "--param", "--on")
DESCRIPTION = "Solves systems of nonlinear equations and minimax (Chebyshev) problems."
EPILOG = """examples:
  supnorm solve model.txt --start 1,-2
  supnorm solve model.txt --start x=1,y=-2 --bounds x=0: --param k=0.3
  supnorm solve model.txt --all --prove --bounds -5:5 --json

exit status: 0 solved, 1 not solved, 2 bad input"""


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="supnorm", description=DESCRIPTION)
    parser.add_argument("--version", action="version", version=f"supnorm {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True)
    solve = commands.add_parser(
        "solve",
        help="solve the equations in a file",
        description="Solve the equations in FILE, one to a line.",
        epilog=EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    solve.add_argument("file", metavar="FILE", help="the equations, or - for standard input")
    helps = {
        "--start": ("VALUES", "1,-2 in order, x=1,y=-2 by name, or one value for all; "
                    "by default 1, or the middle of bounds that exclude it"),
        "--bounds": ("RANGES", "LOW:HIGH, given as for --start; either side may be empty"),
        "--param": ("NAME=VALUE", "makes NAME a parameter with this value"),
    }  # fmt: skip
    for flag, (metavar, text) in helps.items():
        solve.add_argument(flag, action="append", default=[], metavar=metavar, help=text)
    solve.add_argument("--method", help="auto (the default), or a method of the reference")
    solve.add_argument("--tol", type=float, help="the tolerance, as in the Python calls")
    mode = solve.add_mutually_exclusive_group()
    mode.add_argument("--all", action="store_true", help="look for all roots inside the bounds")
    mode.add_argument("--minimax", action="store_true", help="minimise the largest |lhs - rhs|")
    solve.add_argument("--prove", action="store_true", help="with --all: prove that they are all")
    solve.add_argument("--timeout", type=float, metavar="SECONDS", help="the longest to search")
    solve.add_argument("--signed", action="store_true", help="with --minimax: no absolute values")
    solve.add_argument("--encoding", help="of FILE, if not UTF-8, UTF-16 or Windows-1252")
    solve.add_argument("--json", action="store_true", help="print the result as JSON")
    approximation.add_parser(commands)
    return parser


def attach_values(words: Sequence[str]) -> list[str]:
    """Join `--start -4 4` into `--start=-4,4`, since argparse would take -4,4 for a flag."""
    joined: list[str] = []
    for word in words:
        last = joined[-1] if joined else ""
        is_more = re.fullmatch(r"(\w+=)?[-+.:,0-9e]*[0-9:][-+.:,0-9e]*", word)
        if last in LIST_FLAGS and not word.startswith("--"):
            joined[-1] = f"{last}={word}"
        elif last.split("=")[0] in LIST_FLAGS and is_more and not os.path.exists(word):
            joined[-1] = f"{last},{word}"
        else:
            joined.append(word)
    return joined


def split_items(lists: list[str]) -> list[tuple[str | None, str]]:
    """The (name, value) pairs of a flag, with None for a value that has no name."""
    items = [item.rpartition("=") for text in lists for item in text.split(",") if item.strip()]
    return [(canonical(name.strip()) if sign else None, value) for name, sign, value in items]


def read_number(text: str, flag: str) -> float:
    try:
        return float(text.translate(PLAIN))
    except ValueError:
        raise ValueError(f"{flag}: {text!r} is not a number") from None


def read_range(text: str) -> tuple[float, float]:
    low, colon, high = text.partition(":")
    if not colon:
        raise ValueError(f"--bounds: write {text!r} as LOW:HIGH")
    return read_number(low or "-inf", "--bounds"), read_number(high or "inf", "--bounds")


def by_variable(lists: list[str], names: Sequence[str], flag: str) -> list[str | None]:
    """What the flag gives each variable. Values by name override those by position."""
    items = split_items(lists)
    values: list[str | None] = [value for name, value in items if name is None] or [None]
    if len(values) not in (1, len(names)):
        raise ValueError(
            f"{flag} has {len(values)} values for the {len(names)} variables {', '.join(names)}"
        )
    values *= len(names) // len(values)
    for name, value in items:
        if name is not None and name not in names:
            raise unknown(f"variable in {flag}:", name, names)
        if name is not None:
            values[names.index(name)] = value
    return values


def load(path: str, encoding: str | None, parameters: list[str]) -> System:
    try:
        if path == "-":
            system = System(read_text(sys.stdin.buffer, encoding), None, parameters)
        else:
            system = System.from_file(path, None, parameters, encoding=encoding)
    except ValueError as error:
        raise ValueError(f"{'standard input' if path == '-' else path}: {error}") from None
    for name in parameters:
        if name not in system.names:
            raise unknown("name in --param:", name, sorted(system.names))
    return system


def solve(given: argparse.Namespace) -> tuple[System, Result]:
    parameters = {}
    for name, value in split_items(given.param):
        if name is None:
            raise ValueError(f"--param: write {value!r} as NAME=VALUE")
        parameters[name] = read_number(value, "--param")
    if given.signed and not given.minimax:
        raise ValueError("--signed goes with --minimax")
    if given.prove and not given.all:
        raise ValueError("--prove goes with --all")
    system = load(given.file, given.encoding, list(parameters))
    if system.m < len(system.variables) and not given.minimax:
        warnings.warn(
            f"there are fewer equations ({system.m}) than unknowns "
            f"({', '.join(system.variables):.200}), "
            "so a solution is one of many. Check the names, or fix some with --param",
            stacklevel=1,
        )
    ranges = by_variable(given.bounds, system.variables, "--bounds")
    bounds = [read_range(":" if text is None else text) for text in ranges]
    problem: dict[str, Any] = {
        "args": tuple(parameters.values()),
        "options": {"timeout": given.timeout},
    }
    if given.all:
        if given.start or given.method not in (None, "auto") or given.tol is not None:
            raise ValueError(
                "--all chooses its own starts, so it takes no --start, --method or --tol"
            )
        if not all(math.isfinite(high - low) for low, high in bounds):
            raise ValueError(
                "--all needs finite --bounds for every variable, such as --bounds -9:9"
            )
        return system, find_roots(
            system, bounds, progress=sys.stderr.isatty(), prove=given.prove, **problem
        )
    middles = [
        1.0 if low < 1 < high or math.isinf(high - low) else (low + high) / 2
        for low, high in bounds
    ]
    starts = zip(by_variable(given.start, system.variables, "--start"), middles, strict=True)
    x0 = [middle if text is None else read_number(text, "--start") for text, middle in starts]
    problem |= {"method": given.method or "auto", "tol": given.tol}
    problem["bounds"] = bounds if given.bounds else None
    if given.minimax:
        return system, minimax(system, x0, absolute=not given.signed, **problem)
    return system, root(system, x0, **problem)


def show_warning(message: Warning | str, *place: Any, **more: Any) -> None:
    print(f"supnorm: warning: {message}", file=sys.stderr)


def main(words: Sequence[str] | None = None) -> int:
    given = make_parser().parse_args(attach_values(sys.argv[1:] if words is None else words))
    try:
        with warnings.catch_warnings(action="always", category=UserWarning):
            warnings.showwarning = show_warning
            if given.command == "approximate":
                text, result = approximation.run(given)
            else:
                system, result = solve(given)
                text = (as_json if given.json else as_text)(system.variables, result)
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:  # the reader has all it wants; keep the final flush quiet too
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (ValueError, TypeError, OSError, MemoryError) as error:
        print(f"supnorm: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    return SOLVED if result.success else UNSOLVED

"""The constraints of one job: stacked for the core, and unstacked again for the result."""

from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import sparse

from supnorm._core.arena import Arena
from supnorm._core.arrays import Array, Box, Vector
from supnorm._core.control import Control
from supnorm._core.gateway import Gateway
from supnorm._derivatives.derivatives import Derivatives
from supnorm._input.arrays import limits, sparsity_pattern
from supnorm._input.constraints import Nonlinear
from supnorm._input.sources import SCHEMES, Source, make_source
from supnorm._linalg.polyhedron import Linear, Polyhedron
from supnorm._nlp.interior.blocks import linear_block
from supnorm._output.result import Result, Status, name_conflict


class ConstraintSet:
    """A Program reads `linear`, `nonlinear`, `lower` and `upper`, where linear rows come first,
    and `is_contradictory`: no point meets the bounds and the linear rows."""

    def __init__(
        self, entries: list[Linear | Nonlinear], n: int, box: Box | None, control: Control
    ) -> None:
        self.entries, self.n, self.box, self.control = entries, n, box, control
        self.straight = [c for c in entries if isinstance(c, Linear)]
        self.curved = [c for c in entries if isinstance(c, Nonlinear)]
        self.sources = [make_source(c.fun, n, c.jac, f"{c.name}.") for c in self.curved]
        self.has_sparse_matrix = any(sparse.issparse(c.matrix) for c in self.straight)
        self.nonlinear: list[Derivatives] = []
        self.lower = np.concatenate([[], *(c.lower for c in self.straight)])
        self.upper = np.concatenate([[], *(c.upper for c in self.straight)])
        self.spans: dict[str, slice] = {}
        self.patterns: dict[str, Any] = {}
        self.is_contradictory = False

    @cached_property
    def region(self) -> Polyhedron:
        """Dense, so it is made only for the methods that need it."""
        return Polyhedron(self.n, self.box, self.straight, self.control)

    @property
    def linear(self) -> Array:
        return self.region.matrix

    def sparse_form(self, like: Gateway, found: dict[Gateway, Any], arena: Arena) -> Any:
        """What a sparse Program reads in place of this set. `found` has detected patterns."""
        blocks = []
        if matrices := [sparse.csr_array(c.matrix) for c in self.straight if len(c.lower)]:
            blocks.append(linear_block(sparse.vstack(matrices, format="csr"), like, arena))
        for c, source, dense in zip(self.curved, self.sources, self.nonlinear, strict=True):
            pattern = self.patterns.get(c.name, found.get(dense.gateway))
            if SCHEMES[source.scheme] == "cs":  # complex steps go one column at a time
                pattern = None
            blocks.append(
                Derivatives(dense.gateway, source.scheme, arena, pattern, f"{c.name}.jac")
            )
        return SimpleNamespace(
            linear=np.empty((0, self.n)),
            nonlinear=blocks,
            lower=self.lower,
            upper=self.upper,
            is_contradictory=False,
        )

    def without_patterns(self) -> list[tuple[Source, Gateway]]:
        parts = zip(self.curved, self.sources, self.nonlinear, strict=True)
        return [(source, own.gateway) for c, source, own in parts if c.name not in self.patterns]

    def open(self, x: Vector, is_possible: bool) -> None:
        """Begin a solve at x. The first time, this is also how the rows are counted."""
        self.is_contradictory = not (is_possible or self.control.halted)
        functions = [s.open(x, c.args) for s, c in zip(self.sources, self.curved, strict=True)]
        if self.spans:
            return
        sizes = {c.name: len(c.lower) for c in self.straight}
        lower, upper, blocks, arena = [self.lower], [self.upper], [], Arena()
        for constraint, source, function in zip(self.curved, self.sources, functions, strict=True):
            sides = limits(
                constraint.lower, constraint.upper, function.m, constraint.name, "values"
            )
            lower.append(sides[0])
            upper.append(sides[1])
            sizes[constraint.name] = function.m
            if constraint.sparsity is not None:
                name = f"{constraint.name}.finite_diff_jac_sparsity"
                self.patterns[constraint.name] = sparsity_pattern(
                    constraint.sparsity, (function.m, self.n), name
                )
            gateway = Gateway(function, self.control, self.box, is_budgeted=False)
            blocks.append(Derivatives(gateway, source.scheme, arena))
        self.lower, self.upper, self.nonlinear = (
            np.concatenate(lower),
            np.concatenate(upper),
            blocks,
        )
        end = 0
        for name, size in sizes.items():
            self.spans[name] = slice(end, end := end + size)

    def hessian_parts(self, m: int) -> list[tuple[str, Any, slice]]:
        """For a Program whose first m rows are the functions."""
        spans = (self.spans[c.name] for c in self.curved)
        return [
            (c.name, c.hess, slice(span.start + m, span.stop + m))
            for c, span in zip(self.curved, spans, strict=True)
        ]

    def complete(self, result: Result) -> None:
        values = result.pop("constraint_values")
        excess = np.maximum(self.lower - values, values - self.upper)
        result["constraint_violation"] = float(excess.max(initial=0))
        if "multipliers" not in result:
            self.blame_not_finite(result, values)
            return
        m = len(result["fun"])
        result["multipliers"], own = result["multipliers"][:m], result["multipliers"][m:]
        if self.is_contradictory:
            n = self.region.n
            result["bound_multipliers"] = self.region.conflict[:n]
            own[: len(self.linear)] = self.region.conflict[n:]
        result["constraint_multipliers"] = [own[self.spans[c.name]] for c in self.entries]
        if result["status"] is Status.INFEASIBLE:
            result["message"] += f" In conflict: {name_conflict(result)}. Relax one of them."

    def blame_not_finite(self, result: Result, values: Vector) -> None:
        for name, span in self.spans.items():
            for row in np.flatnonzero(~np.isfinite(values[span]))[:1]:
                result["message"] = (
                    f"At x0, value {row} (counting from 0) of {name} is {values[span][row]}. "
                    "Start elsewhere, or give bounds that keep x inside its domain."
                )

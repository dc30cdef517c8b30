"""A linear fit in a polyhedron: an LP finds a point of it, and the exchange goes on from there."""

from typing import Any

import numpy as np

from supnorm._core.control import Control
from supnorm._linalg.polyhedron import Polyhedron
from supnorm._linear_fit.exchange import Exchange
from supnorm._linear_fit.rows import LinearSystem
from supnorm._output.result import Status, name_conflict


def exchange(
    system: LinearSystem, region: Polyhedron | None, control: Control, tolerance: float
) -> dict[str, Any]:
    start = np.zeros(system.n)
    if region is None:
        return Exchange(system, None, start, control, tolerance).solve()
    start, is_feasible = region.enter(start)
    if is_feasible:
        solver = Exchange(system, region, start, control, tolerance)
        fields = solver.solve()
        return fields | region.report(fields["x"], solver.region_multipliers)
    residual, report = system.residual(start), region.report(start, region.conflict)
    status, message = (
        Status.INFEASIBLE,
        f"These contradict each other: {name_conflict(report)}. Relax one of them.",
    )
    if control.halted:
        status, message = (
            Status.BUDGET,
            "The time ran out before x met the constraints. Raise options['timeout'].",
        )
    return report | {
        "x": start,
        "fun": residual,
        "level": float(system.maxima(residual, 1)[0][0]),
        "lower_bound": 0.0 if control.halted else np.inf,
        "status": status,
        "message": message,
        "nit": 0,
        "nfev": system.passes,
        "njev": 0,
    }

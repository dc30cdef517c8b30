"""Results as the command line prints them, with the variables by name."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from supnorm._output.result import Result

MAX_UNDECIDED = 10


def as_text(names: Sequence[str], result: Result) -> str:
    width = max(map(len, names))

    def point(x: Any, indent: str = "") -> list[str]:
        return [f"{indent}{name:<{width}} = {v:.15g}" for name, v in zip(names, x, strict=True)]

    lines = point(result.x) if result.x.ndim == 1 else []
    for k in range(len(result.x) if result.x.ndim == 2 else 0):
        if "hits" in result:
            remark = f"hit {result.hits[k]} times"
        else:
            remark = f"proved to within {np.ptp(result.enclosures[k], axis=1).max():.0e}"
        lines += [f"root {k + 1} ({remark})", *point(result.x[k], "  ")]
    for box in result.get("undecided", ())[:MAX_UNDECIDED]:
        sides = zip(names, box, strict=True)
        lines += [
            "undecided",
            *(f"  {name:<{width}} in [{low:.15g}, {high:.15g}]" for name, (low, high) in sides),
        ]
    if len(result.get("undecided", ())) > MAX_UNDECIDED:
        lines.append(f"and {len(result.undecided) - MAX_UNDECIDED} more undecided boxes")
    if "complete" not in result or len(result.x):
        lines.append(f"level: {result.level:.10g}")
    return "\n".join([*lines, f"{result.status.name}: {result.message}"])


def as_json(names: Sequence[str], result: Result) -> str:
    """Strict JSON, in which a value that is not finite is null."""
    fields = {key: plain(value) for key, value in result.items()}
    fields["status"] = result.status.name
    if result.x.ndim == 2:
        fields["x"] = [dict(zip(names, row, strict=True)) for row in fields["x"]]
    else:
        fields["x"] = dict(zip(names, fields["x"], strict=True))
    return json.dumps(fields, indent=2, allow_nan=False)


def plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list):
        return [plain(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

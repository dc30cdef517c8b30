"""Results as the command line prints them, with the variables by name."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from supnorm._output.result import Result


def as_text(names: Sequence[str], result: Result) -> str:
    width = max(map(len, names))

    def point(x: Any, indent: str = "") -> list[str]:
        return [f"{indent}{name:<{width}} = {v:.15g}" for name, v in zip(names, x, strict=True)]

    lines = []
    if "hits" not in result:
        lines = point(result.x)
    for number, hits in enumerate(result.get("hits", ())):
        lines += [f"root {number + 1} (hit {hits} times)", *point(result.x[number], "  ")]
    return "\n".join(
        [*lines, f"level: {result.level:.10g}", f"{result.status.name}: {result.message}"]
    )


def as_json(names: Sequence[str], result: Result) -> str:
    """Strict JSON, in which a value that is not finite is null."""
    fields = {key: plain(value) for key, value in result.items()}
    fields["status"] = result.status.name
    if "hits" in result:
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

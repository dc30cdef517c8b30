"""Draws every picture of the manual into docs/pictures: `./run pictures`."""

import runpy
import sys
from itertools import groupby
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.ticker import FuncFormatter

from samples import PAGES, TOP, read_samples

sys.path.insert(0, str(TOP / "bench"))
from figures import PAGE, speedups

PICTURES = TOP / "docs" / "pictures"
STYLE = {"axes.spines.top": False, "axes.spines.right": False, "savefig.dpi": 110}


def save(path: Path) -> None:
    path.parent.mkdir(exist_ok=True)
    plt.savefig(path, bbox_inches="tight", metadata={"Software": None})
    plt.close("all")
    print("drew", path.relative_to(TOP))


def run_page(page: Path) -> dict[str, Any]:
    """Draws what its samples draw, and returns their names."""
    names: dict[str, Any] = {}
    for sample in read_samples(page):
        exec(sample.code, names)
        if sample.picture and plt.get_fignums():
            save(page.parent / sample.picture)
        plt.close("all")
    return names


def draw_gallery() -> None:
    for script in sorted((TOP / "examples").glob("*.py")):
        runpy.run_path(str(script))
        if plt.get_fignums():
            save(PICTURES / f"{script.stem}.png")


def draw_overview(names: dict[str, Any]) -> None:
    """The answers of the README's example."""
    left, right = plt.subplots(1, 2, figsize=(9, 3.3), width_ratios=[1, 1.7], layout="constrained")[
        1
    ]
    grid, roots, fit = np.meshgrid(*[np.linspace(-3, 3, 400)] * 2), names["roots"].x, names["fit"]
    for k, values in enumerate(names["curves"](grid)):
        left.contour(*grid, values, [0], colors=f"C{k}")
    left.plot(*roots.T, "ko")
    left.set(title=f"All {len(roots)} roots, with a proof", aspect="equal", xlabel="x", ylabel="y")
    t = np.linspace(-1, 1, 1001)
    squares = np.polynomial.Chebyshev.fit(t, np.exp(t), fit.function.degree())
    right.axhspan(-1e6 * fit.level, 1e6 * fit.level, color="0.93")
    right.plot(t, 1e6 * (squares(t) - np.exp(t)), color="C1", label="least squares")
    right.plot(t, 1e6 * (fit.function(t) - np.exp(t)), color="C0", label="supnorm")
    right.set(
        title="The quintic with the least worst error", xlabel="x", ylabel="error, in millionths"
    )
    right.legend(loc="lower center", ncols=2)
    save(PICTURES / "overview.png")


def draw_speedups() -> None:
    """The races in the tables of the benchmarks, with a line for each peer under each heading."""
    rows = speedups(PAGE.read_text(encoding="utf-8"))
    groups = groupby(rows, lambda row: f"{row[0]}, beside {row[2]}")
    lines = {name: [row[3] for row in group] for name, group in groups if "supnorm" not in name}
    axes = plt.subplots(figsize=(9, 1 + 0.33 * len(lines)), layout="constrained")[1]
    for y, ratios in enumerate(lines.values()):
        colours = ["C0" if ratio >= 1 else "C3" for ratio in ratios]
        axes.scatter(ratios, [y] * len(ratios), c=colours, alpha=0.75, zorder=3)
    axes.axvline(1, color="black", linewidth=1)
    axes.set_yticks(range(len(lines)), list(lines))
    axes.set(xscale="log", xlabel="the peer's time over ours (red: supnorm is slower)")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}×"))
    axes.invert_yaxis()
    axes.grid(alpha=0.3)
    save(PICTURES / "speedups.png")


if __name__ == "__main__":
    plt.switch_backend("agg")
    plt.rcParams.update(STYLE)
    readme, *_ = [run_page(page) for page in PAGES]
    draw_overview(readme)
    draw_gallery()
    draw_speedups()

"""`Result.plot`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

# Beyond this many values, markers would merge into a band, so a line is drawn.
MAX_MARKERS = 200
# Gains are drawn no lower than rounding, so that a zero has a logarithm.
MIN_GAIN = 1e-17


def plot(result: Mapping[str, Any]) -> Any:
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("Result.plot needs matplotlib: pip install matplotlib") from error
    if "curve" in result:
        panels = [draw_response] * ("fs" in result) + [draw_error]
        figure = pyplot.figure(figsize=(7, 1 + 2.6 * len(panels)), layout="constrained")
        for draw, axes in zip(
            panels, figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0], strict=True
        ):
            draw(axes, result)
            axes.grid(alpha=0.3)
        figure.suptitle(f"{result['status'].name}, level {result['level']:.6g}")
        return figure
    if "bounds" in result:
        if len(result["bounds"]) > 2:
            raise ValueError("plot shows the roots of one or two unknowns, but there are more")
        figure = pyplot.figure(
            figsize=(6, 2 + 3 * (len(result["bounds"]) - 1)), layout="constrained"
        )
        draw_roots(figure.subplots(), result)
        return figure
    if np.ndim(result["fun"]) > 1:
        raise ValueError("plot shows one solve, but this Result has a row for each of many")
    panels = [draw_history] * ("history" in result) + [draw_values] * (np.ndim(result["fun"]) == 1)
    if not panels:
        raise ValueError(
            "a scalar result has only its history to plot: use options={'history': True}"
        )
    figure = pyplot.figure(figsize=(5.5 * len(panels), 4), layout="constrained")
    for draw, axes in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True):
        draw(axes, result)
        axes.xaxis.get_major_locator().set_params(integer=True)
        axes.grid(alpha=0.3)
    figure.suptitle(f"{result['status'].name}, level {result['level']:.6g}")
    return figure


def draw_history(axes: Any, result: Mapping[str, Any]) -> None:
    steps, levels = (
        np.array([state[key] for state in result["history"]]) for key in ("nit", "level")
    )
    axes.plot(steps, levels, ".-" if len(steps) <= MAX_MARKERS else "-")
    positive = levels[levels > 0]
    if (levels >= 0).all() and len(positive) and positive.max() > 100 * positive.min():
        axes.set_yscale("log", nonpositive="clip")
    axes.set(xlabel="iteration", ylabel="level")


def draw_values(axes: Any, result: Mapping[str, Any]) -> None:
    values, level = result["fun"] * result.get("weights", 1), result["level"]
    label = "weighted value" if "weights" in result else "value"
    if np.iscomplexobj(values):
        values, label = abs(values), f"modulus of {label}"
    axes.plot(values, "o" if len(values) <= MAX_MARKERS else "-", markersize=4, linewidth=1)
    axes.axhline(level, color="C1", linestyle="--", label="level", zorder=1)
    if level > 0 and -level * (1 + 1e-9) <= values.min() < 0:
        axes.axhline(-level, color="C1", linestyle="--", zorder=1)
    active = result.get("active", ())
    if len(active):
        axes.plot(
            active, values[active], "o", color="C3", markersize=9, fillstyle="none", label="active"
        )
    axes.set(xlabel="index", ylabel=label)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderaxespad=0)


def draw_roots(axes: Any, result: Mapping[str, Any]) -> None:
    """One unknown is drawn along a strip. A box too small to see is marked too."""
    from matplotlib.collections import PolyCollection

    def in_plane(boxes: Any) -> Any:
        strip = np.broadcast_to([-1.0, 1], boxes.shape)
        return boxes if boxes.shape[-2] == 2 else np.concatenate([boxes, strip], axis=-2)

    whole, roots = in_plane(result["bounds"]), in_plane(np.stack([result["x"]] * 2, axis=-1))
    axes.add_collection(
        PolyCollection([whole[[0, 1], [[0, 0], [1, 0], [1, 1], [0, 1]]]], color="0.93")
    )
    if len(result.get("undecided", ())):
        boxes = in_plane(result["undecided"])
        corners = boxes[:, [0, 1], [[0, 0], [1, 0], [1, 1], [0, 1]]]
        axes.add_collection(PolyCollection(corners, color="C1", alpha=0.5, label="undecided"))
        is_tiny = (np.ptp(boxes, axis=2) < 0.01 * np.ptp(whole, axis=1)).all(axis=1)
        axes.plot(*boxes[is_tiny].mean(axis=2).T, "s", color="C1", alpha=0.5)
    axes.plot(*roots.mean(axis=2).T, "o", label="proved root" if "complete" in result else "root")
    count = f"{len(roots)} root{'s' * (len(roots) != 1)}"
    axes.set(
        xlabel="x[0]", title=f"Exactly {count}" if result.get("complete") else f"{count} found"
    )
    if len(result["bounds"]) == 2:
        axes.set(ylabel="x[1]")
    else:
        axes.set(yticks=[])
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def draw_response(axes: Any, result: Mapping[str, Any]) -> None:
    size = max(32 * len(result["x"]), 4096)
    gains = 20 * np.log10(np.maximum(abs(np.fft.rfft(result["x"], size)), MIN_GAIN))
    axes.plot(np.fft.rfftfreq(size, 1 / result["fs"]), gains, linewidth=1)
    axes.set(
        ylabel="gain in dB", ylim=(min(np.percentile(gains, 5), gains.max()) - 15, gains.max() + 5)
    )


def draw_error(axes: Any, result: Mapping[str, Any]) -> None:
    (places, errors), peaks = result["curve"], result["fun"]
    is_complex = np.iscomplexobj(errors)
    axes.plot(places, abs(errors) if is_complex else errors, linewidth=1)
    for side in (1,) if is_complex else (1, -1):
        axes.axhline(side * result["level"], color="C1", linestyle="--", linewidth=1, zorder=1)
    if len(peaks) <= MAX_MARKERS:
        axes.plot(
            result["extrema"], abs(peaks) if is_complex else peaks, "o", color="C3", markersize=4
        )
    axes.set(
        xlabel="frequency" if "fs" in result else "x",
        ylabel="modulus of weighted error" if is_complex else "weighted error",
    )

"""What the search of the boxes has found: distinct roots, and merged boxes that stay undecided."""

from collections.abc import Callable

import numpy as np

from supnorm._core.arrays import Array, Box


def hull(boxes: Array) -> Array:
    return np.stack([boxes[..., 0].min(axis=0), boxes[..., 1].max(axis=0)], axis=-1)


def touches(boxes: Array, box: Array, gap: Array | float = 0) -> Array:
    is_met = (boxes[..., 0] <= box[:, 1] + gap) & (boxes[..., 1] >= box[:, 0] - gap)
    return np.asarray(is_met.all(axis=-1))


def in_order(boxes: Array) -> Array:
    """So that the result does not depend on the order in which they were found."""
    return boxes[np.lexsort(boxes.reshape(len(boxes), 2 * boxes.shape[1]).T[::-1])]


def merged(boxes: Array) -> Array:
    """Hulls of the boxes that are nearer to each other than their widths."""
    hulls, count = np.empty_like(boxes), 0
    for box in in_order(boxes):
        gap = box[:, 1] - box[:, 0]
        while (is_near := touches(hulls[:count], box, gap)).any():
            box = hull(np.concatenate([hulls[:count][is_near], [box]]))
            others = hulls[:count][~is_near]
            hulls[: len(others)], count = others, len(others)
        hulls[count], count = box, count + 1
    return hulls[:count]


def distinct_roots(
    enclosures: Array, whole: Box, prove: Callable[[Array], Array | None]
) -> tuple[Array, Array]:
    """The enclosures of the roots inside the whole box, and the boxes that cannot be decided.

    Enclosures that meet hold one root if a box around them can be proved to. One that crosses the
    edge of the whole box may have its root on either side.
    """
    edges, proved, doubtful = np.stack(whole, axis=1), [], []
    for group in groups_that_meet(in_order(enclosures[touches(enclosures, edges)])):
        box = hull(group)
        is_one = len(group) == 1 or prove(box) is not None
        if is_one:
            box = np.stack([group[..., 0].max(axis=0), group[..., 1].min(axis=0)], axis=1)
        if is_one and (edges[:, 0] <= box[:, 0]).all() and (box[:, 1] <= edges[:, 1]).all():
            proved.append(box)
        elif touches(box, edges):
            doubtful.append(np.clip(box, edges[:, :1], edges[:, 1:]))
    return np.reshape(proved, (-1, *edges.shape)), np.reshape(doubtful, (-1, *edges.shape))


def groups_that_meet(boxes: Array) -> list[Array]:
    """The boxes are in order of their first side's low end."""
    labels = np.arange(len(boxes))
    ends = np.searchsorted(boxes[:, 0, 0], boxes[:, 0, 1], "right")
    for k in np.flatnonzero(ends > labels + 1):
        met = labels[k : ends[k]][touches(boxes[k : ends[k]], boxes[k])]
        if met.min() < met.max():
            labels[np.isin(labels, met)] = met.min()
    order = labels.argsort(kind="stable")
    return np.split(boxes[order], np.flatnonzero(np.diff(labels[order])) + 1) if len(boxes) else []

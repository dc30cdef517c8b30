from collections.abc import Callable
from typing import NamedTuple

from supnorm._core.arrays import Array, Vector
from supnorm._remez.domain import Points

class Summits(NamedTuple):
    points: Points
    values: Array
    drops: Vector
    is_exact: Array

def subdivide(bands: Array, knots: Points, parts: int) -> Points: ...
def climb(
    function: Callable[[Points], Array], grid: Points, values: Array, enough: float
) -> Summits: ...
def alternate(values: Vector, count: int) -> Array: ...

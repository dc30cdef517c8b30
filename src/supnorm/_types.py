"""Type aliases shared by the Python modules."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Array = NDArray[Any]
Callback = Callable[[Any], object]
Options = Mapping[str, Any]
Jacobian = Callable[..., Any] | bool | str | None

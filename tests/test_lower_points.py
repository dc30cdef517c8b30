"""The check that the benchmarks make of a claimed minimum."""

import numpy as np
import pytest
from scipy.optimize import Bounds, NonlinearConstraint

from lower_points import lower_point

pytestmark = pytest.mark.filterwarnings("ignore:Values in x were outside bounds")

FREE, POSITIVE = Bounds(-np.inf, np.inf), Bounds(0, np.inf)
CIRCLE = [NonlinearConstraint(lambda x: x @ x, 1, 1, lambda x: 2 * x)]
DISC = [NonlinearConstraint(lambda x: x @ x, -np.inf, 1, lambda x: 2 * x)]
CUSP = [NonlinearConstraint(lambda x: (1 - x[0]) ** 3 - x[1], 0, np.inf)]


@pytest.mark.parametrize(
    ("fun", "false", "true", "bounds", "constraints"),
    [
        pytest.param(lambda x: x @ x, [0.01, 0], [0, 0], FREE, [], id="slope"),
        pytest.param(lambda x: x[0] ** 2 + np.cos(x[1]), [0, 0], [0, np.pi], FREE, [], id="saddle"),
        pytest.param(lambda x: x[0], [1, 0], [-1, 0], FREE, CIRCLE, id="maximum on a curve"),
        pytest.param(lambda x: x[0], [-0.999, 0], [-1, 0], FREE, DISC, id="short of the edge"),
        pytest.param(lambda x: -x.prod(), [0, 0], [1, 1], Bounds(0, 1), [], id="corner"),
        pytest.param(lambda x: (x[0] - 2) ** 2, [0.99, 0], [1, 0], POSITIVE, CUSP, id="cusp"),
    ],
)
def test_only_a_false_minimum_has_a_lower_point(fun, false, true, bounds, constraints):
    false, true = np.array([false, true], float)
    assert fun(lower_point(fun, None, false, bounds, constraints)) < fun(false)
    assert lower_point(fun, None, true, bounds, constraints) is None

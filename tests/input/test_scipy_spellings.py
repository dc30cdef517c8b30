"""What SciPy accepts is accepted, and no argument is passed over in silence."""

import ctypes
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint, OptimizeWarning
from scipy.sparse.linalg import aslinearoperator

import supnorm as sn
from catalogue import SMALL_CASES


def squares(x):
    return x @ x


@pytest.mark.parametrize("shape", [(4, 1), (2, 2), (1, 2, 2)])
def test_start_of_any_shape_is_flattened(shape):
    targets = np.arange(1.0, 5).reshape(shape)
    result = sn.root(lambda x: x.reshape(shape) ** 2 - targets, np.ones(shape))
    assert_allclose(result.x, targets.ravel() ** 0.5)


@pytest.mark.parametrize(
    "keywords",
    [
        {"constraints": {"a": {"type": "eq", "fun": lambda x: x - 1}}.values()},
        {"constraints": (LinearConstraint(row, 1, 1) for row in np.eye(2))},
        {"constraints": {"type": "eq", "fun": lambda x, a, b: x - a / b, "args": np.array([2, 2])}},
        {"constraints": {"type": "eq", "fun": lambda x, a: x - a, "args": np.array([1, 1])}},
        {"constraints": NonlinearConstraint(lambda x: x, 1, 1, keep_feasible=True)},
        {"bounds": [(np.array([1]), np.array([2.0])), (np.array([1]), None)]},
    ],
)
def test_limits(keywords):
    assert_allclose(sn.minimize(squares, [3, 4], **keywords).x, 1, rtol=1e-7)


@pytest.mark.parametrize("method", [None, "newton-cg"])
def test_hessp_and_positional_arguments(method):
    products = []

    def hessp(x, v, a):
        products.append(v)
        return 2 * v

    result = sn.minimize(
        lambda x, a: squares(x - a), [3, 4], (1,), method, None, None, hessp, None, ()
    )
    assert_allclose(result.x, 1, atol=1e-6)
    assert products


def test_callbacks_of_two_arguments():
    seen = []
    sn.root(lambda x: x**3 - 8, [1], callback=lambda x, f: seen.append(x**3 - 8 - f))
    sn.minimize(squares, [1, 2], callback=lambda x, state: seen.append(x @ x - state.fun))
    assert len(seen) > 3 and not np.hstack(seen).any()


def test_operators():
    matrix = np.array([[4.0, 1], [1, 3]])

    def fun(x):
        return matrix @ x + x**3 - [6, 5]

    def jac(x):
        return aslinearoperator(matrix + np.diag(3 * x**2))

    assert_allclose(sn.root(fun, [0, 0], jac=jac).x, 1)
    options = {"preconditioner": optimize.InverseJacobian(optimize.BroydenFirst())}
    assert_allclose(sn.root(fun, [2, 0], method="newton-gmres", options=options).x, 1)


@pytest.mark.parametrize(
    ("keywords", "advice"),
    [
        ({"method": "hybr"}, "use 'auto'"),
        ({"method": "Krylov"}, "newton-gmres"),
        ({"options": {"xtol": 1e-9}}, "argument tol"),
        ({"options": {"band": (1, 1)}}, "jac_sparsity"),
    ],
)
def test_scipys_names_get_our_equivalent(keywords, advice):
    with pytest.raises(ValueError, match=f"SciPy's; .*{advice}"):
        sn.root(np.sin, 1, **keywords)


def test_stored_zeros_of_diagonals_count():
    pattern = sparse.diags_array([np.ones(3), np.zeros(2)], offsets=[0, 1])
    matrix = np.eye(3) + 50 * np.eye(3, k=1)
    result = sn.root(lambda x: matrix @ (x - 1), np.zeros(3), jac_sparsity=pattern)
    assert result.success and result.nit < 6


def test_shuffled_rows_with_long_indices():
    line = sparse.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(100, 100))
    matrix = sparse.csr_array(sparse.kronsum(line, line))[
        np.random.default_rng(0).permutation(10_000)
    ]
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64)
    result = sn.root(lambda x: matrix @ (x - 1), np.zeros(10_000), jac=lambda x: matrix)
    assert_allclose(result.x, 1)


@pytest.mark.parametrize(
    "make",
    [
        lambda: np.random.RandomState(1),
        lambda: np.random.Philox(key=1),
        lambda: np.random.Generator(np.random.PCG64(1).jumped()),
        lambda used=np.random.SeedSequence(1): used,  # noqa: B008
    ],
)
def test_equal_seeds_give_equal_starts(make):
    def first_start(rng):
        seen = []
        sn.find_roots(lambda x: seen.append(x[0]) or x, [(-1, 1)], starts=1, rng=rng)
        return seen[0]

    assert first_start(make()) == first_start(make()) != first_start(0)


def test_native_data_pointers_are_passed_as_they_are():
    import cffi

    kind = ctypes.CFUNCTYPE(ctypes.c_int, *[ctypes.c_void_p] * 4)
    seen = []
    fun = kind(lambda x, p, out, data: seen.append(data) or 1)
    ffi = cffi.FFI()
    ffi.cdef("typedef struct { double a; } model;")
    model = ffi.new("model *", [2.5])
    text = ctypes.c_wchar_p("name")
    for data in fun, text, model[0]:
        sn.Native(fun, 1, data=data)(0)
    assert seen[0] == ctypes.cast(fun, ctypes.c_void_p).value
    assert ctypes.wstring_at(seen[1]) == "name"
    assert ctypes.c_double.from_address(seen[2]).value == 2.5


def test_large_system_overflows_quietly():
    system = sn.System([f"1e300 * (x{k}^3 - 8)" for k in range(400)])
    with warnings.catch_warnings(action="error"):
        assert_allclose(sn.Solver(system, 400).solve(np.full(400, 100.0)).x, 2)


def spy(calls, name, function):
    def call(*arguments):
        calls.add(name)
        return function(*arguments)

    return call


def slopes(fun):
    return lambda x: optimize.approx_fprime(x, fun, 1e-7)


def arguments_of(case, calls):
    """Each holds a function that must be called if the argument is accepted."""
    yield "jac", {"jac": spy(calls, "jac", slopes(case.fun))}
    yield "callback", {"callback": spy(calls, "callback", lambda *state: None)}
    if case.call is sn.minimize:
        yield "hess", {"hess": spy(calls, "hess", lambda x: 2 * np.eye(2))}
        yield "hessp", {"hessp": spy(calls, "hessp", lambda x, v: 2 * v)}
    if case.call in (sn.minimize, sn.minimax):
        parts = {"fun": squares, "jac": lambda x: 2 * x, "hess": lambda x, v: 2 * v[0] * np.eye(2)}
        for name in parts:
            spied = parts | {name: spy(calls, f"constraint's {name}", parts[name])}
            yield f"constraint's {name}", {"constraints": NonlinearConstraint(lb=0, ub=1, **spied)}


@pytest.mark.parametrize("case", SMALL_CASES, ids=str)
def test_every_function_is_used_or_refused(case):
    calls = set()
    for name, keywords in arguments_of(case, calls):
        try:
            case.solve(**keywords, options={"maxiter": 30})
        except (ValueError, OptimizeWarning) as error:
            assert repr(case.method) in str(error)
        else:
            assert name in calls


@pytest.mark.parametrize("case", [case for case in SMALL_CASES if case.call is sn.root], ids=str)
def test_every_method_uses_a_systems_jacobian(case):
    system = sn.System("x^3 + 3*x + y = 6\nx + y^3/8 + 2*y = 6")
    result = case.solve(system)
    assert result.success and result.njev > 0


def test_arguments_that_cannot_be_honoured():
    row = LinearConstraint([1, 1], 1, np.inf, keep_feasible=True)
    with pytest.raises(ValueError, match="keep_feasible"):
        sn.minimize(squares, [3, 4], method="kkt-gradient", constraints=row)
    with pytest.raises(TypeError, match="jac_sparsity"):
        sn.root(np.sin, 1, jac=np.cos, jac_sparsity="nonsense")
    curved = NonlinearConstraint(squares, 1, 2, finite_diff_rel_step=1e-3)
    with pytest.warns(OptimizeWarning, match="finite_diff_rel_step"):
        sn.minimize(squares, [3, 4], constraints=curved)
    with pytest.warns(OptimizeWarning, match="differences"):
        sn.root(np.sin, 1, method="newton-gmres", jac=np.cos, options={"step": 1e-4})


@pytest.mark.parametrize("call", [sn.minimize, sn.minimax])
def test_constraints_hessian_alone_leads_to_the_minimum(call):
    disc = NonlinearConstraint(squares, 0, 1, lambda x: 2 * x, lambda x, v: 2 * v[0] * np.eye(2))

    def fun(x):
        return optimize.rosen(x) if call is sn.minimize else [optimize.rosen(x), x[0] - 5]

    result = call(fun, [-1.2, 1], constraints=disc)
    assert result.success
    assert_allclose(result.x, [0.7864152, 0.6176983], atol=1e-5)

"""Sparse problems: programs and optimal power flows beside Ipopt and L-BFGS-B, a power flow beside
PYPOWER, and growth."""

import casadi as ca
import numpy as np
import pytest
from pypower import api as pypower
from pypower.bustypes import bustypes
from pypower.dSbus_dV import dSbus_dV
from scipy import optimize, sparse

import supnorm as sn
from bench_large import report_growth

QUIET = {
    "ipopt.print_level": 0,
    "ipopt.sb": "yes",
    "print_time": False,
    "show_eval_warnings": False,
}


def cb3(x, n):
    """Chained CB3 (Lukšan and Vlček)."""
    left, right = x[:-1], x[1:]
    parts = left**4 + right**2, (left - 2) ** 2 + (right - 2) ** 2, 2 * ca.exp(right - left)
    return ca.vertcat(*parts), None, np.linspace(1.5, 2.5, n), -np.inf


def bratu(x, n):
    """The least residual of Bratu's problem where it has no solution."""
    residuals = ca.diff(ca.vertcat(0, x, 0), 2) * (n + 1) ** 2 + 4 * ca.exp(x)
    return ca.vertcat(residuals, -residuals), None, np.zeros(n), -np.inf


def rosenbrock(x, n):
    """Problem 5.1 of Lukšan and Vlček."""
    p, q, r = x[:-2], x[1:-1], x[2:]
    equalities = 3 * q**3 + 4 * q + 2 * r + ca.sin(q - r) * ca.sin(q + r) - p * ca.exp(p - q) - 8
    cost = ca.sum1(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)
    return cost, equalities, np.where(np.arange(n) % 2, 1, -1.2), -np.inf


def string_on_a_table(x, n):
    slopes = ca.diff(ca.vertcat(0, x, 0)) * (n + 1)
    return (ca.sumsqr(slopes) / 2 + ca.sum1(x)) / (n + 1), None, np.zeros(n), -0.05


def numeric(expression, *inputs):
    """A function with the result as a vector, or as a CSC array if it is a matrix."""
    function = ca.Function("f", inputs, [ca.vertcat(*expression.nonzeros())])
    starts, rows = (np.array(part) for part in expression.sparsity().get_ccs())

    def call(*points):
        buffer, run = function.buffer()
        entries = np.empty(len(rows))
        for k, point in enumerate(points):
            buffer.set_arg(k, memoryview(point))
        buffer.set_res(0, memoryview(entries))
        run()
        if expression.size2() == 1:
            return entries
        return sparse.csc_array((entries, rows, starts), expression.shape)

    return call


def both_sides(model, n):
    """Our solve, Ipopt's, and the function. Both have exact derivatives from CasADi."""
    x, t = ca.SX.sym("x", n), ca.SX.sym("t")
    values, equalities, x0, floor = model(x, n)
    fun = numeric(values, x)
    if values.numel() > 1:
        peer = ca.nlpsol("p", "ipopt", {"x": ca.vertcat(x, t), "f": t, "g": values - t}, QUIET)
        jac, start = numeric(ca.jacobian(values, x), x), np.append(x0, fun(x0).max())
        return lambda: sn.minimax(fun, x0, jac=jac), lambda: peer(x0=start, ubg=0), fun
    hessian, gradient = ca.hessian(values, x)
    keywords = {"jac": numeric(gradient, x), "hess": numeric(hessian, x), "bounds": (floor, None)}
    program = {"x": x, "f": values}
    if equalities is not None:
        u, program["g"] = ca.SX.sym("u", equalities.numel()), equalities
        jac, hess = ca.jacobian(equalities, x), ca.hessian(ca.dot(u, equalities), x)[0]
        keywords["constraints"] = optimize.NonlinearConstraint(
            numeric(equalities, x), 0, 0, numeric(jac, x), numeric(hess, x, u)
        )
    peer = ca.nlpsol("p", "ipopt", program, QUIET)
    return (
        lambda: sn.minimize(fun, x0, **keywords),
        lambda: peer(x0=x0, lbx=floor, lbg=0, ubg=0),
        fun,
    )


PROGRAMS = {
    cb3: "minimax of a chain of functions",
    bratu: "least residual of a boundary problem",
    rosenbrock: "Rosenbrock's chain with equalities",
    string_on_a_table: "a string that sags onto a table",
}


@pytest.mark.parametrize("model", PROGRAMS)
def test_program(compare, model, n=10_000):
    ours, peer, fun = both_sides(model, n)
    best = fun(peer()["x"].full().ravel()[:n]).max()

    def check(result):
        assert result.success and fun(result.x).max() <= best + 1e-7 * abs(best)

    def check_peer(answer):
        assert answer["f"] == pytest.approx(best, rel=1e-3)

    compare(PROGRAMS[model], ours, peer, check, "Ipopt", 0.33, check_peer)


def optimal_power_flow(case):
    """The cheapest generation that meets the loads within the limits on voltages and lines, in
    polar form: the unknowns, the cost, the balances, the lines' loading, and the bounds."""
    base, buses, units, lines = (case[key] for key in ("baseMVA", "bus", "gen", "branch"))
    angles, sizes = ca.SX.sym("angle", len(buses)), ca.SX.sym("size", len(buses))
    made = ca.SX.sym("made", len(units), 2)
    lacks = ca.DM(buses[:, 2:4] / base) + ca.DM(buses[:, 4:6] * [1, -1] / base) * ca.repmat(
        sizes**2, 1, 2
    )
    for k, bus in enumerate(units[:, 0].astype(int)):
        lacks[bus, :] -= made[k, :]
    loading, admittances = [], pypower.makeYbus(base, buses, lines)[1:]
    for k, ends in enumerate(lines[:, :2].astype(int)):
        for admittance, (near, far) in zip(admittances, (ends, ends[::-1]), strict=True):
            flow = 0
            for bus in near, far:  # V_near conj(Y V_bus)
                y, turn = complex(admittance[k, bus]), angles[near] - angles[bus]
                parts = ca.horzcat(ca.cos(turn - np.angle(y)), ca.sin(turn - np.angle(y)))
                flow += abs(y) * sizes[near] * sizes[bus] * parts
            lacks[near, :] += flow
            loading.append(ca.sumsqr(flow) * (base / lines[k, 5]) ** 2)
    prices, watts = case["gencost"][:, 4:7], base * made[:, 0]
    cost = ca.sum1((prices[:, 0] * watts + prices[:, 1]) * watts + prices[:, 2])
    turn = np.where(buses[:, 1] == 3, 0, np.pi)
    low = np.concatenate([-turn, buses[:, 12], units[:, 9] / base, units[:, 4] / base])
    high = np.concatenate([turn, buses[:, 11], units[:, 8] / base, units[:, 3] / base])
    x = ca.vertcat(angles, sizes, ca.vec(made))
    return x, cost, ca.vec(lacks), ca.vertcat(*loading), (low, high)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("buses", [30, 39, 118, 300])
def test_optimal_power_flow(compare, buses):
    case = pypower.ext2int(getattr(pypower, f"case{buses}")())
    x, cost, balances, loading, (low, high) = optimal_power_flow(case)
    rows, counts = ca.vertcat(balances, loading), [balances.numel(), loading.numel()]
    lower, upper, x0 = np.repeat([0, -np.inf], counts), np.repeat([0, 1], counts), (low + high) / 2
    u, (hessian, gradient) = ca.SX.sym("u", rows.numel()), ca.hessian(cost, x)
    fun, values = numeric(cost, x), numeric(rows, x)
    jac, hess = numeric(ca.jacobian(rows, x), x), numeric(ca.hessian(ca.dot(u, rows), x)[0], x, u)
    keywords = {
        "jac": numeric(ca.densify(gradient), x),
        "hess": numeric(hessian, x),
        "bounds": optimize.Bounds(low, high),
        "constraints": optimize.NonlinearConstraint(values, lower, upper, jac, hess),
    }
    ipopt = ca.nlpsol("p", "ipopt", {"x": x, "f": cost, "g": rows}, QUIET)

    def peer():
        return ipopt(x0=x0, lbx=low, ubx=high, lbg=lower, ubg=upper)["x"].full().ravel()

    best = fun(peer())[0]

    def check(x):
        assert fun(x)[0] <= best * (1 + 1e-6)
        assert np.maximum(lower - values(x), values(x) - upper).max() < 1e-5

    case = f"optimal power flow, {buses} buses"
    compare(case, lambda: sn.minimize(fun, x0, **keywords).x, peer, check, "Ipopt", 0.67)


def test_program_growth(report):
    solves = [both_sides(cb3, n)[0] for n in (10_000, 100_000)]
    report_growth(report, "minimax, from a sparse problem of 10,000 unknowns", *solves, "about 10×")


def string_by_numpy(n):
    def energy(x):
        return (np.diff(x, prepend=0, append=0) ** 2).sum() * (n + 1) / 2 + x.sum() / (n + 1)

    return energy, lambda x: 1 / (n + 1) - np.diff(x, 2, prepend=0, append=0) * (n + 1), -0.05


def least_squares(n):
    rng = np.random.default_rng(0)
    A, b = rng.normal(size=(2 * n, n)), rng.normal(size=2 * n)
    return lambda x: ((A @ x - b) ** 2).sum(), lambda x: 2 * (A @ x - b) @ A, 0


@pytest.mark.parametrize("n", [200, 1000])
@pytest.mark.parametrize(
    ("name", "model"),
    [("the string", string_by_numpy), ("non-negative least squares", least_squares)],
)
def test_bounds_alone(compare, name, model, n):
    fun, jac, floor = model(n)
    problem = {"fun": fun, "x0": np.zeros(n), "jac": jac, "bounds": optimize.Bounds(floor, np.inf)}

    def peer():
        return optimize.minimize(**problem, options={"ftol": 1e-15, "gtol": 1e-9})

    best = peer().fun

    def check(result):
        assert fun(result.x) <= best + 1e-7 * abs(best)

    compare(
        f"{name}, {n:,} unknowns", lambda: sn.minimize(**problem), peer, check, "L-BFGS-B", 0.67
    )


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_power_flow(compare):
    """The IEEE 300-bus grid from a flat start, with PYPOWER's own derivatives on both sides."""
    case = pypower.ext2int(pypower.case300())
    base, buses, generators = case["baseMVA"], case["bus"], case["gen"]
    admittance = pypower.makeYbus(base, buses, case["branch"])[0]
    power = pypower.makeSbus(base, buses, generators)
    slack, held, loads = bustypes(buses, generators)
    turning, flat = np.append(held, loads), np.ones(len(buses))
    flat[generators[:, 0].astype(int)] = generators[:, 5]

    def voltages(x):
        angles, sizes = np.zeros(len(flat)), flat.copy()
        angles[turning], sizes[loads] = np.split(x, [len(turning)])
        return sizes * np.exp(1j * angles)

    def mismatch(v):
        excess = v * np.conj(admittance @ v) - power
        return np.append(excess[turning].real, excess[loads].imag)

    def jac(x):
        by_size, by_angle = dSbus_dV(admittance, voltages(x))
        columns = sparse.hstack([by_angle[:, turning], by_size[:, loads]], format="csr")
        return sparse.vstack([columns[turning].real, columns[loads].imag])

    def check(v):
        assert abs(mismatch(v)).max() <= 1e-8

    x0, quiet = np.append(np.zeros(len(turning)), flat[loads]), pypower.ppoption(VERBOSE=0)
    compare(
        "power flow, 300 buses",
        lambda: voltages(sn.root(lambda x: mismatch(voltages(x)), x0, jac=jac, tol=1e-8).x),
        lambda: pypower.newtonpf(admittance, power, flat + 0j, slack, held, loads, quiet)[0],
        check,
        "PYPOWER",
    )

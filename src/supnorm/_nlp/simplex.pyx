"""A Program that is linear throughout, as one LP for the dual simplex of HiGHS:

    minimise t   subject to   |f_i + g_i'd| or f_i + g_i'd <= t,   lower <= c + A d <= upper.

Whether it is linear is read from its values. The judge has the last word, so a wrong reading only
costs time.
"""

from libc.math cimport INFINITY, fabs

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport ROUNDINGS
from supnorm._core.vector cimport irregular, larger
from supnorm._linalg.highs cimport LP_INFEASIBLE, LP_OPTIMAL, LP_UNBOUNDED, LinearProgram
from supnorm._nlp.descent cimport Descent
from supnorm._nlp.interior.sparse_active_set cimport SparseActiveSet
from supnorm._nlp.interior.sparse_iterate cimport SparseIterate
from supnorm._nlp.level_method cimport BLOCKED, DESCENDING, HALTED, ON_TARGET, OPTIMAL, STUCK
from supnorm._nlp.program cimport Iterate, Program
from supnorm._nlp.verify.minimum_judge cimport MinimumJudge

import numpy as np
from scipy import sparse

from supnorm._linalg.scaling import equilibrate

# A row is linear if its second difference is under this fraction of its change, or is rounding.
cdef double STRAIGHT = 1e-6
# Slopes that were differenced far from the answer may need another LP from there.
cdef int MAX_LPS = 3
# The growth of each step along a ray.
cdef double LEAP = 1e4


cdef class Simplex(Descent):
    cdef LinearProgram lp
    cdef Iterate middle, far
    cdef double[::1] multipliers

    def __init__(self, Program program not None, double tolerance, Arena arena not None,
                 hessians=None, bint is_silent=False):
        Descent.__init__(self, MinimumJudge(SparseIterate(program, True, arena), None, tolerance,
                                            arena, SparseActiveSet), is_silent, arena)
        self.lp = LinearProgram(self.control)
        self.middle, self.far = Iterate(program, False, arena), Iterate(program, False, arena)

    cdef int suits(self) except -1 nogil:
        """Whether the values at three points of a line are linear."""
        cdef double move, first, second, size
        cdef Py_ssize_t i, j
        for j in range(self.n):
            move = self.program.gateway.inward(
                j, self.current.x[j], self.program.extent(j, self.current.x[j]) * irregular(0, j)
            )
            self.middle.x[j], self.far.x[j] = self.current.x[j] + move / 2, self.current.x[j] + move
        self.program.gateway.confine(&self.far.x[0])
        if not (self.middle.evaluate() and self.far.evaluate()):
            return 0
        for i in range(self.program.rows):
            first = self.middle.values[i] - self.current.values[i]
            second = self.far.values[i] - self.middle.values[i]
            size = larger(fabs(self.far.values[i]), fabs(self.current.values[i]))
            if not fabs(second - first) <= (STRAIGHT * fabs(first)
                                            + ROUNDINGS * self.program.precision() * size):
                return 0
        return 1

    cdef int descend(self, double target, int patience) except -1 nogil:
        cdef int outcome = DESCENDING
        self.target = target
        self.begin(patience)
        if self.is_on_target(self.current):
            return ON_TARGET
        if not self.current.differentiate():
            return HALTED if self.control.halted else STUCK
        self.judge.fit_units()
        self.weigh_constraints(&self.program.units[0], True)
        for _ in range(MAX_LPS):
            if outcome == DESCENDING and self.control.may_iterate():
                with gil:
                    outcome = self.take_step()
        return HALTED if self.control.halted else STUCK if outcome == DESCENDING else outcome

    cdef int take_step(self) except -1:
        cdef int outcome, status
        rows, signs, matrix, lower, upper = self.linearise()
        status, step, duals = self.solve(matrix, lower, upper)
        if status == LP_UNBOUNDED:
            return self.follow_ray(matrix, lower, upper)
        if status != LP_OPTIMAL:
            return BLOCKED if status == LP_INFEASIBLE else STUCK
        x = np.add(self.current.x, step[:self.n])
        if self.program.gateway.is_bounded:
            x = np.where(step[:self.n] <= lower[:self.n], self.program.gateway.lower, x)
            x = np.where(step[:self.n] >= upper[:self.n], self.program.gateway.upper, x)
        if not self.arrive(x):
            return STUCK
        if (outcome := self.outcome_of_move()) != DESCENDING:
            return outcome
        self.multipliers = np.bincount(rows, signs * duals, self.program.rows)
        if self.judge.confirms(&self.multipliers[0], False) or (
            not self.program.blocks.sharpen() and self.judge.confirms(&self.multipliers[0], True)
        ):
            return OPTIMAL
        return DESCENDING if self.current.differentiate() else STUCK

    cdef int arrive(self, double[::1] x) except -1:
        self.program.gateway.confine(&x[0])
        if not (self.move_to(&x[0]) and self.current.differentiate()):
            return 0
        self.remember()
        self.announce()
        return 1

    cdef tuple linearise(self):
        """The LP in d and the change of t. Its row k is signs[k] times the Program's rows[k]. A
        target needs no more than to be passed by as much again."""
        cdef Program program = self.program
        cdef Py_ssize_t m = program.m
        mirrored = np.flatnonzero(program.is_absolute)
        rows = np.append(mirrored, np.arange(program.rows))
        is_function = rows < m
        signs = np.where(is_function, np.asarray(program.weights)[rows], 1)
        signs[:len(mirrored)] *= -1
        values = signs * np.asarray(self.current.values)[rows]
        slopes = (<SparseIterate> self.current).matrix.to_scipy()[rows].multiply(signs[:, None])
        low, high = np.full((2, self.n), [[-INFINITY], [INFINITY]])
        if program.gateway.is_bounded:
            low, high = program.gateway.lower, program.gateway.upper
        lower = [np.subtract(low, self.current.x), [2 * (self.target - self.current.level)],
                 np.where(is_function, -INFINITY, np.asarray(program.lower)[rows] - values)]
        upper = [np.subtract(high, self.current.x), [INFINITY],
                 np.where(is_function, self.current.level, np.asarray(program.upper)[rows])
                 - values]
        matrix = sparse.hstack([slopes, -1.0 * is_function[:, None]], format="csr")
        return rows, signs, matrix, np.concatenate(lower), np.concatenate(upper)

    cdef tuple solve(self, matrix, lower, upper):
        """The status, the answer, and the multipliers of the rows."""
        of_rows, of_columns = equilibrate(matrix, lower, upper)
        units = np.append(of_columns, 1 / of_rows)
        self.lp.load(np.append(np.zeros(self.n), 1),
                     matrix.multiply(of_rows[:, None]).multiply(of_columns), lower / units,
                     upper / units)
        status = self.lp.run()
        if status != LP_OPTIMAL:
            return status, None, None
        return (status, of_columns * self.lp.z,
                of_columns[self.n] * of_rows * self.lp.multipliers[self.n + 1:])

    cdef int follow_ray(self, matrix, lower, upper) except -1:
        """The direction that keeps to every limit, and lowers the level by as much as itself."""
        cdef int outcome = DESCENDING
        lower, upper = (np.where(np.isinf(limits), limits, 0) for limits in (lower, upper))
        lower[self.n] = -(fabs(self.current.level) or 1)
        status, ray, _ = self.solve(matrix, lower, upper)
        while status == LP_OPTIMAL and outcome == DESCENDING and self.control.may_iterate():
            level, ray = self.current.level, LEAP * ray
            if not (self.arrive(self.current.x + ray[:self.n])
                    and self.current.level - level < ray[self.n] / 2):
                return STUCK
            outcome = self.outcome_of_move()
        return STUCK if outcome == DESCENDING else outcome

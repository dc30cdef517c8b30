"""Hrouda's direct formulations of a root as a program, solved by the SQP method.

With H the equations signed as in (4.14), they are (1.9) min max H_i with H >= 0; (1.10)
min max |h_i|; and Nedoma's min sum H_i with H >= 0, of footnote 5.
"""

from libc.math cimport INFINITY

from supnorm._core.arena cimport Arena
from supnorm._core.control cimport NOT_FINITE, SOLVED, STALLED, STATIONARY
from supnorm._core.method cimport Method
from supnorm._core.vector cimport axpy, copy, fill, max_abs
from supnorm._derivatives.derivatives cimport Derivatives
from supnorm._nlp.descent cimport THOROUGH
from supnorm._nlp.level_method cimport NO_JACOBIAN, OPTIMAL
from supnorm._nlp.program cimport Block, Iterate, Program
from supnorm._nlp.sqp.trust_region cimport TrustRegionSqp
from supnorm._papers.hrouda.rounding cimport CLEAR_MISS, backward_error
from supnorm._roots.verify.dense_inverse cimport DenseInverse
from supnorm._roots.verify.root_judge cimport RootJudge


cdef class SignedProgram(Program):
    """Its objective is H or the sum of H, and its constraints are on h itself, in the last rows."""

    cdef Py_ssize_t equations
    cdef double[::1] signs

    def __init__(self, Derivatives derivatives not None, bint is_summed, Arena arena not None):
        self.gateway = derivatives.gateway
        self.control = self.gateway.control
        self.n = derivatives.n
        self.equations = derivatives.m
        self.m = self.first_nonlinear = 1 if is_summed else self.equations
        self.rows = self.m + self.equations
        self.blocks = Block(derivatives, self.m, None, arena)
        self.signs = arena.vector(self.equations)
        self.allocate(arena)

    cdef void choose_signs(self, const double* h) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.equations):
            self.signs[i] = 1 if h[i] >= 0 else -1
            self.lower[self.m + i] = 0 if h[i] >= 0 else -INFINITY
            self.upper[self.m + i] = INFINITY if h[i] >= 0 else 0

    cdef void fill_objective(self, Py_ssize_t width, double* rows) noexcept nogil:
        cdef Py_ssize_t i
        fill(self.m * width, 0, rows)
        for i in range(self.equations):
            axpy(width, self.signs[i], &rows[(self.m + i) * width], &rows[i % self.m * width])

    cdef int evaluate(self, const double* x, double* values) except -1 nogil:
        if not self.blocks.evaluate(x, values):
            return 0
        self.fill_objective(1, values)
        return 1

    cdef int jacobian(self, const double* x, const double* values, double* out) except -1 nogil:
        if not self.blocks.jacobian(x, values, out):
            return 0
        self.fill_objective(self.n, out)
        return 1


cdef class RootEngine(TrustRegionSqp):
    """Stops at a root, and shows the callback the equations rather than the program."""

    cdef RootJudge root_judge
    cdef Py_ssize_t first  # the row at which the equations begin
    cdef double[::1] best_x, best_h

    def __init__(self, Program program not None, RootJudge judge not None, Arena arena not None):
        # A tolerance of 0 goes on to rounding level.
        TrustRegionSqp.__init__(self, program, 0, arena)
        self.root_judge = judge
        self.first = program.rows - judge.m
        judge.use_inverse(DenseInverse(self.current.jacobian[self.first:], None, arena))
        self.best_x = arena.vector(self.n)
        self.best_h = arena.vector(judge.m)

    cdef void place(self, const double* x, const double* values) noexcept nogil:
        TrustRegionSqp.place(self, x, values)
        copy(self.n, x, &self.best_x[0])
        copy(self.root_judge.m, &values[self.first], &self.best_h[0])

    cdef bint is_on_target(self, Iterate point) noexcept nogil:
        return self.root_judge.meets_tolerance(&point.values[self.first])

    cdef int announce(self) except -1 nogil:
        cdef const double* h = &self.current.values[self.first]
        if max_abs(self.root_judge.m, h) < max_abs(self.root_judge.m, &self.best_h[0]):
            copy(self.n, &self.current.x[0], &self.best_x[0])
            copy(self.root_judge.m, h, &self.best_h[0])
        return self.control.advance(self.n, &self.current.x[0], self.root_judge.m, h,
                                    max_abs(self.root_judge.m, h))


cdef class RootProgram(Method):
    cdef RootEngine sqp
    cdef SignedProgram one_sided  # None for (1.10)
    cdef double[::1] values  # of the program at the start

    def __init__(self, Derivatives derivatives not None, RootJudge judge not None, str form,
                 Arena arena not None):
        cdef Program program
        Method.__init__(self, derivatives.gateway, arena)
        if form == "b-program":
            program = Program(derivatives, True, None, arena)
        else:
            program = self.one_sided = SignedProgram(derivatives, form == "sum-program", arena)
        self.sqp = RootEngine(program, judge, arena)
        self.values = arena.vector(program.rows)

    cdef int run(self) except -1 nogil:
        cdef double* x = &self.sqp.current.x[0]
        cdef double* h = &self.sqp.current.values[self.sqp.first]
        cdef int outcome
        self.show_start()
        self.sqp.program.begin(&self.x[0])
        self.sqp.root_judge.begin(self.x0, &self.f[0])
        copy(self.m, &self.f[0], &self.values[self.sqp.first])
        if self.one_sided is not None:
            self.one_sided.choose_signs(&self.f[0])
            self.one_sided.fill_objective(1, &self.values[0])
        self.sqp.place(&self.x[0], &self.values[0])
        outcome = self.sqp.descend(-INFINITY, THOROUGH)
        if outcome == NO_JACOBIAN:
            self.control.finish(NOT_FINITE, b"The Jacobian is not finite at x0. Start elsewhere.")
        elif self.sqp.root_judge.accepts(x, h, NULL, True):
            self.control.finish(SOLVED, self.sqp.root_judge.success())
        elif outcome == OPTIMAL and self.is_clear_miss(x, h):
            self.control.finish(STATIONARY, b"x solves the program but is not a root. "
                                            b"Try another start, or method='auto'.")
        self.control.finish(STALLED, b"No step improves the program, yet x is not a root. "
                                     b"Check jac, raise tol, or use method='auto'.")
        if self.control.status != SOLVED and self.control.status != STATIONARY:
            x, h = &self.sqp.best_x[0], &self.sqp.best_h[0]
        copy(self.n, x, &self.x[0])
        copy(self.m, h, &self.f[0])
        return 0

    cdef bint is_clear_miss(self, const double* x, const double* h) noexcept nogil:
        return not self.sqp.root_judge.saw_fading and backward_error(
            self.sqp.program.blocks.derivatives,
            &self.sqp.current.jacobian[self.sqp.first, 0], x, h, True,
        ) > CLEAR_MISS

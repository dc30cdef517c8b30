"""The outer iteration of the matrix-free Newton methods, for roots and for minima alike.

A. G. Birjukov, "On the difference-approximation approach to solving systems of nonlinear
equations", IIASA PP-82-8 (1982). Any inner method that needs only products with the Jacobian finds
the step p of (1), to the accuracy (7), and a line search finds its length.

Methods 1 and 2 hold seven vectors: x, g, p, r, s, z and the point handed to the function.
"""

from libc.math cimport INFINITY

from supnorm._core.arena cimport Arena
from supnorm._core.control cimport NOT_FINITE, STALLED
from supnorm._core.gateway cimport Gateway
from supnorm._core.vector cimport clip, larger, max_abs, norm, scatter, smaller

import numpy as np

from supnorm._linalg.krylov.conjugate_gradients import ConjugateGradients
from supnorm._linalg.krylov.gmres import Gmres
from supnorm._papers.birjukov.conjugate_residuals import ConjugateResiduals
from supnorm._papers.birjukov.lanczos import Lanczos
from supnorm._papers.birjukov.normal_equations import NormalEquations

cdef extern from "platform.h" nogil:
    void sn_expect_churn(size_t bytes)

cdef extern from "newton.h":
    const double LONGEST "SN_LONGEST"

INNER_METHODS = {
    "newton-cg": ConjugateGradients,
    "newton-cgnr": NormalEquations,
    "newton-lanczos": Lanczos,
    "newton-cr": ConjugateResiduals,
    "newton-gmres": Gmres,
}
# Steps between looks at the rate of progress.
cdef int REVIEW = 30
# A step that leaves this fraction of |g| puts the differences in doubt; they are checked so often.
cdef double POOR = 0.1
cdef int MAX_FITTINGS = 3
# The precision of the line search (2), and the relative step at which backtracking gives up.
cdef double EXACT = 1e-9
cdef double SHORTEST = 1e-13
# However the inner steps grow, their number must fit an integer.
cdef double MAX_STEPS = 1e9
# The recurrence for the spectrum has spanned all that it can at this relative residual.
cdef double EXHAUSTED = 1e-10


cdef class MeritLine(Line):
    cdef void* method  # borrowed, so that no cycle keeps the vectors alive after a solve

    cdef double value(self, double distance) except? -1 nogil:
        return (<NewtonKrylov> self.method).merit_along(distance)


cdef class NewtonKrylov(Method):
    def __init__(self, Gateway gateway not None, Operator operator not None, str method,
                 bint is_minimising, dict options, Arena arena not None):
        cdef MeritLine line = MeritLine()
        Method.__init__(self, gateway, arena)
        self.operator = operator
        self.inner = INNER_METHODS[method](operator, is_minimising, options)
        # Method 1 with |a_j| always leads down a function, and Method 2 down a residual.
        rescue = ConjugateGradients if is_minimising else NormalEquations
        if self.inner.needs_symmetry and not isinstance(self.inner, rescue):
            self.rescue = rescue(operator, is_minimising, options)
        line.method = <void*> self
        self.line = line
        self.forcing = options["forcing"]
        self.forcing_slope = options["forcing_slope"]
        self.first_steps = options["steps"] or 4 * self.n + 20
        self.growth = options["growth"]
        self.searches_exactly = options["line_search"] == "exact"
        self.chooses_step = options["choose_step"]
        self.wants_eigenvectors = options.get("eigenvectors", False)
        self.eigenvalue_count = options.get("eigenvalues") or 100 * self.wants_eigenvectors

    def describe(self, dict fields):
        fields["products"] = self.operator.products
        if self.chooses_step:
            fields["step"] = self.operator.relative_step
        fields.update(self.spectrum or {})

    cdef int allocate(self) except -1 with gil:
        sn_expect_churn(16 * self.n * sizeof(double))
        self.spectrum = None
        return self.hold_vectors(True)

    cdef int hold_vectors(self, bint is_wanted) except -1 with gil:
        """They are given up to make room for a judge's vectors, or for the result's copies."""
        cdef InnerMethod inner
        self.p = self.r = self.s = self.z = None
        if is_wanted:
            self.p, self.r, self.s, self.z = [np.empty(self.n) for _ in range(4)]
        for inner in self.inner, self.rescue:
            if inner is not None and is_wanted:
                inner.allocate(self.p, self.r, self.s, self.z)
            elif inner is not None:
                inner.release()
        return 0

    cdef int run(self) except -1 nogil:
        cdef bint has_arrived = False
        self.show_start()
        self.allocate()
        if self.begin():
            self.operator.begin(&self.x[0], &self.g[0])
            self.first_norm = norm(self.n, &self.g[0])
            self.fittings = 0
            has_arrived = self.iterate()
            if self.eigenvalue_count and not self.control.halted:
                self.estimate_spectrum()
        self.report(has_arrived)
        return self.hold_vectors(False)

    cdef int iterate(self) except -1 nogil:
        """Returns true at a solution, and false when stuck."""
        cdef double reviewed = INFINITY, before
        cdef bint is_crawling
        while not self.has_arrived(False):
            if self.escape():
                continue
            is_crawling = False
            if self.control.nit % REVIEW == 0 and self.control.nit > 0:
                is_crawling = reviewed - self.merit() <= self.crawl()
                reviewed = self.merit()
            if not self.control.may_iterate():
                return 0
            if not self.operator.arrive():
                self.control.finish(NOT_FINITE, b"The Jacobian is undefined at x. Start elsewhere.")
                return 0
            if not self.suit_inner_method():
                return 0
            before = norm(self.n, &self.g[0])
            if not is_crawling and self.step_with(self.inner):
                if self.fittings == 0 and norm(self.n, &self.g[0]) > POOR * before:
                    self.fittings += 1
                    self.operator.shorten_step(&self.s[0], &self.z[0])
            elif self.has_arrived(True):
                return 1
            elif not (self.escape() or (not is_crawling and self.recover())):
                return 0
        return 1

    cdef int recover(self) except -1 nogil:
        """A step failed. Returns whether another method or other differences can go on."""
        if self.control.halted or not self.operator.arrive():
            return 0
        if self.fit_step():
            return 1
        if self.rescue is not None and self.inner.needs_symmetry and self.step_with(self.rescue):
            return 1
        return self.operator.sharpen() and self.step_with(self.inner)

    cdef int fit_step(self) except -1 nogil:
        cdef bint has_changed
        if self.fittings == MAX_FITTINGS:
            return 0
        self.fittings += 1
        if self.operator.shorten_step(&self.s[0], &self.z[0]):
            return 1
        self.hold_vectors(False)
        has_changed = self.operator.measure_noise()
        self.hold_vectors(True)
        return has_changed

    cdef int suit_inner_method(self) except -1 nogil:
        if not self.inner.needs_symmetry or self.inner.is_minimising:
            return 1
        if self.operator.is_symmetric(&self.r[0], &self.s[0], &self.z[0]):
            return 1
        if (self.operator.shorten_step(&self.s[0], &self.z[0])
                and self.operator.is_symmetric(&self.r[0], &self.s[0], &self.z[0])):
            return 1
        self.control.finish(STALLED, b"The Jacobian is not symmetric, as this method needs it to "
                                     b"be. Use method='newton-gmres'.")
        return 0

    cdef int step_with(self, InnerMethod inner) except -1 nogil:
        """One step of (1). The forcing term (7) is measured against the first residual."""
        cdef double forcing = smaller(
            self.forcing_slope * norm(self.n, &self.g[0]) / self.first_norm, self.forcing
        )
        cdef double steps = smaller(self.first_steps * self.growth ** self.control.nit, MAX_STEPS)
        forcing = clip(forcing, smaller(self.min_forcing(), self.forcing), 1)
        inner.solve(&self.g[0], larger(forcing, self.operator.accuracy()), <Py_ssize_t> steps)
        if inner.is_minimising and inner.saw_negative_curvature and inner is self.inner:
            if self.rescue is not None:  # Newton's own step may lead to a saddle
                return self.step_with(self.rescue)
        if self.chooses_step and not self.operator.is_exact:
            self.operator.choose_step(&self.p[0], &self.z[0])
        if not self.search_line():
            return 0
        self.advance(&self.x[0], &self.f[0])
        return 1

    cdef int search_line(self) except -1 nogil:
        """Backtrack from the whole step, or for (2), go on to the minimum along it."""
        cdef double decrease = self.required_decrease()
        cdef double size = larger(max_abs(self.n, &self.x[0]), 1)
        cdef double longest = max_abs(self.n, &self.p[0])
        cdef double length = smaller(LONGEST * size / longest, 1)
        cdef double before = self.merit()
        cdef double after
        if not (0 < longest < INFINITY and decrease >= 0):
            return 0
        if self.searches_exactly:
            self.line.begin(before)
            if self.line.minimise(length, EXACT):
                length = self.line.distance
        for _ in range(30):
            after = self.merit_along(length)
            if after < before - length * decrease + self.merit_noise() and self.accept(length):
                return 1
            if length * longest < SHORTEST * smaller(size, self.operator.size) and after < INFINITY:
                break
            length *= 0.5 if after == INFINITY else 0.3
        return 0

    cdef int estimate_spectrum(self) except -1 with gil:
        """Run the recurrence once more at x, from an irregular vector and with no preconditioner.

        The eigenvalues come from its tridiagonal or Hessenberg matrix. The characteristic
        polynomial that the paper suggests loses all accuracy by degree 30.
        """
        cdef double[::1] start = np.empty(self.n)
        cdef Py_ssize_t j
        for j in range(self.n):
            start[j] = scatter(0, j) + (0.5 if scatter(0, j) > 0 else -0.5)
        if not self.operator.arrive():
            return 0
        self.operator.drop_preconditioner()
        self.operator.sharpen()
        self.inner.keep_record([], self.wants_eigenvectors)
        self.inner.solve(&start[0], EXHAUSTED, min(self.eigenvalue_count, self.n))
        if self.inner.record:
            decompose = np.linalg.eigh if self.inner.needs_symmetry else np.linalg.eig
            values, vectors = decompose(self.inner.projection())
            order = values.argsort()
            self.spectrum = {"eigenvalues": values[order]}
            if self.wants_eigenvectors:
                basis = np.column_stack([entry[2] for entry in self.inner.record])
                vectors = basis / np.linalg.norm(basis, axis=0) @ vectors[:, order]
                self.spectrum["eigenvectors"] = vectors / np.linalg.norm(vectors, axis=0)
        self.inner.keep_record(None, False)
        return 0

    cdef int begin(self) except -1 nogil:
        return 0

    cdef int has_arrived(self, bint is_stuck) except -1 nogil:
        return 0

    cdef int escape(self) except -1 nogil:
        return 0

    cdef double min_forcing(self) noexcept nogil:
        return 0

    cdef double merit(self) noexcept nogil:
        return 0

    cdef double merit_along(self, double length) except? -1 nogil:
        return INFINITY

    cdef double required_decrease(self) noexcept nogil:
        return 0

    cdef double merit_noise(self) noexcept nogil:
        return 0

    cdef double crawl(self) noexcept nogil:
        return 0

    cdef int accept(self, double length) except -1 nogil:
        return 0

    cdef void report(self, bint has_arrived) noexcept nogil:
        pass

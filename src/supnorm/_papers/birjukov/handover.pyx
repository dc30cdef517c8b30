"""The default method of `root` for a large system of which only products are known.

Matrix-free steps come first, since they need the least memory. When they fail or crawl, it looks
for the Jacobian's pattern, and hands the problem to the cascade. If that cannot hold it, they go
on, with GMRES: a Jacobian that passes for symmetric may not be so enough for conjugate gradients.
"""

from libc.math cimport INFINITY, sqrt

from supnorm._core.vector cimport smaller
from supnorm._derivatives.pattern cimport find_pattern
from supnorm._papers.birjukov.matrix_free_root cimport MatrixFreeRoot
from supnorm._roots.cascade cimport RootCascade

# Steps crawl after n products, or this many times the root of n: thrice what a Poisson problem on a
# square takes.
cdef double CRAWL = 40


cdef class Handover(MatrixFreeRoot):
    """`make_cascade(pattern)` gives a RootCascade or None, also where the pattern is None."""

    cdef object make_cascade
    cdef RootCascade cascade

    def __init__(self, make_cascade, *arguments):
        MatrixFreeRoot.__init__(self, *arguments)
        self.make_cascade = make_cascade

    def describe(self, dict fields):
        MatrixFreeRoot.describe(self, fields)
        if self.cascade is not None:
            self.cascade.describe(fields)

    cdef int iterate(self) except -1 nogil:
        with gil:
            self.cascade = None
        self.most_products = smaller(self.n, CRAWL * sqrt(<double> self.n))
        if MatrixFreeRoot.iterate(self):
            return 1
        if self.control.halted or self.hand_over():
            return 0
        self.most_products = INFINITY
        if MatrixFreeRoot.iterate(self):
            return 1
        return (self.inner.needs_symmetry and not self.control.halted
                and self.adopt_general_method() and MatrixFreeRoot.iterate(self))

    cdef int hand_over(self) except -1 with gil:
        """Returns whether the cascade took the problem."""
        self.hold_vectors(False)
        self.cascade = self.make_cascade(find_pattern(self.gateway, &self.x[0]))
        if self.cascade is not None and self.cascade.take_over(self.x0, &self.x[0], &self.f[0]):
            return 1
        self.cascade = None
        return self.hold_vectors(True)

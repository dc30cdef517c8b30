"""Methods in turn. Between two of them is a checkpoint, and only there does the strategy change."""

from supnorm._core.arena cimport Arena, to_array
from supnorm._core.control cimport BUDGET, STALLED
from supnorm._core.method cimport Method
from supnorm._core.vector cimport copy


cdef class Sequence(Method):
    """If `first` ends with no verdict, `checkpoint(x)` is asked for the methods that follow it.

    Each begins at the start, but one that has run before goes on from where it stopped. If the last
    has no verdict either, the answer is the lowest feasible one.
    """

    cdef Method first
    cdef object checkpoint
    cdef list others  # that ran in the last solve, ending in the one whose answer stands

    def __init__(self, Method first not None, checkpoint, Arena arena not None):
        Method.__init__(self, first.gateway, arena)
        self.first, self.checkpoint = first, checkpoint

    def allocate_all(self):
        self.first.allocate_all()

    def describe(self, dict fields):
        for method in [self.first, *(self.others or [])]:
            method.describe(fields)

    cdef int solve_from(self, const double* x0) except -1 nogil:
        if self.others is not None:
            with gil:
                self.others = None
        self.first.attempt(x0, True)
        self.take_answer(self.first)
        if not self.control.halted:
            with gil:
                self.go_on(x0)
        return 0

    cdef int go_on(self, const double* x0) except -1:
        cdef Method last = self.first, method
        self.others = []
        for method in self.checkpoint(to_array(self.n, &self.x[0])):
            if method is self.first or method in self.others:
                method.resume()
            elif not method.attempt(x0, False):
                continue
            if not method.has_tried():
                continue
            self.others.append(method)
            last = method
            if self.control.halted:
                break
        last.conclude()
        if self.control.status in (BUDGET, STALLED):
            for method in [self.first, *self.others]:
                if method.is_feasible() and not (last.is_feasible() and last.level <= method.level):
                    last = method
            self.others.append(last)
        self.take_answer(last)
        return 0

    cdef void take_answer(self, Method method) noexcept nogil:
        copy(self.n, &method.x[0], &self.x[0])
        copy(self.m, &method.f[0], &self.f[0])
        self.level = method.level

"""The stages of the default root finder that follow Newton's method."""

from supnorm._core.arena cimport Arena, to_array
from supnorm._core.program cimport Program
from supnorm._core.root_search cimport RootSearch
from supnorm._core.vector cimport copy, larger
from supnorm._methods.level_method cimport OPTIMAL
from supnorm._methods.marquardt cimport Marquardt
from supnorm._methods.resizing_region cimport ResizingRegion
from supnorm._methods.root_cascade cimport Fallbacks


cdef class Descents(Fallbacks):
    cdef RootSearch search
    cdef Marquardt marquardt
    cdef ResizingRegion engine

    def __init__(self, RootSearch search not None):
        arena = Arena()
        self.search = search
        self.marquardt = Marquardt(search, arena)
        self.engine = ResizingRegion(Program(search.derivatives, True, None, arena), 1e-7, arena)
        self.engine.is_impatient = True

    cdef int lower_maximum(self, bint is_scouting) except -1 nogil:
        cdef int outcome
        copy(self.search.m, &self.search.weights[0], &self.engine.program.weights[0])
        copy(self.search.n, &self.search.x[0], &self.engine.current.x[0])
        copy(self.search.m, &self.search.f[0], &self.engine.current.values[0])
        self.engine.current.appraise()
        self.engine.is_scouting = is_scouting
        self.engine.target = 1e-10 * self.engine.current.level if is_scouting else 0
        outcome = self.engine.descend()
        self.search.place(&self.engine.current.x[0], &self.engine.current.values[0])
        return outcome == OPTIMAL

    cdef int lower_squares(self) except -1 nogil:
        return self.marquardt.run()

    cdef bint is_above_noise(self) noexcept nogil:
        return self.engine.current.level > larger(100 * self.engine.optimality.noise, 1e-6)

    cdef object multipliers(self):
        weighted = to_array(self.search.m, &self.engine.optimality.multipliers[0])
        return weighted / self.engine.program.weights[0]

"""The easy path of `root` for a small square System, one problem at a time or in vector lanes.

csrc/lanes.c does the work. A problem that it gives up on goes to the full method, from its start.
"""

cimport cython
cimport numpy as cnp
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport fabs

from supnorm._core.arena cimport to_array
from supnorm._core.control cimport SOLVED
from supnorm._core.vector cimport irregular
from supnorm._roots.verify.probe cimport FAR_MOVE, MIN_SIZE, NEAR_MOVE
from supnorm._roots.verify.root_judge cimport root_found
from supnorm._symbolic.tape_function cimport TapeFunction

from supnorm._roots.stages import FAR_REMARK

cnp.import_array()

cdef extern from "newton.h":
    const double FAR "SN_FAR"

# Beyond this many slots, the lanes of a tape no longer fit in a cache.
cdef int MAX_SLOTS = 20_000
# A budget must be this many times what the easy path can use, or the full method has it all.
cdef long long AMPLE = 4
cdef size_t CACHE_LINE = 64


def make_lanes(function, tuple box, tolerances, Control control not None):
    if not (isinstance(function, TapeFunction) and function.has_jacobian):
        return None
    cdef Tape tape = (<TapeFunction> function).tape
    if not (tape.m == tape.n <= SN_MAX_UNKNOWNS and tape.first + tape.end <= MAX_SLOTS
            and tape.entry_slots.shape[0]):
        return None
    return Lanes(tape, box, tolerances, control)


cdef const double* entries(array) noexcept:
    return NULL if array is None else <double*> cnp.PyArray_DATA(array)


@cython.final
cdef class Lanes:
    def __cinit__(self, Tape tape not None, tuple box, tolerances, Control control not None):
        cdef sn_lanes_problem* p = &self.problem
        cdef double* moves = p.moves
        cdef int probe, j
        lower, upper = box or (None, None)
        tolerances = None if tolerances is None else tolerances.copy()
        self.owners, self.control = (tape, box, tolerances), control
        p.n, p.parameter_count, p.first, p.end = tape.n, tape.parameter_count, tape.first, tape.end
        p.constant_end, p.parameter_end = tape.constant_end, tape.parameter_end
        p.value_end, p.entry_count = tape.value_end, <int> tape.entry_slots.shape[0]
        p.instructions, p.initial = &tape.program[0, 0], &tape.initial[0]
        p.outputs, p.entries = &tape.output_slots[0], &tape.entry_slots[0, 0]
        p.lower, p.upper, p.tolerance = entries(lower), entries(upper), entries(tolerances)
        p.min_size, p.resolved = MIN_SIZE, NEAR_MOVE / FAR_MOVE
        for probe in range(SN_PROBES):
            for j in range(p.n):
                moves[probe * p.n + j] = FAR_MOVE * irregular(probe, j)

    def __dealloc__(self):
        PyMem_Free(self.memory)

    cdef bint is_allowed(self) noexcept nogil:
        return (min(self.control.maxiter, self.control.maxfev) >= AMPLE * SN_MAX_ROUNDS
                and self.control.timeout > 0)

    cdef int prepare(self, int width) except -1:
        if width != self.width:
            PyMem_Free(self.memory)
            self.width = 0
            self.memory = <double*> PyMem_Malloc(
                sn_lanes_work_size(&self.problem, width) * sizeof(double) + CACHE_LINE
            )
            if not self.memory:
                raise MemoryError
            self.work = <double*> ((<size_t> self.memory // CACHE_LINE + 1) * CACHE_LINE)
            self.width = width
            sn_lanes_prepare(&self.problem, width, self.work)
        return 0

    cdef dict solve_one(self, const double* x0, const double* parameters):
        cdef double[SN_MAX_UNKNOWNS] x, f
        cdef double level
        cdef long long status, nit, nfev, njev
        cdef Answers answers = Answers(&x[0], &f[0], &level, &status, &nit, &nfev, &njev)
        cdef int j, n = self.problem.n
        self.prepare(1)
        sn_lanes_solve(&self.problem, 1, 1, x0, 0, parameters, 0, self.work, &answers)
        if status != SOLVED:
            return {"nfev": nfev, "njev": njev}
        message = root_found(self.problem.tolerance != NULL).decode()
        for j in range(n):
            if fabs(x[j] - x0[j]) > FAR * max(fabs(x0[j]), 1):
                message += FAR_REMARK
                break
        return {"x": to_array(n, x), "fun": to_array(n, f), "level": level, "status": status,
                "message": message, "nit": nit, "nfev": nfev, "njev": njev}

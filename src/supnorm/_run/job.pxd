from supnorm._core.control cimport Control
from supnorm._core.method cimport Method
from supnorm._input.sources cimport Source
from supnorm._run.lanes cimport Answers, Lanes


cdef class Job:
    cdef readonly Py_ssize_t n
    cdef readonly Source source
    cdef readonly str method_name
    cdef readonly set given_options  # their names
    cdef readonly dict settings
    cdef readonly tuple box  # None without bounds
    cdef readonly Control control
    cdef readonly object observer
    cdef public bint calls_back  # into Python from native code, where exceptions are lost
    cdef public Lanes lanes  # the easy path, if there is one
    cdef const double[::1] lower, upper  # the box
    cdef double[::1] spare_start
    cdef object build
    cdef Method method  # None until the number of values is known

    cpdef object enter(self, x0)
    cpdef complete(self, result)
    cpdef present(self, state)
    cdef bint has_spare_start(self, const double* x0) noexcept nogil
    cdef bint has_undefined_start(self) noexcept nogil
    cdef int run_from(self, const double* x0) except -1 nogil
    cdef int build_method(self) except -1
    cdef int solve_row(self, const double* start, Py_ssize_t count, const double* parameters,
                       double deadline, const Answers* out, Py_ssize_t k) except -1 nogil
    # For a compiled function. The answer is left in `method`.
    cdef int run_compiled(self, const double* x0, Py_ssize_t count,
                          const double* parameters) except -1 nogil

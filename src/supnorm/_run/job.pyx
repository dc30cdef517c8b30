"""The one way into a nonlinear solve: check the input, build a method, run it, make the Result."""

cimport numpy as cnp
from libc.math cimport INFINITY, NAN, copysign, fabs

from supnorm._core.arena cimport Arena, to_array
from supnorm._core.control cimport BUDGET, NOT_FINITE, SOLVED
from supnorm._core.conversions cimport is_plain
from supnorm._core.functions cimport CompiledFunction
from supnorm._core.gateway cimport Gateway
from supnorm._core.vector cimport all_finite, clip, copy, fill, smaller
from supnorm._derivatives.derivatives cimport Derivatives
from supnorm._run.lanes cimport LANES, sn_lanes_solve
from supnorm._symbolic.tape_function cimport TapeFunction

from collections import namedtuple

import numpy as np

from supnorm._core.functions import means_undefined
from supnorm._derivatives.hooks import HOOK_OPTIONS
from supnorm._input.arrays import box
from supnorm._input.options import choose
from supnorm._output.progress import make_control
from supnorm._output.result import make_result, name_not_finite
from supnorm._run.interrupts import deferred_interrupts

cnp.import_array()

cdef extern from "platform.h" nogil:
    double sn_now()
# A method of one call: its OptionTable, and build(job, gateway, arena).
Recipe = namedtuple("Recipe", "options build")
# A start that is moved onto a bound may land on a pole. It is then moved this much further.
cdef double DEPTH = 0.1


cdef inline double* entries(array) noexcept:
    return <double*> cnp.PyArray_DATA(array)


def solve_once(Job job, x0, spare_start, tuple args, dict spent):
    """`spare_start` is None, or for use if the functions are undefined at x0. `spent` counts the
    calls that the easy path made in vain."""
    if job.observer is not None:
        job.observer.begin()
    fields = run_method(job, x0, args, spent, spare_start is not None)
    if spare_start is not None and (fields is None or job.has_undefined_start()):
        fields = run_method(job, spare_start, args, spent, False)
        fields["nfev"] += 1
    result = make_result(fields)
    job.complete(result)
    job.present(result)
    if job.control.status == NOT_FINITE:
        name_not_finite(result, job.noun)
    if job.observer is not None:
        job.observer.end(result)
    return result


cdef dict run_method(Job job, x0, tuple args, dict spent, bint has_spare):
    """None if the first call raises to say that it has no value, and there is a spare start."""
    job.control.begin()
    try:
        view, x0 = job.source.view, job.enter(x0)
        job.source.open(x0, args)
    except (ArithmeticError, ValueError) as error:
        if has_spare and means_undefined(error):
            return None
        raise
    if job.source.view is not view and (start := job.enter(x0)) is not x0:
        x0 = start  # the values proved complex, and the method for those needs another start
        job.source.open(x0, args)
        job.source.function.count_on_from(job.source.function.nfev + 1, 0)
    if spent is not None:
        job.source.function.count_on_from(spent["nfev"], spent["njev"])
    if job.method is None:
        job.build_method()
    return job.method.solve(entries(x0))


# Trial points outside the domain are routine, so NumPy is not to warn of them.
cdef object solve_quietly = np.errstate(all="ignore")(solve_once)


cdef bint move_inside(Py_ssize_t n, const double* x, const double* lower, const double* upper,
                      double depth, double* out) noexcept nogil:
    """An unknown that is outside its bounds ends inside by `depth` times that distance, or their
    width if that is less. Returns whether there was one."""
    cdef bint was_outside = False
    cdef double clipped, distance
    cdef Py_ssize_t j
    for j in range(n):
        clipped = clip(x[j], lower[j], upper[j])
        distance = smaller(fabs(clipped - x[j]), upper[j] - lower[j])
        was_outside |= clipped != x[j]
        out[j] = clipped + copysign(depth * distance, clipped - x[j]) if depth else clipped
    return was_outside


cdef class Job:
    """A checked problem in n unknowns, for any number of solves.

    A subclass has `recipes`, its methods by name, and `noun`, what messages call one of its values.
    """

    def __init__(self, Source source not None, Py_ssize_t n, method, callback, options, bounds):
        self.n = n
        self.source = source
        self.calls_back = source.is_compiled and source.fun.calls_back
        self.method_name = choose("auto" if method is None else method, "method", self.recipes)
        table, self.build = self.recipes[self.method_name]
        self.settings = table.read(options)
        self.given_options = {key for key in options or () if options[key] is not None}
        self.box = None if bounds is None else box(bounds, n)
        if self.box is not None:
            self.lower, self.upper = self.box
            self.spare_start = np.empty(n)
        self.control, self.observer = make_control(callback, self.settings, self.present)

    @property
    def runs_without_python(self):
        has_hooks = any([self.settings.get(key) is not None for key in HOOK_OPTIONS])
        return self.source.is_compiled and self.observer is None and not has_hooks

    def solve(self, x0, tuple args not None):
        """`x0` is as `start_point` returns it."""
        if cnp.PyArray_Check(x0) and cnp.PyArray_ISCOMPLEX(x0):
            x0 = x0.view(float)
        if not (is_plain(x0) and cnp.PyArray_NDIM(x0) == 1 and len(x0) == self.n):
            raise ValueError(f"x0 must be a float64 vector of {self.n} entries")
        fields = spare_start = None
        if self.has_spare_start(entries(x0)):
            spare_start, x0 = to_array(self.n, &self.spare_start[0]), to_array(self.n, entries(x0))
            move_inside(self.n, entries(x0), &self.lower[0], &self.upper[0], 0, entries(x0))
        if self.lanes is not None and self.lanes.is_allowed():
            slots = (<TapeFunction> self.source.open(x0, args)).slots
            fields = self.lanes.solve_one(entries(x0), slots + self.n)
            if "x" in fields:
                return make_result(fields)
        if not self.calls_back:
            return solve_quietly(self, x0, spare_start, args, fields)
        with deferred_interrupts(self.control):
            return solve_quietly(self, x0, spare_start, args, fields)

    cdef bint has_spare_start(self, const double* x0) noexcept nogil:
        """Set `spare_start` if x0 is outside the bounds."""
        return self.box is not None and move_inside(self.n, x0, &self.lower[0], &self.upper[0],
                                                    DEPTH, &self.spare_start[0])

    cdef bint has_undefined_start(self) noexcept nogil:
        return self.control.status == NOT_FINITE and self.control.nit == 0

    cdef int run_from(self, const double* x0) except -1 nogil:
        """For a compiled function, whose solve has begun."""
        self.method.solve_from(x0)
        if self.has_undefined_start() and self.has_spare_start(x0):
            self.control.begin()
            self.method.solve_from(&self.spare_start[0])
        return 0

    def allocate_all(self):
        """For a job that runs without Python: take now the memory that its solves would take."""
        if self.method is None:
            self.build_method()
        self.method.allocate_all()

    cdef int build_method(self) except -1:
        self.method = self.build(self, Gateway(self.source.function, self.control, self.box),
                                 Arena())
        return 0

    def derivatives(self, gateway, arena):
        kind = Derivatives if self.source.view is None else self.source.view.derivatives
        return kind(gateway, self.source.scheme, arena)

    cpdef object enter(self, x0):
        """The start to use in place of x0, which is inside the bounds."""
        return x0

    cpdef complete(self, result):
        """Add the fields that only a finished solve has."""

    cpdef present(self, state):
        """Put the `x` and `fun` of an iterate or a result into the user's terms."""
        if self.source.view is not None:
            self.source.view.present(state)

    cdef int run_compiled(self, const double* x0, Py_ssize_t count,
                          const double* parameters) except -1 nogil:
        self.control.begin()
        (<CompiledFunction> self.source.function).begin(count, parameters)
        return self.run_from(x0)

    def solve_rows(self, const double[:, :] starts not None, const double[:, :] parameters not None,
                   dict out not None, double seconds):
        """For a job that runs without Python: fill the arrays in `out`, a row for each start.
        All of them together may take so many seconds. The entries of a row must be adjacent."""
        cdef Answers rows = answers_in(out), block
        cdef Py_ssize_t first, k, end, count = parameters.shape[1], total = starts.shape[0]
        cdef bint has_lanes = self.lanes is not None and self.lanes.is_allowed()
        cdef double deadline = sn_now() + seconds, timeout = self.control.timeout
        if has_lanes:
            self.lanes.prepare(LANES)
        with np.errstate(all="ignore"), deferred_interrupts(self.control, self.calls_back), nogil:
            first = 0
            while first < total:
                end = min(first + LANES, total)
                block = answers_from(rows, first, self.n, self.source.function.m)
                has_lanes &= seconds == INFINITY or sn_now() < deadline
                if has_lanes:
                    sn_lanes_solve(&self.lanes.problem, LANES, <int> (end - first),
                                   &starts[first, 0], starts.strides[0] // 8,
                                   &parameters[first, 0] if count else NULL,
                                   parameters.strides[0] // 8, self.lanes.work, &block)
                    self.control.poll_lightly()
                for k in range(first, end):
                    if not (has_lanes and rows.status[k] == SOLVED):
                        self.control.allow_time(timeout)
                        self.solve_row(&starts[k, 0], count, &parameters[k, 0] if count else NULL,
                                       deadline, &rows, k)
                first = end
        self.control.allow_time(timeout)

    cdef int solve_row(self, const double* start, Py_ssize_t count, const double* parameters,
                       double deadline, const Answers* out, Py_ssize_t k) except -1 nogil:
        """By the full method, whose counts of calls go on from those in `out`."""
        cdef Py_ssize_t m = self.source.function.m
        if deadline < INFINITY:
            self.control.allow_time(smaller(deadline - sn_now(), self.control.timeout))
        cdef bint is_late = deadline < INFINITY and self.control.timeout <= 0
        if is_late or not all_finite(self.n, start):
            copy(self.n, start, &out.x[k * self.n])
            fill(m, NAN, &out.f[k * m])
            out.level[k], out.nit[k] = NAN, 0
            out.status[k] = BUDGET if is_late else NOT_FINITE
            return 0
        if self.method is None:
            with gil:
                self.build_method()
        self.control.begin()
        (<CompiledFunction> self.source.function).begin(count, parameters)
        self.source.function.count_on_from(out.nfev[k], out.njev[k])
        self.run_from(start)
        copy(self.n, &self.method.x[0], &out.x[k * self.n])
        copy(m, &self.method.f[0], &out.f[k * m])
        out.level[k], out.status[k], out.nit[k] = (self.method.level, self.control.status,
                                                   self.control.nit)
        out.nfev[k], out.njev[k] = self.source.function.nfev, self.source.function.njev
        return 0


cdef Answers answers_in(dict out) noexcept:
    return Answers(entries(out["x"]), entries(out["fun"]), entries(out["level"]),
                   <long long*> entries(out["status"]), <long long*> entries(out["nit"]),
                   <long long*> entries(out["nfev"]), <long long*> entries(out["njev"]))


cdef Answers answers_from(Answers rows, Py_ssize_t k, Py_ssize_t n, Py_ssize_t m) noexcept nogil:
    return Answers(rows.x + k * n, rows.f + k * m, rows.level + k, rows.status + k, rows.nit + k,
                   rows.nfev + k, rows.njev + k)

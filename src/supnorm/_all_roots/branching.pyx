"""Branch and prune: narrow a box, prove its root if it has become nearly linear, or else cut it in
two.

What becomes of a box depends on that box alone, so the result does not depend on how the boxes are
shared out.
"""

from libc.math cimport INFINITY, sqrt

from supnorm._all_roots.boxes cimport copy_box, min_fraction, new_boxes
from supnorm._all_roots.contractors cimport Contractors
from supnorm._all_roots.interval_newton cimport IntervalNewton
from supnorm._all_roots.plateau cimport PlateauTest
from supnorm._core.constants cimport UNDERFLOW
from supnorm._core.control cimport Control
from supnorm._core.vector cimport copy, fill, larger
from supnorm._symbolic.enclosure cimport Enclosure, Interval, magnitude, point, width
from supnorm._symbolic.tape cimport Tape
from supnorm._symbolic.tape_function cimport TapeFunction

import numpy as np

# A box is narrowed again while some side falls to this fraction, up to so many times.
cdef double WORTHWHILE = 0.7
cdef int MAX_ROUNDS = 30
# Shaving goes down the unknowns by their smear, until so many in a row leave this fraction of each
# side.
cdef int PATIENCE = 2
cdef double UNSHAVED = 0.8
# A cut is off the middle, where roots often are. Ends this many times apart are cut between their
# logarithms.
cdef double CUT = 0.47
cdef double GRADED = 100
# A side is too narrow to cut at this fraction of its size, or where it is about to underflow.
cdef double FINEST = 1e-11
# A box is searched for a plateau under these fractions of the whole one's sides, and of its own
# size.
# One round zero is never small beside its own size, so there the last share stands for both.
cdef double SMALL = 1.0 / 32
cdef double LOCAL = 0.25
cdef double SMALL_AT_ZERO = 1e-30

cdef enum:
    EXCLUDED, PROVED, STUCK, OPEN


cdef inline bint is_too_narrow(Interval side) noexcept nogil:
    return not width(side) > FINEST * magnitude(side) + UNDERFLOW


cdef class BoxSearch:
    cdef Py_ssize_t n
    cdef Control control
    cdef Contractors contractors
    cdef IntervalNewton newton
    cdef PlateauTest plateau
    cdef const double[::1] whole_widths  # halved, so that they are finite
    cdef double[::1] smears, row_totals
    cdef Interval* before
    cdef Interval* unshaved
    cdef Interval* root
    cdef Interval* section
    cdef list owners
    cdef double[:, :, ::1] stack
    cdef double[::1] fractions  # of the whole box, by the cuts that led to each of those

    def __init__(self, Tape tape not None, parameters, whole, Control control not None):
        cdef TapeFunction function = TapeFunction(tape, True)
        cdef Enclosure enclosure = Enclosure(tape, parameters)
        function.prime(parameters)
        self.n, self.control, self.owners = tape.n, control, []
        self.newton = IntervalNewton(enclosure)
        self.contractors = Contractors(enclosure)
        self.plateau = PlateauTest(self.newton, function)
        self.whole_widths = whole[1] / 2 - whole[0] / 2
        self.smears, self.row_totals = np.empty((2, self.n))
        self.before = new_boxes(4, self.n, self.owners)
        self.unshaved, self.root = self.before + self.n, self.before + 2 * self.n
        self.section = self.before + 3 * self.n

    def prove(self, const double[:, ::1] box not None):
        """A small box that holds a root, if no other root can be in this one; else None."""
        if not self.newton.prove(<const Interval*> &box[0, 0], self.root):
            return None
        return self.as_array(self.root)

    cdef object as_array(self, const Interval* box):
        cdef double[:, ::1] array = np.empty((self.n, 2))
        copy_box(self.n, box, <Interval*> &array[0, 0])
        return array.base

    def run(self, boxes, fractions, long long max_boxes, long long max_calls, double seconds):
        """Returns the enclosures of roots as "x", the boxes given up on, and those still
        pending."""
        cdef Py_ssize_t top = len(boxes) - 1
        cdef long long count = 0, first_calls = self.calls()
        cdef long long first_jacobians = self.newton.jacobians
        cdef Interval* box
        cdef int outcome
        cdef list roots = [], stuck = []
        self.stack, self.fractions = np.array(boxes), np.array(fractions)
        self.control.allow_time(seconds)
        self.control.begin()
        with nogil:
            while top >= 0 and count < max_boxes and self.calls() - first_calls < max_calls:
                self.control.poll()
                if self.control.halted:
                    break
                count += 1
                if top + 1 == self.fractions.shape[0]:
                    self.lengthen_stack()
                box = <Interval*> &self.stack[top, 0, 0]
                outcome = self.settle(box)
                if outcome == OPEN:
                    self.cut(box, box + self.n)
                    self.fractions[top] /= 2
                    self.fractions[top + 1] = self.fractions[top]
                elif outcome != EXCLUDED:
                    with gil:
                        (stuck if outcome == STUCK else roots).append(
                            self.as_array(box if outcome == STUCK else self.root)
                        )
                top += 1 if outcome == OPEN else -1
        return {"x": roots, "stuck": stuck, "pending": np.array(self.stack[:top + 1]),
                "shares": np.array(self.fractions[:top + 1]), "nit": count,
                "nfev": self.calls() - first_calls, "njev": self.newton.jacobians - first_jacobians}

    cdef long long calls(self) noexcept nogil:
        return (self.newton.evaluations + self.newton.jacobians
                + self.contractors.revisions // self.n)

    cdef int lengthen_stack(self) except -1 with gil:
        self.stack = np.concatenate([self.stack, self.stack])
        self.fractions = np.concatenate([self.fractions, self.fractions])
        return 0

    cdef int settle(self, Interval* box) except -1 nogil:
        for _ in range(MAX_ROUNDS):
            if not self.contractors.propagate(box, -1):
                return EXCLUDED
            copy_box(self.n, box, self.before)
            if not (self.newton.differentiate(box) and self.newton.contract(box)):
                return EXCLUDED
            self.measure_smears(box)
            if not (self.newton.is_nearly_linear or self.shave(box)):
                return EXCLUDED
            if min_fraction(self.n, box, self.before) > WORTHWHILE or self.control.halted:
                break
        self.measure_smears(box)
        cdef bint is_finest = self.smears[self.max_smeared()] < 0
        if not self.newton.has_slopes and self.lies_on_pole(box):
            return STUCK
        if (self.newton.is_nearly_linear or is_finest) and self.newton.prove(box, self.root):
            return PROVED
        return STUCK if is_finest or (self.is_small(box) and self.plateau.holds(box)) else OPEN

    cdef bint lies_on_pole(self, const Interval* box) noexcept nogil:
        """Whether an equation has no bound across the sides that are too narrow to cut, with the
        others shrunk to a point. Cuts of those others would then never be rid of the pole."""
        cdef Interval residual
        cdef Py_ssize_t i, j, narrow_sides = 0
        for j in range(self.n):
            narrow_sides += is_too_narrow(box[j])
            self.section[j] = box[j] if is_too_narrow(box[j]) else point(
                (1 - CUT) * box[j].lo + CUT * box[j].hi
            )
        if not 0 < narrow_sides < self.n or self.newton.enclosure.evaluate(self.section, False):
            return False
        for i in range(self.n):
            residual = self.newton.enclosure.residual(i)
            if (self.newton.enclosure.is_flawed(i) and residual.lo <= 0 <= residual.hi
                    and magnitude(residual) == INFINITY):
                return True
        return False

    cdef int shave(self, Interval* box) except -1 nogil:
        cdef Py_ssize_t j
        cdef int misses = 0
        while misses < PATIENCE and self.n > 1 and not self.control.halted:
            j = self.max_smeared()
            if self.smears[j] < 0:
                break
            self.smears[j] = -1
            copy_box(self.n, box, self.unshaved)
            if not self.contractors.shave(box, j):
                return 0
            misses = misses + 1 if min_fraction(self.n, box, self.unshaved) > UNSHAVED else 0
            self.control.poll_lightly()
        return 1

    cdef void measure_smears(self, const Interval* box) noexcept nogil:
        """Each unknown's shares of the equations' variation, summed; without slopes, its fraction
        of the whole box's side. It is negative for a side that is too narrow to cut. Rounding
        counts as variation, so an equation that is all rounding asks for no cuts."""
        cdef const int* entry
        cdef Py_ssize_t j, k
        cdef double fraction
        copy(self.n, &self.newton.roundings[0], &self.row_totals[0])
        fill(self.n, 0, &self.smears[0])
        for k in range(self.newton.entries.shape[0] if self.newton.has_slopes else 0):
            entry = &self.newton.entries[k, 0]
            self.row_totals[entry[0]] += magnitude(self.newton.slopes[k]) * width(box[entry[1]])
        for k in range(self.newton.entries.shape[0] if self.newton.has_slopes else 0):
            entry = &self.newton.entries[k, 0]
            fraction = (magnitude(self.newton.slopes[k]) * width(box[entry[1]])
                        / self.row_totals[entry[0]])
            self.smears[entry[1]] += fraction if fraction > 0 else 0
        for j in range(self.n):
            fraction = (box[j].hi / 2 - box[j].lo / 2) / self.whole_widths[j]
            if is_too_narrow(box[j]):
                self.smears[j] = -1
            else:
                self.smears[j] += FINEST * fraction if self.newton.has_slopes else fraction

    cdef Py_ssize_t max_smeared(self) noexcept nogil:
        cdef Py_ssize_t j, most = 0
        for j in range(self.n):
            if self.smears[j] > self.smears[most]:
                most = j
        return most

    cdef bint is_small(self, const Interval* box) noexcept nogil:
        cdef double size = 0, widest = 0
        cdef Py_ssize_t j
        for j in range(self.n):
            if width(box[j]) > 2 * SMALL * self.whole_widths[j]:
                return False
            size = larger(magnitude(box[j]), size)
            if width(box[j]) > 2 * SMALL_AT_ZERO * self.whole_widths[j]:
                widest = larger(width(box[j]), widest)
        return widest <= LOCAL * size

    cdef void cut(self, Interval* box, Interval* other) noexcept nogil:
        cdef Py_ssize_t j = self.max_smeared()
        cdef double low = box[j].lo, high = box[j].hi
        cdef double place = (1 - CUT) * low + CUT * high
        if high > GRADED * larger(abs(low), 1):
            place = sqrt(high) * sqrt(larger(abs(low), 1))
        elif -low > GRADED * larger(abs(high), 1):
            place = -sqrt(-low) * sqrt(larger(abs(high), 1))
        copy_box(self.n, box, other)
        box[j].lo = other[j].hi = min(max(place, low), high)

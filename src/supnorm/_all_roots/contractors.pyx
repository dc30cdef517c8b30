"""Narrowing a box by one equation at a time.

Propagation runs each equation forwards and backwards (HC4, of Benhamou and others 1999), and again
when one of its unknowns has shrunk. Shaving cuts slices off the ends of one unknown's interval
while propagation empties them, and keeps the hull of what it leaves of the rest (3BCID, of
Trombettoni and Chabert 2007).
"""

cimport cython

from supnorm._all_roots.boxes cimport copy_box, new_boxes
from supnorm._symbolic.enclosure cimport between, hull, sn_revise, width
from supnorm._symbolic.tape cimport Tape

import numpy as np

# An unknown that shrinks to this fraction has its equations run again, up to so many times each.
cdef double NOTABLE = 0.9
cdef Py_ssize_t MAX_RUNS = 30

cdef enum:
    SLICES = 6


cdef tuple instructions_by_equation(Tape tape):
    cdef int[::1] seen = np.full(tape.first + tape.end, -1, np.intc)
    cdef int i, slot, varying = tape.first + tape.parameter_end
    orders = []
    for i in range(tape.m):
        found, waiting = [], [tape.output_slots[i]]
        while waiting:
            slot = waiting.pop()
            if slot >= varying and seen[slot] != i:
                seen[slot] = i
                found.append(slot - tape.first)
                waiting += tape.program[slot - tape.first, 1], tape.program[slot - tape.first, 2]
        orders.append(sorted(found))
    starts = np.cumsum([0, *map(len, orders)])
    return starts.astype(np.intc), np.concatenate([*orders, [0]]).astype(np.intc)


@cython.final
cdef class Contractors:
    def __init__(self, Enclosure enclosure not None):
        cdef Tape tape = enclosure.tape
        self.enclosure, self.n, self.m, self.owners = enclosure, tape.n, tape.m, []
        self.equation = Equation(&tape.program[0, 0], NULL, 0, tape.first, 0, tape.n,
                                 tape.first + tape.parameter_end)
        self.order_starts, self.orders = instructions_by_equation(tape)
        rows, columns = tape.entries[:, 0], tape.entries[:, 1]
        by_column = columns.argsort(kind="stable")
        self.row_starts = np.searchsorted(rows, np.arange(self.m + 1)).astype(np.intc)
        self.column_starts = np.searchsorted(columns[by_column],
                                             np.arange(self.n + 1)).astype(np.intc)
        self.columns, self.rows = columns.copy(), rows[by_column]
        self.queue, self.is_waiting = np.zeros((2, self.m), np.intc)
        self.widths = np.empty(self.n)
        self.marks = np.zeros(tape.first + tape.end, np.uint8)
        self.piece = new_boxes(2, self.n, self.owners)
        self.kept = self.piece + self.n

    cdef bint propagate(self, Interval* box, Py_ssize_t changed) noexcept nogil:
        cdef Interval* x = self.enclosure.slots
        cdef Py_ssize_t i, j, k, entry, row, head = 0, tail = 0
        copy_box(self.n, box, x)
        for j in range(self.n):
            self.widths[j] = width(box[j])
        for i in range(self.m):
            self.is_waiting[i] = changed < 0
        for k in range(0 if changed < 0 else self.column_starts[changed],
                       self.m if changed < 0 else self.column_starts[changed + 1]):
            self.queue[tail] = <int> k if changed < 0 else self.rows[k]
            self.is_waiting[self.queue[tail]] = True
            tail += 1
        while head < tail and head < MAX_RUNS * self.m:
            i = self.queue[head % self.m]
            head += 1
            self.is_waiting[i] = False
            self.equation.order = &self.orders[self.order_starts[i]]
            self.equation.count = self.order_starts[i + 1] - self.order_starts[i]
            self.equation.output = self.enclosure.tape.output_slots[i]
            self.revisions += 1
            if not sn_revise(&self.equation, x, &self.marks[0]):
                return False
            for entry in range(self.row_starts[i], self.row_starts[i + 1]):
                j = self.columns[entry]
                if not width(x[j]) < NOTABLE * self.widths[j]:
                    continue
                self.widths[j] = width(x[j])
                for k in range(self.column_starts[j], self.column_starts[j + 1]):
                    row = self.rows[k]
                    if not self.is_waiting[row]:
                        self.is_waiting[row], self.queue[tail % self.m] = True, <int> row
                        tail += 1
        copy_box(self.n, x, box)
        return True

    cdef bint shave(self, Interval* box, Py_ssize_t j) noexcept nogil:
        """Slices are counted, since rounding can leave some of them no width."""
        cdef double[SLICES + 1] cuts
        cdef double step = box[j].hi / SLICES - box[j].lo / SLICES
        cdef int k, first = 0, last = SLICES - 1
        cuts[0], cuts[SLICES] = box[j].lo, box[j].hi
        if not (cuts[0] < cuts[0] + step and cuts[SLICES] - step < cuts[SLICES]):
            return True
        for k in range(1, SLICES):
            cuts[k] = min(cuts[k - 1] + step, cuts[SLICES])
        while not self.keep_piece(box, j, cuts[first], cuts[first + 1], True):
            first += 1
            if first == SLICES:
                return False
        while last > first and not self.keep_piece(box, j, cuts[last], cuts[last + 1], False):
            last -= 1
        if last > first + 1:
            self.keep_piece(box, j, cuts[first + 1], cuts[last], False)
        copy_box(self.n, self.kept, box)
        return True

    cdef bint keep_piece(self, const Interval* box, Py_ssize_t j, double low, double high,
                         bint is_first) noexcept nogil:
        cdef Py_ssize_t k
        copy_box(self.n, box, self.piece)
        self.piece[j] = between(low, high)
        if not self.propagate(self.piece, j):
            return False
        for k in range(self.n):
            self.kept[k] = self.piece[k] if is_first else hull(self.kept[k], self.piece[k])
        return True

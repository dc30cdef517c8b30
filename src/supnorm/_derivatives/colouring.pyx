"""Groups of columns that share no row, and so can be differenced in one call.

Each column gets the first colour that is free in its rows (Curtis, Powell and Reid 1974).
"""

import numpy as np


cdef object colour_pattern(pattern, Control control):
    cdef Groups groups = Groups.of_pattern(pattern, control, Arena())
    colours = np.empty(groups.n, np.intc)
    colours[groups.columns] = np.repeat(np.arange(groups.count),
                                        np.diff(groups.starts[:groups.count + 1]))
    return colours


cdef class Groups:
    @staticmethod
    cdef Groups reserved(Py_ssize_t m, Py_ssize_t n, Py_ssize_t entries, Control control,
                         Arena arena):
        cdef Groups groups = Groups.__new__(Groups)
        groups.m, groups.n, groups.control = m, n, control
        groups.starts, groups.columns = arena.integers(n + 1), arena.integers(n)
        groups.begins, groups.ends = arena.integers(n), arena.integers(n)
        groups.rows, groups.taken = arena.integers(entries), arena.integers(m)
        groups.waiting = arena.integers(n)
        return groups

    @staticmethod
    cdef Groups of_pattern(pattern, Control control, Arena arena):
        cdef Groups groups = Groups.reserved(pattern.shape[0], pattern.shape[1], 1, control, arena)
        groups.pattern = pattern
        groups.begins = pattern.indptr.astype(np.intc)
        groups.ends = groups.begins[1:]
        groups.rows = np.append(pattern.indices, 0).astype(np.intc)
        groups.colour()
        return groups

    cdef Py_ssize_t follow_mask(self, const int* mask) except -1 nogil:
        cdef int i, j, count = 0
        if not mask:
            for i in range(self.m):
                self.rows[i] = i
            for j in range(self.n):
                self.columns[j], self.starts[j + 1] = j, j + 1
                self.begins[j], self.ends[j] = 0, <int> self.m
            self.count = self.n
            return self.count
        for j in range(self.n):
            self.begins[j] = count
            for i in range(self.m):
                self.rows[count] = i
                count += mask[i * self.n + j]
            self.ends[j] = count
        return self.colour()

    cdef Py_ssize_t colour(self) except -1 nogil:
        cdef int i, j, k, place, done = 0, left = <int> self.n, kept
        cdef int* waiting = &self.waiting[0]
        for i in range(self.m):
            self.taken[i] = -1
        for j in range(self.n):
            waiting[j] = j
        self.count = 0
        while left:
            self.control.poll_lightly()
            kept = 0
            for place in range(left):
                j = waiting[place]
                for k in range(self.begins[j], self.ends[j]):
                    if self.taken[self.rows[k]] == self.count:
                        waiting[kept] = j
                        kept += 1
                        break
                else:
                    for k in range(self.begins[j], self.ends[j]):
                        self.taken[self.rows[k]] = <int> self.count
                    self.columns[done] = j
                    done += 1
            left = kept
            self.count += 1
            self.starts[self.count] = done
        return self.count

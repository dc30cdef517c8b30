# Small operations on boxes, which are arrays of n intervals.

from libc.string cimport memcpy

from supnorm._core.arena cimport Arena
from supnorm._symbolic.enclosure cimport Interval, width


cdef inline Interval* new_boxes(Py_ssize_t count, Py_ssize_t n, list owners) except NULL:
    """Their memory lasts as long as `owners`."""
    cdef double[:, ::1] memory = Arena().matrix(count, 2 * n)
    owners.append(memory)
    return <Interval*> &memory[0, 0]


cdef inline void copy_box(Py_ssize_t n, const Interval* box, Interval* out) noexcept nogil:
    memcpy(out, box, n * sizeof(Interval))


cdef inline double min_fraction(Py_ssize_t n, const Interval* box,
                                const Interval* before) noexcept nogil:
    """That of a side's width that is left."""
    cdef double least = 1
    cdef Py_ssize_t j
    for j in range(n):
        if width(box[j]) < least * width(before[j]):
            least = width(box[j]) / width(before[j])
    return least

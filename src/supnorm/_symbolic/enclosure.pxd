from supnorm._symbolic.tape cimport Tape

cdef extern from "interval.h" nogil:
    ctypedef struct Interval "sn_interval":
        double lo, hi

    Interval between "sn_between" (double lo, double hi)
    double down "sn_down" (double rounded_sum)
    double up "sn_up" (double rounded_sum)
    double product_up "sn_product_up" (double a, double b)
    bint is_empty "sn_is_empty" (Interval a)
    double magnitude "sn_magnitude" (Interval a)
    Interval meet "sn_meet" (Interval a, Interval b)
    Interval add "sn_add" (Interval a, Interval b)
    Interval subtract "sn_subtract" (Interval a, Interval b)
    Interval times "sn_times" (double a, Interval b)
    Interval multiply "sn_multiply" (Interval a, Interval b)
    Interval factor "sn_factor" (Interval product, Interval b, Interval within)
    void sn_enclose(const int* instructions, Py_ssize_t count, Py_ssize_t first, Interval* slots,
                    unsigned char* flaws)

    ctypedef struct Equation "sn_equation":
        const int* instructions
        const int* order
        int count, first, output, n, varying

    bint sn_revise(const Equation* equation, Interval* slots, unsigned char* marks)


cdef inline double width(Interval a) noexcept nogil:
    return a.hi - a.lo


cdef inline double middle(Interval a) noexcept nogil:
    return min(max(a.lo / 2 + a.hi / 2, a.lo), a.hi)


cdef inline Interval point(double value) noexcept nogil:
    return between(value, value)


cdef inline Interval hull(Interval a, Interval b) noexcept nogil:
    return between(min(a.lo, b.lo), max(a.hi, b.hi))


cdef class Enclosure:
    cdef Tape tape
    cdef double[:, ::1] memory
    cdef Interval* slots  # in that memory
    cdef unsigned char[::1] flaws

    # Enclose the residuals over a box, and perhaps the Jacobian. Returns whether the residuals are
    # certain to be defined and continuous throughout.
    cdef bint evaluate(self, const Interval* box, bint with_jacobian) noexcept nogil
    # Whether all the residuals, as last enclosed, may be.
    cdef bint may_be_zero(self) noexcept nogil
    cdef void run(self, int start, int end) noexcept nogil

    cdef inline Interval residual(self, Py_ssize_t i) noexcept nogil:
        return self.slots[self.tape.output_slots[i]]

    cdef inline bint is_flawed(self, Py_ssize_t i) noexcept nogil:
        return self.flaws[self.tape.output_slots[i]]

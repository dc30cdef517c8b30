"""Finds the residuals that are within the noise of their equations.

Noise is measured along lines from x, after Moré and Wild (2011). It must show on both sides of x,
since a pole or a jump that looks like noise lies on one side only.
"""

from libc.math cimport fabs

from supnorm._core.vector cimport EPS, larger, max_abs
from supnorm._derivatives.noise_estimate cimport SAMPLES, noise_in
from supnorm._roots.verify.probe cimport NEGLIGIBLE, OWN_SIZE, STRIDE, UNIT_SIZE

# Noise leaves at least four digits of what an equation does over a move of WIDE times x.
cdef double CONTRAST = 1e4
cdef double WIDE = 0.4
cdef int WIDE_PATTERNS = 4
# Noise is sought on lines that grow by LONGER between these fractions of x; wider steps are jumps.
# On shorter lines, rounding can put the samples now before one jump and now behind it.
cdef double SHORTEST_LINE = 4096 * EPS
cdef double LONGEST_LINE = 1e-3
cdef double LONGER = 8
# A line whose values reach this many residuals has rounding of its own that says nothing of x.
cdef double MAX_RISE = 1e5
# Until x has strayed or grown this much, noise is the function's own and not that of a far place.
# The values at the start then need be only so many times its bound.
cdef double NEIGHBOURHOOD = 1e3
# Equal spacing can fall in step with a rounding, so the last length that may help gets more lines.
cdef int TRIES = 3
# A line is curved if its second differences reach this fraction of what looked like noise.
cdef double CURVED = 1e-4


cdef int are_dwarfed(Probe probe, const double* f) except -1 nogil:
    """This only says where noise is worth measuring, so it may guess at sizes."""
    cdef const double* values = probe.values_at_start()
    cdef double* ranges = &probe.record[0]
    cdef Py_ssize_t i
    cdef int pattern
    if not values or max_abs(probe.m, f) > NEIGHBOURHOOD * max_abs(probe.m, values) > 0:
        return 0
    for i in range(probe.m):
        ranges[i] = fabs(values[i])
    for pattern in range(WIDE_PATTERNS + 1):
        for i in range(probe.m):
            if probe.is_unexplained(f, i) and ranges[i] < CONTRAST * fabs(f[i]):
                break
        else:
            return 1
        for i in range(probe.m if pattern < WIDE_PATTERNS and visit_widely(probe, pattern) else 0):
            ranges[i] = larger(fabs(probe.values[i]), ranges[i])
    return 0


cdef int visit_widely(Probe probe, int pattern) except -1 nogil:
    cdef double length = WIDE
    while length > LONGEST_LINE and not probe.visit(pattern, length,
                                                    UNIT_SIZE if pattern % 2 else OWN_SIZE, 1):
        length /= 4
    return length > LONGEST_LINE


cdef int close_noisy(Probe probe, const double* f) except -1 nogil:
    """Terms such as exp(x) - 1 are rounded in steps that are not relative to x, so lines are also
    drawn for sizes of 1. `record` holds the samples of as many equations at a time as it can."""
    cdef Py_ssize_t first = 0, end = 0, count, capacity = probe.record.shape[0] // STRIDE
    cdef double length
    cdef bint is_coarse = False, may_help
    cdef int floor, pattern, tries
    while end < probe.m:
        first, count = end, 0
        while end < probe.m and count < capacity:
            count += probe.is_unexplained(f, end)
            end += 1
        for floor in range(UNIT_SIZE + 1):
            length, pattern, tries = SHORTEST_LINE, 0, TRIES * (floor == OWN_SIZE
                                                                or has_small(probe))
            while length < LONGEST_LINE and tries and probe.has_unexplained(f, first, end):
                may_help = True
                if shows_noise(probe, f, first, end, pattern, length, floor, &may_help):
                    if has_coarse_noise(probe, f, first, end):
                        if is_wavy(probe, f, first, end, length, floor):
                            return 0
                        is_coarse = True
                    close_within_noise(probe, f, first, end)
                length *= LONGER if may_help else 1
                tries -= not may_help
                pattern += 2
        if probe.has_unexplained(f, first, end):
            break
    return is_coarse


cdef bint has_small(Probe probe) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(probe.n):
        if probe.size(j, UNIT_SIZE) > LONGER * probe.size(j, OWN_SIZE):
            return True
    return False


cdef int shows_noise(Probe probe, const double* f, Py_ssize_t first, Py_ssize_t end, int pattern,
                     double length, int floor, bint* may_help) except -1 nogil:
    """Whether an open equation in this range is within its noise on both of two opposite lines. The
    larger noise follows its samples, or else 0. `may_help` says if a longer line is worth a try."""
    cdef double* row
    cdef double noise
    cdef bint has_noise
    cdef Py_ssize_t i
    cdef int side
    for side in range(2):
        if not sample(probe, f, first, end, pattern + side, length, floor, may_help):
            return 0
        row, has_noise = &probe.record[0], False
        for i in range(first, end):
            if probe.is_unexplained(f, i):
                noise = noise_in(row, probe.gateway.function.precision)
                if not is_near_noise(row, f[i], noise) or (side and row[SAMPLES] == 0):
                    row[SAMPLES] = 0
                else:
                    row[SAMPLES] = larger(noise, row[SAMPLES] if side else 0)
                    has_noise = True
                row += STRIDE
        if not has_noise:
            return 0
    return 1


cdef bint is_near_noise(const double* samples, double residual, double noise) noexcept nogil:
    """Not on a line that has risen to rounding of its own, or on which the residual only fades."""
    cdef int k
    if fabs(residual) <= noise and fabs(samples[0]) < MAX_RISE * noise:
        for k in range(SAMPLES):
            if not 0 <= samples[k] / residual <= 1:
                return True
    return False


cdef int has_coarse_noise(Probe probe, const double* f, Py_ssize_t first,
                          Py_ssize_t end) except -1 nogil:
    """Whether some of the noise just measured is more than the values at the start dwarf."""
    cdef bint is_far = probe.has_strayed or probe.growth() > NEIGHBOURHOOD
    cdef double fraction = NEGLIGIBLE if is_far else 1 / NEIGHBOURHOOD
    cdef const double* at_start = probe.values_at_start()
    cdef double* row = &probe.record[0]
    cdef Py_ssize_t i
    for i in range(first, end):
        if probe.is_unexplained(f, i):
            if not at_start or row[SAMPLES] > fraction * fabs(at_start[i]):
                return 1
            row += STRIDE
    return 0


cdef int is_wavy(Probe probe, const double* f, Py_ssize_t first, Py_ssize_t end, double length,
                 int floor) except -1 nogil:
    """Whether shorter lines resolve what looked like noise into a curve."""
    cdef double* row
    cdef Py_ssize_t i
    while length > SHORTEST_LINE:
        row, length = &probe.record[0], length / LONGER
        for i in range(first, end if sample(probe, f, first, end, 0, length, floor, NULL) else 0):
            if probe.is_unexplained(f, i):
                if row[SAMPLES] > 0 and curves_smoothly(row):
                    return 1
                row += STRIDE
    return 0


cdef bint curves_smoothly(const double* samples) noexcept nogil:
    """Noise and jumps grow with the order of the differences, and resolved features shrink."""
    cdef double[SAMPLES - 2] second
    cdef double fourth = 0
    cdef int k
    for k in range(SAMPLES - 2):
        second[k] = samples[k] - 2 * samples[k + 1] + samples[k + 2]
    for k in range(SAMPLES - 4):
        fourth = larger(fabs(second[k] - 2 * second[k + 1] + second[k + 2]), fourth)
    return max_abs(SAMPLES - 2, second) > 4 * fourth + CURVED * samples[SAMPLES]


cdef int sample(Probe probe, const double* f, Py_ssize_t first, Py_ssize_t end, int pattern,
                double length, int floor, bint* may_help) except -1 nogil:
    """From the far end, which shows whether the line changes any residual by a fair part of itself.
    False if it is undefined, or with `may_help`, if it does not."""
    cdef double* row
    cdef double change
    cdef bint may_show = may_help == NULL, unused = False
    cdef Py_ssize_t i, k
    may_help = may_help or &unused
    for k in range(SAMPLES, 0, -1):
        if not probe.visit(pattern, length, floor, k / <double> SAMPLES):
            may_help[0] &= not probe.gateway.control.halted
            return 0
        row = &probe.record[0]
        may_help[0] &= k < SAMPLES
        for i in range(first, end):
            if probe.is_unexplained(f, i):
                row[k - 1] = probe.values[i]
                row += STRIDE
                if k == SAMPLES:
                    change = fabs(probe.values[i] - f[i])
                    may_help[0] |= change < MAX_RISE * fabs(f[i])
                    may_show |= fabs(f[i]) < 4 * change
        if not may_show:
            return 0
    return 1


cdef int close_within_noise(Probe probe, const double* f, Py_ssize_t first,
                            Py_ssize_t end) except -1 nogil:
    """Waves that make a fair part of what an equation does round x, as those of sin(x) do at 1e6,
    are no noise. Each row's first sample gives way to that range."""
    cdef double* row
    cdef bint is_defined
    cdef Py_ssize_t i
    cdef int pattern
    for pattern in range(WIDE_PATTERNS):
        row, is_defined = &probe.record[0], visit_widely(probe, pattern)
        for i in range(first, end):
            if probe.is_unexplained(f, i):
                row[0] = larger(fabs(probe.values[i]) if is_defined else 0, row[0] if pattern
                                else 0)
                if pattern == WIDE_PATTERNS - 1 and 0 < NEIGHBOURHOOD * row[SAMPLES] <= row[0]:
                    probe.close(i)
                row += STRIDE
    return 0

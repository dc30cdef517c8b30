"""The exchange loop of `approximate` and `fir`: fit at some points, find the peaks of the error on
the continuum, and fit again. The verdict is that of linear fits: the level must meet a lower bound.

The bound is the least error at enough points where it alternates (de la Vallée Poussin), or else
the one that was proved for the fit on its own points.
"""

from libc.math cimport INFINITY, sqrt

from supnorm._core.constants cimport HARMLESS, OVERFLOW, ROUNDINGS
from supnorm._core.control cimport Control
from supnorm._core.vector cimport EPS, clip, larger, smaller
from supnorm._linear_fit.linear_method cimport LinearMethod

from functools import partial
from operator import itemgetter

import numpy as np

from supnorm._remez.summits import alternate, climb, subdivide

# Steps of the grid between two knots: while the fit is rough, and for a level that is to stand.
cdef int COARSE = 4
cdef int FINE = 12
# A look is thorough once the last one left this fraction of the level unproved, or less.
cdef double NEARLY = 1e-2
# A rough look can miss a tall peak, so several fits are kept for a thorough one.
cdef int MAX_ROUGH = 4
# Peaks within this fraction of the highest are its equals.
cdef double TIED = 1e-3


cdef class Remez(LinearMethod):
    cdef readonly object fit  # the best
    cdef object target, summits, curve  # the last two are those of the best fit
    cdef Py_ssize_t size
    cdef list rough  # the levels and fits that had only a rough look, the lowest first
    cdef long long calls
    cdef double gap  # the fraction of the last fit's level that its own peaks left unproved

    def __init__(self, target, Control control not None, double tolerance):
        LinearMethod.__init__(self, None, control, tolerance)
        self.target = target
        self.rough = []

    def search(self, families):
        """Try each in turn. Returns the fields of the result."""
        for family in families:
            self.size, self.gap, fit = family.size, 1, family.first()
            while fit is not None:
                is_thorough = self.gap <= NEARLY or self.control.halted
                summits = self.examine(fit, is_thorough)
                if not is_thorough and self.gap <= self.tolerance:
                    summits = self.examine(fit, True)
                self.control.count_iteration()
                if self.control.observed:
                    self.control.show_arrays(fit.coefficients.copy(), summits.values.copy(),
                                             abs(summits.values).max())
                fit = family.following(summits) if self.may_go_on() else None
            while self.rough and self.rough[0][0] < self.level and not self.is_certified():
                self.examine(self.rough.pop(0)[1], True)
            if self.fit is not None and not self.may_go_on():
                break
        return self.conclude()

    def measure(self, fit):
        self.size = fit.coefficients.size
        self.examine(fit, True)
        return self.level

    cdef bint may_go_on(self) except -1:
        return not self.is_certified() and self.control.may_go_on(self.control.nit, self.calls)

    def errors(self, fit, points):
        wanted, weights = self.target.sample(points)
        self.calls += 1
        errors = weights * (fit.values(points.t) - wanted)
        return errors if abs(errors @ errors) < INFINITY else np.nan_to_num(errors, nan=OVERFLOW)

    cdef object examine(self, fit, bint is_thorough):
        """Returns the peaks of its error. Only a thorough look can make it the best."""
        grid = subdivide(self.target.bands, fit.knots, FINE if is_thorough else COARSE)
        if is_thorough and not self.target.is_smooth:
            grid = grid.joined(self.target.survey)
        errors = self.errors(fit, grid)
        wanted, weights = self.target.sample(fit.knots)
        cdef double rounding = (weights * (fit.rounding(fit.knots.t) + 2 * EPS * abs(wanted))).max()
        rounding += self.target.noise
        cdef double fraction = self.tolerance / 8 if is_thorough else NEARLY / 8
        summits = climb(partial(self.errors, fit), grid, errors,
                        fraction * abs(errors).max() + rounding)
        cdef double level = rounding + (abs(summits.values)
                                        + summits.drops * ~summits.is_exact).max()
        cdef double floor = fit.floor
        self.gap = 1
        if fit.has_pole is not None and fit.has_pole(np.append(grid.t, summits.points.t)):
            return summits
        if fit.alternations:
            chosen = alternate(summits.values, fit.alternations)
            if len(chosen) == fit.alternations:
                floor = abs(summits.values[chosen]).min() - rounding
        self.lower_bound = larger(floor, self.lower_bound)
        self.gap = larger(level - floor - 4 * rounding, 0) / (level or 1)
        if not is_thorough:
            self.rough = sorted([*self.rough, (level, fit)], key=itemgetter(0))[:MAX_ROUGH]
        if is_thorough and level < self.level:
            self.fit, self.summits, self.curve, self.level = fit, summits, (grid, errors), level
            self.rounding = self.excused(4 * rounding)
        return summits

    cdef double excused(self, double rounding) except? -1:
        """Rounding counts as far as that of the data for each coefficient, or a harmless fraction
        of the level. More than that comes of huge coefficients, and is the fit's own fault."""
        cdef double unit = ROUNDINGS * EPS / 2 * self.target.size  # EPS is two unit roundoffs
        return clip(rounding, unit * sqrt(<double> self.size),
                    larger(unit * (self.size + 8), HARMLESS * self.level))

    cdef dict conclude(self):
        self.give_verdict(b"The level is true, but could not be proved the least. Raise tol, use "
                          b"fewer coefficients, or narrow the intervals or the gaps between them.")
        heights = abs(self.summits.values)
        is_top = heights >= (1 - larger(TIED, self.tolerance)) * heights.max()
        grid, errors = self.curve
        breaks = np.flatnonzero(np.diff(grid.band)) + 1
        return {
            "x": self.fit.coefficients,
            "fun": self.summits.values[is_top],
            "extrema": self.summits.points.t[is_top],
            "curve": (np.insert(grid.t, breaks, np.nan), np.insert(errors, breaks, np.nan)),
            "level": self.level,
            "lower_bound": smaller(self.lower_bound, self.level),
            "status": self.control.status,
            "message": self.control.reason.decode(),
            "nit": self.control.nit,
            "nfev": self.calls,
            "njev": 0,
        }

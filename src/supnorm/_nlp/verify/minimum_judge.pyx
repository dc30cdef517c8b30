"""The judge of minima, for every method of `minimax` and `minimize`. See docs/success.md.

A feasible x is a minimum if all of these hold:

- the gradient balances across the active rows and bounds, with multipliers of the right sign;
- along them, the measured quadratic model promises no worthwhile decrease;
- a search finds none (second_order.pyx), and the method has seen no lower feasible point.

The first-order conditions of first_order.pyx say when to look, unless the method is stuck.
"""

from libc.math cimport INFINITY, fabs

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport axpy, copy
from supnorm._nlp.verify.active_set cimport BESIDE, RIGHT_SIGNS, STRICT, WRONG_AT_BOUNDS, ActiveSet
from supnorm._nlp.verify.product_search cimport BOTH_SIDES, ONE_SIDE, TRUSTING
from supnorm._nlp.verify.searches cimport descends
from supnorm._nlp.verify.weakly_active cimport GENERIC_MOVES, MAX_WEAK

# A model's promise and a gap are only estimates, and may be this many worthwhile decreases.
cdef double MARGIN = 10
# Multipliers are sought in boxes that begin at this fraction of the sizes, and shrink by it.
cdef double BOX = 1e-3
cdef int BOXES = 4
# Units and difference steps are corrected so often at one point.
cdef int MAX_CORRECTIONS = 3


def make_judge(Program program not None, double tolerance, Arena arena not None):
    """For a method that keeps no Iterate or Subproblem of its own."""
    at = Iterate(program, True, arena)
    return MinimumJudge(at, Subproblem(at, arena) if program.rows > 1 else None, tolerance, arena)


cdef class MinimumJudge:
    def __init__(self, Iterate at not None, Subproblem subproblem, double tolerance,
                 Arena arena not None, active_set_type=ActiveSet):
        self.at = at
        self.program = at.program
        self.subproblem = subproblem
        self.optimality = FirstOrderTest(at, tolerance, arena)
        self.second_order = SecondOrderTest(active_set_type(self.optimality, arena), arena)
        self.units = Units(at, arena)
        self.lower = self.second_order.active_set.lower
        self.multipliers = arena.vector(self.program.rows)
        self.sizes = arena.vector(self.program.n if subproblem is not None else 1)

    cdef void begin(self) noexcept nogil:
        self.ruling = DOUBT
        self.corrected = INFINITY
        self.optimality.begin()
        self.second_order.active_set.note_start()
        if self.subproblem is not None:
            self.subproblem.begin()

    cdef int fit_units(self) except -1 nogil:
        return self.units.fit(self.lower, 0, True)

    cdef const char* failure(self, const char* otherwise) noexcept nogil:
        if self.ruling == DESCENT:
            return (b"x is no minimum: there is a lower point near it, to which this method found "
                    b"no step. Check jac, or try another start.")
        return otherwise

    cdef int accepts(self, double* x, double* values, bint is_stuck) except -1 nogil:
        self.ruling = DOUBT
        self.at.place(x, values)
        if is_stuck:
            self.program.blocks.sharpen()
        if not (self.at.differentiate() and self.confirms(NULL, is_stuck)):
            return 0
        copy(self.program.n, &self.at.x[0], x)
        copy(self.program.rows, &self.at.values[0], values)
        return 1

    cdef int confirms(self, const double* multipliers, bint is_stuck) except -1 nogil:
        while self.rule(multipliers, is_stuck) == MISLED:
            pass
        if self.ruling == DESCENT and self.is_rounded:
            self.at.take(self.lower)
            return self.at.differentiate() and self.confirms(multipliers, True)
        return self.ruling == MINIMUM

    cdef int rule(self, const double* multipliers, bint is_stuck) except -1 nogil:
        """Noise is measured only when the verdict may turn on it, and holds only where it was."""
        cdef double noise
        if multipliers:
            copy(self.program.rows, multipliers, &self.multipliers[0])
            multipliers = &self.multipliers[0]
        self.optimality.forget_noise()
        self.ruling = self.examine(multipliers, is_stuck)
        if self.may_turn_on_noise(is_stuck):
            noise = self.optimality.noise
            self.optimality.measure_noise()
            if self.optimality.noise > 2 * noise or self.ruling == DOUBT and (
                self.program.rows > self.program.m
            ):
                self.ruling = self.examine(multipliers, is_stuck)
        if self.program.control.halted:
            self.ruling = DOUBT
        return self.ruling

    cdef bint may_turn_on_noise(self, bint is_stuck) noexcept nogil:
        """Noise can pass for a descent, and for a rise that hides one."""
        if self.ruling == DESCENT:
            return not (self.is_rounded or self.second_order.active_set.is_steady)
        if self.ruling == MINIMUM:
            return (is_stuck or self.second_order.active_set.is_suspect
                    or self.optimality.has_seen_noise)
        return self.ruling == DOUBT and is_stuck

    cdef int examine(self, const double* multipliers, bint is_stuck) except -1 nogil:
        """Differences can balance at a kink or across a feature, so they are checked as well."""
        cdef bint is_first_order = False, has_true_slopes
        cdef bint is_differenced = not self.program.blocks.is_given()
        cdef double edges = 0
        cdef int signs, scrutiny = ONE_SIDE if is_differenced else TRUSTING
        self.is_rounded = False
        self.second_order.active_set.trust()
        if multipliers:
            self.optimality.measure(multipliers)
            is_first_order = self.optimality.holds_nearly()
        if not is_first_order:
            if not ((is_stuck or not multipliers) and self.find_multipliers()):
                return DOUBT
            is_first_order = (self.optimality.holds_nearly() if is_stuck
                              else self.optimality.holds(1))
        if not (is_first_order or is_stuck):
            return DOUBT
        if (self.optimality.measure_variation(self.lower, &self.second_order.active_set.start[0])
                and not self.optimality.holds_nearly()):
            is_first_order = False
            self.is_rounded = self.second_order.active_set.descends_to_zero()
            if self.is_rounded or not is_stuck:
                return DESCENT if self.is_rounded else EARLY
        if self.optimality.best.level < self.at.level and self.second_order.active_set.descends_to(
            self.optimality.best, MARGIN * self.optimality.best_margin + self.measured_noise()
        ):
            self.second_order.active_set.trust()
            return DESCENT
        if self.second_order.active_set.is_swamped():
            return DOUBT
        if self.program.all_absolute and self.at.level <= self.optimality.worthwhile:
            return MINIMUM
        self.second_order.active_set.begin()
        if self.program.control.halted:
            return DOUBT
        has_true_slopes = not is_differenced or self.second_order.active_set.has_true_slopes()
        if is_differenced and self.corrects_derivatives(has_true_slopes):
            return MISLED
        is_first_order &= has_true_slopes
        if not (is_first_order or is_stuck):
            return DOUBT
        if not is_first_order or (is_differenced and self.program.blocks.is_sharpened()):
            scrutiny = BOTH_SIDES
        if self.second_order.search(scrutiny) or self.descends_from_beside():
            return DESCENT
        # A Newton step from factors owes nothing to the units.
        if not (is_differenced or self.second_order.convexity == STRICT) and (
            self.corrects_derivatives(True)
        ):
            return MISLED
        if not (is_first_order or self.has_small_gap()):
            return DOUBT
        signs = self.second_order.active_set.check_signs()
        if signs != RIGHT_SIGNS and self.descends_along_lp():
            return DESCENT
        if not (is_first_order or signs == RIGHT_SIGNS
                or (signs == WRONG_AT_BOUNDS and self.has_searched_bounds())):
            return DOUBT
        if not is_first_order and self.descends_with_less_noise(scrutiny):
            return DESCENT
        if self.second_order.is_rough:  # only on a line do two rising sides make a kink a minimum
            return (
                self.second_order.count == 1 and self.second_order.active_set.weak_count == 0 and
                2 * abs(self.second_order.slopes[0]) <= self.second_order.curvatures[0] < INFINITY
            )
        # On the edge of a flat, a model promises a part of whatever curvature noise lets it see.
        if (self.second_order.count <= self.second_order.capacity
                and not self.second_order.has_dipped):
            edges = self.second_order.count * self.second_order.min_curvature()
        return self.second_order.promised <= MARGIN * self.optimality.worthwhile + edges

    cdef int descends_with_less_noise(self, int scrutiny) except -1 nogil:
        """Multipliers that do not balance the gradients can be far too large, and with them the
        noise of the Lagrangian. So the search is repeated with those of least squares."""
        cdef double margin = self.optimality.worthwhile
        copy(self.program.rows, &self.optimality.multipliers[0], &self.multipliers[0])
        self.optimality.measure(&self.second_order.active_set.corrected[0])
        if MARGIN * self.optimality.worthwhile < margin and self.second_order.search(scrutiny):
            return 1
        self.optimality.measure(&self.multipliers[0])
        return 0

    cdef int corrects_derivatives(self, bint has_true_slopes) except -1 nogil:
        """One function's gradient vanishes at a minimum, and then cannot show a unit too small."""
        if fabs(self.at.level - self.corrected) > self.optimality.worthwhile:
            self.corrected, self.corrections = self.at.level, 0
        if self.corrections == MAX_CORRECTIONS:
            return 0
        if not self.units.fit(self.lower, self.optimality.magnitude, self.program.rows > 1):
            if has_true_slopes or not self.program.shorten_steps(&self.at.x[0], &self.at.values[0]):
                return 0
            self.at.differentiate()
        self.corrections += 1
        return 1

    cdef bint has_searched_bounds(self) noexcept nogil:
        """A slope on a bound may hold for no length that matters, as that of x log x at 0. Only a
        search that finds nothing can show that."""
        return self.subproblem is not None or (
            self.program.rows == 1 and self.second_order.active_set.weak_count <= MAX_WEAK
        )

    cdef int descends_along_lp(self) except -1 nogil:
        """Search along the direction that lowers the linearised level most, within the bounds and
        linearised constraints."""
        cdef Py_ssize_t j
        if self.subproblem is None:
            return 0
        for j in range(self.program.n):
            self.sizes[j] = self.program.extent(j, self.at.x[j])
        self.subproblem.set_box(&self.sizes[0], BOX)
        self.second_order.active_set.hold_none()
        return self.subproblem.solve(&self.at.values[0], NULL, 0, True) and (
            descends(self.second_order.active_set, 1, &self.subproblem.step[0],
                     self.at.level - self.subproblem.level, 0)
        )

    cdef int descends_from_beside(self) except -1 nogil:
        """Negative curvature may lead down only if some of the rows with no multiplier are left and
        others kept. Beside x it shows as a slope, and there the LP can choose among them."""
        cdef double* move = &self.sizes[0]
        cdef bint is_solved
        cdef int pattern
        if self.subproblem is None or self.second_order.active_set.count_weak() < 2:
            return 0
        for pattern in range(GENERIC_MOVES):
            if not self.second_order.active_set.curves_down_beside(pattern, move):
                return 0
            self.subproblem.linearise_at(self.second_order.active_set.probe)
            self.subproblem.set_box(&self.second_order.active_set.spans[0], 10 * BESIDE)
            is_solved = self.subproblem.solve(&self.second_order.active_set.probe.values[0], NULL,
                                              0, True)
            self.subproblem.linearise_at(self.at)
            axpy(self.program.n, 1, &self.subproblem.step[0], move)
            self.second_order.active_set.hold_none()
            if is_solved and descends(self.second_order.active_set, 1, move, 0, 0):
                return 1
        return 0

    cdef int find_multipliers(self) except -1 nogil:
        """Measure those of an LP, in the widest box that makes no distant row active.

        Returns whether x is feasible.
        """
        cdef double radius = 1, sign
        cdef bint has_measured = False
        cdef Py_ssize_t j
        if self.subproblem is None and self.program.rows > 1:  # the hint's are all there are
            return self.optimality.is_feasible
        if self.subproblem is None:
            sign = -1 if self.program.is_absolute[0] and self.at.values[0] < 0 else 1
            sign *= self.program.weights[0]
            self.optimality.measure(&sign)
            return 1
        for j in range(self.program.n):
            self.sizes[j] = self.program.extent(j, self.at.x[j])
        for _ in range(BOXES):
            radius *= BOX
            self.subproblem.set_box(&self.sizes[0], radius)
            if self.subproblem.solve(&self.at.values[0], NULL, 0, True):
                has_measured = True
                self.optimality.measure(&self.subproblem.multipliers[0])
                if self.has_small_gap() or not self.optimality.is_feasible:
                    break
        return has_measured and self.optimality.is_feasible

    cdef double measured_noise(self) noexcept nogil:
        return 2 * (self.optimality.noise - self.optimality.rounding)

    cdef bint has_small_gap(self) noexcept nogil:
        return self.optimality.gap <= MARGIN * self.optimality.worthwhile

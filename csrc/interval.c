/* The operations of a tape on intervals, forwards and backwards. */
#include "interval.h"

#include "operations.h"

typedef sn_interval Interval;

/* The math library's functions are assumed to err by under this fraction of their value: 16 units in
 * the last place or more. glibc documents at most 5 for those used here. */
static const double LIBRARY_ERROR = 16 * DBL_EPSILON;
static const Interval EMPTY = {INFINITY, -INFINITY}, WHOLE = {-INFINITY, INFINITY};
static const Interval POSITIVE = {0, INFINITY}, UNIT = {-1, 1};
/* The doubles on either side of pi. */
static const Interval PI = {0x1.921fb54442d18p+1, 0x1.921fb54442d19p+1};
/* Beyond this, an angle is taken to tell nothing. */
static const double LARGEST_ANGLE = 1e14;
/* So many branches of an inverse, at either end of a long interval, hold one that lies inside. */
enum { END_BRANCHES = 5 };

static Interval point(double value)
{
    return sn_between(value, value);
}

static Interval negative(Interval a)
{
    return sn_between(-a.hi, -a.lo);
}

static Interval hull(Interval a, Interval b)
{
    if (sn_is_empty(a) || sn_is_empty(b))
        return sn_is_empty(a) ? b : a;
    return sn_between(sn_least(a.lo, b.lo), sn_most(a.hi, b.hi));
}

static int holds(Interval a, double value)
{
    return a.lo <= value && value <= a.hi;
}

static Interval absolute(Interval a)
{
    return sn_between(sn_most(sn_most(a.lo, -a.hi), 0), sn_magnitude(a));
}

/* The members of `within` whose absolute value is in `size`. */
static Interval either_sign(Interval size, Interval within)
{
    return hull(sn_meet(size, within), sn_meet(negative(size), within));
}

/* Under the exact value of a library function at this argument. A zero at 0 or 1 is exact. */
static double below(double value, double argument)
{
    if (value == 0 && (argument == 0 || argument == 1))
        return 0;
    value = sn_least(value, DBL_MAX);
    return value - fabs(value) * LIBRARY_ERROR - DBL_MIN;
}

static double above(double value, double argument)
{
    return -below(-value, argument);
}

static Interval rising(double (*function)(double), Interval a)
{
    if (sn_is_empty(a))
        return EMPTY;
    return sn_between(below(function(a.lo), a.lo), above(function(a.hi), a.hi));
}

static Interval falling(double (*function)(double), Interval a)
{
    if (sn_is_empty(a))
        return EMPTY;
    return sn_between(below(function(a.hi), a.hi), above(function(a.lo), a.lo));
}

/* The part of a from lo to hi. It is a flaw to pass these ends, or if they are poles to touch
 * them. */
static Interval domain(Interval a, double lo, double hi, int are_poles, unsigned char *flaw)
{
    *flaw |= a.lo < lo || a.hi > hi || (are_poles && (a.lo == lo || a.hi == hi));
    return are_poles && (a.hi <= lo || a.lo >= hi) ? EMPTY : sn_meet(a, sn_between(lo, hi));
}

static double quotient_down(double a, double b)
{
    return a == 0 || isinf(b) ? 0 : sn_down(a / b) - DBL_MIN;
}

/* For b >= 0, not only zero. */
static Interval by_positive(Interval a, Interval b)
{
    b.lo = fabs(b.lo);
    return sn_between(quotient_down(a.lo, a.lo < 0 ? b.lo : b.hi),
                      -quotient_down(-a.hi, a.hi > 0 ? b.lo : b.hi));
}

/* The quotients in `within`, over the b that are not zero. */
static Interval divide(Interval a, Interval b, Interval within)
{
    Interval result = EMPTY;
    if (b.hi > 0)
        result = sn_meet(by_positive(a, sn_meet(b, POSITIVE)), within);
    if (b.lo < 0)
        result = hull(result,
                      sn_meet(by_positive(negative(a), sn_meet(negative(b), POSITIVE)), within));
    return result;
}

sn_interval sn_factor(sn_interval product, sn_interval b, sn_interval within)
{
    return holds(product, 0) && holds(b, 0) ? within : divide(product, b, within);
}

static Interval square_root(Interval a)
{
    a = sn_meet(a, POSITIVE);
    return sn_is_empty(a) ? EMPTY : sn_between(sn_down(sqrt(a.lo)), sn_up(sqrt(a.hi)));
}

static Interval square(Interval a)
{
    a = absolute(a);
    return sn_between(sn_most(sn_product_down(a.lo, a.lo), 0), sn_product_up(a.hi, a.hi));
}

/* a^exponent for a >= 0, where it is monotone in each. */
static Interval positive_power(Interval a, Interval exponent)
{
    Interval result = EMPTY;
    for (int corner = 0; corner < (exponent.lo == exponent.hi ? 2 : 4); corner++) {
        double base = fabs(corner & 1 ? a.hi : a.lo);
        double value = pow(base, corner & 2 ? exponent.hi : exponent.lo);
        result = hull(result, sn_between(sn_most(below(value, base), 0), above(value, base)));
    }
    return result;
}

static int is_zero(Interval a)
{
    return a.lo == 0 && a.hi == 0;
}

static int is_whole(Interval a)
{
    return a.lo == a.hi && a.lo == floor(a.lo);
}

/* Sums and products of these are exact, and must stay whole to serve as exponents. */
static int are_counts(Interval a, Interval b)
{
    return is_whole(a) && is_whole(b) && fabs(a.lo) < 0x1p26 && fabs(b.lo) < 0x1p26;
}

static Interval power(Interval a, Interval b, unsigned char *flaw)
{
    Interval right = sn_meet(a, POSITIVE), left = sn_meet(negative(a), POSITIVE), result = EMPTY;
    *flaw |= (a.lo < 0 && !is_whole(b)) || (holds(a, 0) && b.lo <= 0);
    if (!sn_is_empty(right) && !(right.hi == 0 && b.hi < 0))
        result = positive_power(right, b);
    b = sn_between(ceil(b.lo), floor(b.hi)); /* a negative base takes only whole exponents */
    if (a.lo < 0 && !sn_is_empty(b)) {
        left = positive_power(left, b);
        if (!is_whole(b) || fmod(b.lo, 2) == 0)
            result = hull(result, left);
        if (!is_whole(b) || fmod(b.lo, 2) != 0)
            result = hull(result, negative(left));
    }
    return result;
}

static Interval whole_power(Interval a, int exponent)
{
    if (exponent % 2 == 0)
        a = absolute(a);
    Interval result = sn_between(below(sn_whole_power(a.lo, exponent), a.lo),
                                 above(sn_whole_power(a.hi, exponent), a.hi));
    return a.lo < 0 ? result : sn_meet(result, POSITIVE);
}

/* The a in `within` whose power with this exponent is in y. */
static Interval base_of(Interval y, Interval exponent, Interval within)
{
    int may_be_whole = !is_whole(exponent) && ceil(exponent.lo) <= exponent.hi;
    if (holds(exponent, 0) || (within.lo < 0 && may_be_whole))
        return within;
    Interval inverse = divide(point(1), exponent, WHOLE), size = sn_meet(y, POSITIVE);
    Interval result = sn_is_empty(size) ? EMPTY : sn_meet(positive_power(size, inverse), within);
    if (within.lo < 0 && is_whole(exponent)) {
        size = fmod(exponent.lo, 2) == 0 ? size : sn_meet(negative(y), POSITIVE);
        if (!sn_is_empty(size))
            result = hull(result, sn_meet(negative(positive_power(size, inverse)), within));
    }
    return result;
}

/* Bounds on a / pi - offset, which is whole where a function of the angle turns. */
static Interval half_turns(Interval a, double offset)
{
    return sn_subtract(by_positive(a, PI), point(offset));
}

/* sin, with its peaks at an offset of 1/2, or cos. */
static Interval wave(double (*function)(double), Interval a, double offset)
{
    if (!(a.hi - a.lo < 7 && sn_magnitude(a) < LARGEST_ANGLE))
        return UNIT;
    Interval turns = half_turns(a, offset);
    double first = function(a.lo), last = a.lo == a.hi ? first : function(a.hi);
    Interval result = sn_between(sn_least(below(first, a.lo), below(last, a.hi)),
                                 sn_most(above(first, a.lo), above(last, a.hi)));
    for (long long k = (long long)ceil(turns.lo); k <= turns.hi; k++)
        result = hull(result, point(k % 2 ? -1 : 1));
    return sn_meet(result, UNIT);
}

/* The hull of the members of `within` that are k pi + angle for even k, or k pi + other for odd k.
 * Neither is over pi in size. */
static Interval periodic(Interval angle, Interval other, Interval within)
{
    if (sn_is_empty(angle))
        return EMPTY;
    if (!(sn_magnitude(within) < LARGEST_ANGLE))
        return within;
    Interval turns = half_turns(within, 0), result = EMPTY;
    long long first = (long long)floor(turns.lo) - 1, last = (long long)ceil(turns.hi) + 1;
    for (long long k = first; k <= last; k++) {
        Interval branch = sn_add(sn_times((double)k, PI), k % 2 ? other : angle);
        result = hull(result, sn_meet(branch, within));
        if (k == first + END_BRANCHES && k < last - END_BRANCHES)
            k = last - END_BRANCHES - 1;
    }
    return result;
}

static Interval tangent(Interval a, unsigned char *flaw)
{
    Interval turns = half_turns(a, 0.5);
    if (sn_magnitude(a) < LARGEST_ANGLE && ceil(turns.lo) > turns.hi)
        return rising(tan, a);
    *flaw = 1;
    return WHOLE;
}

/* Off the origin and the negative axis, the angle's extremes are at corners. */
static Interval angle_of(Interval y, Interval x, unsigned char *flaw)
{
    Interval result = EMPTY;
    if (x.lo <= 0 && holds(y, 0)) {
        *flaw = 1;
        return sn_between(-PI.hi, PI.hi);
    }
    for (int corner = 0; corner < 4; corner++) {
        double rise = corner & 1 ? y.hi : y.lo, angle = atan2(rise, corner & 2 ? x.hi : x.lo);
        result = hull(result, sn_between(below(angle, rise ? 2 : 0), above(angle, rise ? 2 : 0)));
    }
    return result;
}

static Interval step(Interval values, unsigned char *flaw)
{
    *flaw |= values.lo < values.hi;
    return values;
}

static double sign(double a)
{
    return (a > 0) - (a < 0);
}

/* `is_same` says that a and b are one quantity. */
INLINED Interval apply_inline(int code, Interval a, Interval b, int is_same, unsigned char *flaw)
{
    if (sn_is_empty(a) || sn_is_empty(b)) {
        if (code == code_either)
            return hull(a, b);
        if (code == code_both)
            return holds(hull(a, b), 0) ? point(0) : EMPTY;
        if (code != code_gate || sn_is_empty(a))
            return EMPTY;
    }
    switch (code) {
    case code_add: return are_counts(a, b) ? point(a.lo + b.lo) : sn_add(a, b);
    case code_subtract: /* 1 - 0 must stay 1 for a condition's opposite */
        if (are_counts(a, b))
            return point(a.lo - b.lo);
        return is_zero(b) ? a : sn_subtract(a, b);
    case code_multiply:
        if (are_counts(a, b))
            return point(a.lo * b.lo);
        return is_same ? square(a) : sn_multiply(a, b);
    case code_divide: *flaw |= holds(b, 0); return divide(a, b, WHOLE);
    case code_negative: return negative(a);
    case code_power: return power(a, b, flaw);
    case code_whole_power: return whole_power(a, (int)b.lo);
    case code_absolute: return absolute(a);
    case code_sign: return step(sn_between(sign(a.lo), sign(a.hi)), flaw);
    case code_sqrt: return square_root(domain(a, 0, INFINITY, 0, flaw));
    case code_cbrt: return rising(cbrt, a);
    case code_exp: return sn_meet(rising(exp, a), POSITIVE);
    case code_expm1: return rising(expm1, a);
    case code_log: return rising(log, domain(a, 0, INFINITY, 1, flaw));
    case code_log1p: return rising(log1p, domain(a, -1, INFINITY, 1, flaw));
    case code_log2: return rising(log2, domain(a, 0, INFINITY, 1, flaw));
    case code_log10: return rising(log10, domain(a, 0, INFINITY, 1, flaw));
    case code_sin: return wave(sin, a, 0.5);
    case code_cos: return wave(cos, a, 0);
    case code_tan: return tangent(a, flaw);
    case code_arcsin: return rising(asin, domain(a, -1, 1, 0, flaw));
    case code_arccos: return falling(acos, domain(a, -1, 1, 0, flaw));
    case code_arctan: return rising(atan, a);
    case code_arctan2: return angle_of(a, b, flaw);
    case code_sinh: return rising(sinh, a);
    case code_cosh: return rising(cosh, absolute(a));
    case code_tanh: return sn_meet(rising(tanh, a), UNIT);
    case code_arcsinh: return rising(asinh, a);
    case code_arccosh: return rising(acosh, domain(a, 1, INFINITY, 0, flaw));
    case code_arctanh: return rising(atanh, domain(a, -1, 1, 1, flaw));
    case code_erf: return sn_meet(rising(erf, a), UNIT);
    case code_erfc: return sn_meet(falling(erfc, a), POSITIVE);
    case code_hypot:
        a = absolute(a), b = absolute(b);
        return sn_between(sn_most(below(hypot(a.lo, b.lo), 0), 0), above(hypot(a.hi, b.hi), 0));
    case code_both:
    case code_minimum: return sn_between(sn_least(a.lo, b.lo), sn_least(a.hi, b.hi));
    case code_maximum: return sn_between(sn_most(a.lo, b.lo), sn_most(a.hi, b.hi));
    case code_less: return step(sn_between(a.hi < b.lo, a.lo < b.hi), flaw);
    case code_either: return hull(a, b);
    case code_branch: /* one that is not taken adds nothing to that hull */
        *flaw |= holds(a, 0) && a.lo < a.hi;
        return is_zero(a) ? EMPTY : b;
    case code_gate:
        *flaw |= holds(a, 0) && a.lo < a.hi;
        return !holds(a, 0) ? b : a.lo == a.hi ? point(0) : hull(b, point(0));
    default: *flaw = 1; return WHOLE;
    }
}

static Interval apply(int code, Interval a, Interval b, int is_same, unsigned char *flaw)
{
    return apply_inline(code, a, b, is_same, flaw);
}

void sn_enclose(const int *instructions, ptrdiff_t count, ptrdiff_t first, sn_interval *slots,
                unsigned char *flaws)
{
    for (ptrdiff_t out = first; out < first + count; out++, instructions += 3) {
        int code = instructions[0], left = instructions[1], right = instructions[2];
        if (code == code_both && is_zero(slots[right]) && !flaws[right])
            right = left, left = instructions[2];
        int is_shut = (code == code_gate || code == code_branch || code == code_both) &&
                      is_zero(slots[left]);
        flaws[out] = flaws[left] | (is_shut ? 0 : flaws[right]);
        slots[out] = apply_inline(code, slots[left], slots[right], left == right, flaws + out);
    }
}

/* The members of `a` at which a function of one argument can have a value in y. */
static Interval preimage(int code, Interval y, Interval a)
{
    unsigned char flaw = 0;
    switch (code) {
    case code_negative: return negative(y);
    case code_absolute: return either_sign(y, a);
    case code_sqrt: return square(y);
    case code_cbrt: return whole_power(y, 3);
    case code_exp: return apply(code_log, y, y, 1, &flaw);
    case code_expm1: return apply(code_log1p, y, y, 1, &flaw);
    case code_log: return apply(code_exp, y, y, 1, &flaw);
    case code_log1p: return rising(expm1, y);
    case code_log2: return positive_power(point(2), y);
    case code_log10: return positive_power(point(10), y);
    case code_sin: y = rising(asin, y); return periodic(y, negative(y), a);
    case code_cos:
        y = falling(acos, y);
        return periodic(y, sn_subtract(PI, y), a);
    case code_tan: y = rising(atan, y); return periodic(y, y, a);
    case code_arcsin: return wave(sin, y, 0.5);
    case code_arccos: return wave(cos, y, 0);
    case code_arctan:
        return sn_between(fabs(y.lo) < PI.lo / 2 ? below(tan(y.lo), y.lo) : -INFINITY,
                          fabs(y.hi) < PI.lo / 2 ? above(tan(y.hi), y.hi) : INFINITY);
    case code_sinh: return rising(asinh, y);
    case code_cosh: return either_sign(apply(code_arccosh, y, y, 1, &flaw), a);
    case code_tanh: return apply(code_arctanh, y, y, 1, &flaw);
    case code_arcsinh: return rising(sinh, y);
    case code_arccosh: return rising(cosh, absolute(y));
    case code_arctanh: return rising(tanh, y);
    default: return a;
    }
}

/* Narrow the operands of an instruction whose value is in y, a part of its enclosure. Returns
 * whether any values are left. */
static int narrow(int code, Interval y, Interval *a, Interval *b, int is_same)
{
    switch (code) {
    case code_add:
        *a = sn_meet(*a, sn_subtract(y, *b));
        *b = sn_is_empty(*a) ? EMPTY : sn_meet(*b, sn_subtract(y, *a));
        break;
    case code_subtract:
        *a = sn_meet(*a, sn_add(y, *b));
        *b = sn_is_empty(*a) ? EMPTY : sn_meet(*b, sn_subtract(*a, y));
        break;
    case code_multiply:
        if (is_same)
            *a = either_sign(square_root(y), *a);
        else if (!sn_is_empty(*a = a->lo == a->hi ? *a : sn_factor(y, *b, *a)) && b->lo < b->hi)
            *b = sn_factor(y, *a, *b);
        break;
    case code_divide:
        *a = sn_meet(*a, sn_multiply(y, *b));
        *b = sn_is_empty(*a) ? EMPTY : sn_factor(*a, y, *b);
        break;
    case code_power:
    case code_whole_power: *a = base_of(y, *b, *a); break;
    case code_hypot:
        *a = sn_meet(*a, sn_between(-y.hi, y.hi));
        *b = sn_meet(*b, sn_between(-y.hi, y.hi));
        break;
    case code_minimum: a->lo = sn_most(a->lo, y.lo), b->lo = sn_most(b->lo, y.lo); break;
    case code_maximum: a->hi = sn_least(a->hi, y.hi), b->hi = sn_least(b->hi, y.hi); break;
    default: *a = sn_meet(*a, preimage(code, y, *a));
    }
    return !sn_is_empty(*a) && !sn_is_empty(*b);
}

static int varies(const sn_equation *equation, int slot)
{
    return slot < equation->n || slot >= equation->varying;
}

/* Only a slot that its users have narrowed is marked, and passes anything on. Nothing passes a gate
 * that may be shut, whose operand need not even be defined. */
int sn_revise(const sn_equation *equation, sn_interval *slots, unsigned char *marks)
{
    const int *instructions = equation->instructions, *order = equation->order;
    const int count = equation->count, first = equation->first, output = equation->output;
    unsigned char flaw = 0;
    for (ptrdiff_t k = 0; k < count; k++) {
        const int *step = instructions + 3 * (ptrdiff_t)order[k];
        slots[first + order[k]] =
            apply_inline(step[0], slots[step[1]], slots[step[2]], step[1] == step[2], &flaw);
        marks[first + order[k]] = 0;
    }
    if (!holds(slots[output], 0))
        return 0;
    if (varies(equation, output))
        slots[output] = point(0);
    marks[output] = 1;
    for (ptrdiff_t k = count - 1; k >= 0; k--) {
        const int *step = instructions + 3 * (ptrdiff_t)order[k];
        if (!marks[first + order[k]])
            continue;
        Interval y = slots[first + order[k]], old[2] = {slots[step[1]], slots[step[2]]};
        Interval operands[2] = {old[0], old[1]};
        if (step[0] == code_either) {
            if (sn_is_empty(old[0]) || sn_is_empty(old[1]))
                operands[sn_is_empty(old[0])] = y;
        } else if (step[0] == code_gate || step[0] == code_branch)
            operands[1] = holds(old[0], 0) ? old[1] : sn_meet(old[1], y);
        else if (step[0] != code_both &&
                 !narrow(step[0], y, operands, operands + 1, step[1] == step[2]))
            return 0;
        for (int side = 0; side < 2; side++)
            if (operands[side].lo > old[side].lo || operands[side].hi < old[side].hi) {
                Interval narrowed = sn_meet(slots[step[1 + side]], operands[side]);
                if (sn_is_empty(narrowed))
                    return 0;
                if (varies(equation, step[1 + side]))
                    slots[step[1 + side]] = narrowed;
                marks[step[1 + side]] = 1;
            }
    }
    return 1;
}

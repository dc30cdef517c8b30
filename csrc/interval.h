/* Interval arithmetic that rounds outwards without touching the processor's rounding mode.
 *
 * An end is moved out by its own size times DBL_EPSILON, which is at least one unit in the last
 * place, and by DBL_MIN where it may have underflowed. An infinite end stands for numbers without
 * limit, so zero times it is zero. An interval with lo > hi is empty.
 */
#ifndef SN_INTERVAL_H
#define SN_INTERVAL_H

#include <float.h>
#include <math.h>
#include <stddef.h>

typedef struct {
    double lo, hi;
} sn_interval;

static inline sn_interval sn_between(double lo, double hi)
{
    sn_interval result = {lo, hi};
    return result;
}

static inline double sn_least(double a, double b)
{
    return a < b ? a : b;
}

static inline double sn_most(double a, double b)
{
    return a > b ? a : b;
}

/* Bounds on the exact value of a rounded sum. One that overflowed was at least DBL_MAX. */
static inline double sn_down(double sum)
{
    sum = sn_least(sum, DBL_MAX);
    return sum - fabs(sum) * DBL_EPSILON;
}

static inline double sn_up(double sum)
{
    return -sn_down(-sum);
}

static inline double sn_product_down(double a, double b)
{
    return a == 0 || b == 0 ? 0 : sn_down(a * b) - DBL_MIN;
}

static inline double sn_product_up(double a, double b)
{
    return a == 0 || b == 0 ? 0 : sn_up(a * b) + DBL_MIN;
}

static inline int sn_is_empty(sn_interval a)
{
    return !(a.lo <= a.hi);
}

static inline double sn_magnitude(sn_interval a)
{
    return sn_most(-a.lo, a.hi);
}

static inline sn_interval sn_meet(sn_interval a, sn_interval b)
{
    return sn_between(sn_most(a.lo, b.lo), sn_least(a.hi, b.hi));
}

/* The arguments of the next four are not empty. */
static inline sn_interval sn_add(sn_interval a, sn_interval b)
{
    return sn_between(sn_down(a.lo + b.lo), sn_up(a.hi + b.hi));
}

static inline sn_interval sn_subtract(sn_interval a, sn_interval b)
{
    return sn_between(sn_down(a.lo - b.hi), sn_up(a.hi - b.lo));
}

static inline sn_interval sn_times(double a, sn_interval b)
{
    return sn_between(sn_product_down(a, a < 0 ? b.hi : b.lo),
                      sn_product_up(a, a < 0 ? b.lo : b.hi));
}

static inline sn_interval sn_multiply(sn_interval a, sn_interval b)
{
    if (a.lo >= 0)
        return sn_between(sn_product_down(b.lo < 0 ? a.hi : a.lo, b.lo),
                          sn_product_up(b.hi < 0 ? a.lo : a.hi, b.hi));
    if (a.hi <= 0)
        return sn_between(sn_product_down(b.hi < 0 ? a.hi : a.lo, b.hi),
                          sn_product_up(b.lo < 0 ? a.lo : a.hi, b.lo));
    return sn_between(sn_least(sn_product_down(a.lo, b.hi), sn_product_down(a.hi, b.lo)),
                      sn_most(sn_product_up(a.lo, b.lo), sn_product_up(a.hi, b.hi)));
}

/* The hull of the x in `within` for which x b = product can hold. */
sn_interval sn_factor(sn_interval product, sn_interval b, sn_interval within);

/* As sn_tape_run. Each slot gets bounds on its values where it is defined, and a flaw unless it is
 * certain to be defined and continuous throughout. */
void sn_enclose(const int *instructions, ptrdiff_t count, ptrdiff_t first, sn_interval *slots,
                unsigned char *flaws);

/* One equation of a tape. */
typedef struct {
    const int *instructions;
    const int *order; /* the numbers of those that it needs, operands first */
    int count, first, output;
    int n, varying; /* the slots from n up to `varying` are the same for every box */
} sn_equation;

/* Enclose the equation, then go back and narrow each operand to what lets it be zero. `marks` is
 * scratch for each slot. Returns whether any values are left. */
int sn_revise(const sn_equation *equation, sn_interval *slots, unsigned char *marks);

#endif

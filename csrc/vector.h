/* Loops over short vectors, inlined where a call into BLAS would cost more than the work. */
#ifndef SN_VECTOR_H
#define SN_VECTOR_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "fused.h"

/* Longer loops that store are compiled once, with vector instructions, in fused.c. */
enum { SN_SHORT = 12 };

/* Unlike fmax and fmin, these compile to one instruction. A NaN in `a` gives `b`. */
static inline double sn_larger(double a, double b) { return a > b ? a : b; }
static inline double sn_smaller(double a, double b) { return a < b ? a : b; }

static inline double sn_clip(double value, double low, double high)
{
    return value < low ? low : value > high ? high : value;
}

/* Four partial sums let the compiler use vector instructions without reordering anything. */
static inline double sn_dot(ptrdiff_t n, const double *a, const double *b)
{
    double sum[4] = {0, 0, 0, 0};
    ptrdiff_t i = 0;
    for (; i + 4 <= n; i += 4)
        for (int lane = 0; lane < 4; lane++)
            sum[lane] += a[i + lane] * b[i + lane];
    for (; i < n; i++)
        sum[0] += a[i] * b[i];
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

/* The sum of |a_i b_i|: the size of the terms in a dot product. */
static inline double sn_dot_abs(ptrdiff_t n, const double *a, const double *b)
{
    double sum = 0;
    for (ptrdiff_t i = 0; i < n; i++)
        sum += fabs(a[i] * b[i]);
    return sum;
}

static inline void sn_axpy(ptrdiff_t n, double factor, const double *x, double *y)
{
    if (n > SN_SHORT)
        sn_long_axpy(n, factor, x, y);
    else
        for (ptrdiff_t i = 0; i < n; i++)
            y[i] += factor * x[i];
}

static inline void sn_scale(ptrdiff_t n, double factor, double *x)
{
    if (n > SN_SHORT)
        sn_long_scale(n, factor, x);
    else
        for (ptrdiff_t i = 0; i < n; i++)
            x[i] *= factor;
}

static inline void sn_copy(ptrdiff_t n, const double *from, double *to)
{
    if (n > SN_SHORT)
        memmove(to, from, (size_t)n * sizeof(double));
    else
        for (ptrdiff_t i = 0; i < n; i++)
            to[i] = from[i];
}

static inline void sn_fill(ptrdiff_t n, double value, double *x)
{
    for (ptrdiff_t i = 0; i < n; i++)
        x[i] = value;
}

static inline double sn_max_abs(ptrdiff_t n, const double *x)
{
    double largest = 0;
    for (ptrdiff_t i = 0; i < n; i++)
        largest = sn_larger(fabs(x[i]), largest);
    return largest;
}

/* The largest |a_i - b_i| / sizes_i. */
static inline double sn_relative_distance(ptrdiff_t n, const double *a, const double *b,
                                          const double *sizes)
{
    double largest = 0;
    for (ptrdiff_t i = 0; i < n; i++)
        largest = sn_larger(fabs(a[i] - b[i]) / sizes[i], largest);
    return largest;
}

/* The Euclidean norm, free of overflow and underflow. */
static inline double sn_norm(ptrdiff_t n, const double *x)
{
    double sum = sn_dot(n, x, x);
    if (!(sum < 1e-280 || sum > 1e280))
        return sqrt(sum);
    double largest = sn_max_abs(n, x);
    if (largest == 0 || isinf(largest))
        return largest;
    sum = 0;
    for (ptrdiff_t i = 0; i < n; i++)
        sum += (x[i] / largest) * (x[i] / largest);
    return largest * sqrt(sum);
}

static inline int sn_all_finite(ptrdiff_t n, const double *x)
{
    double sum[4] = {0, 0, 0, 0}; /* x - x is 0 for a finite x, and NaN otherwise */
    ptrdiff_t i = 0;
    for (; i + 4 <= n; i += 4)
        for (int lane = 0; lane < 4; lane++)
            sum[lane] += x[i + lane] - x[i + lane];
    for (; i < n; i++)
        sum[0] += x[i] - x[i];
    return sum[0] + sum[1] + sum[2] + sum[3] == 0;
}

/* Entry `index` of pseudo-random stream `stream`, uniform in [-1, 1). A pure function (the
 * SplitMix64 mixer of Steele, Lea and Flood), so solves repeat bit for bit and share no state. */
static inline double sn_scatter(uint64_t stream, uint64_t index)
{
    uint64_t bits = ((stream << 32) + index + 1) * UINT64_C(0x9e3779b97f4a7c15);
    bits = (bits ^ (bits >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ (bits >> 27)) * UINT64_C(0x94d049bb133111eb);
    return (double)(int64_t)((bits ^ (bits >> 31)) >> 11) * 0x1p-52 - 1;
}

/* As sn_scatter, but between 1/2 and 1 in size, for a move that must leave out no variable. */
static inline double sn_irregular(uint64_t stream, uint64_t index)
{
    double fraction = sn_scatter(stream, index);
    return (fraction + copysign(1, fraction)) / 2;
}

#endif

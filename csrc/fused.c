#include "fused.h"

#include "widest.h"

/* The lanes of each sum are fixed, so all versions give the same bits. */
enum { LANES = 4 };

/* Sum TERM over i, which may also store its results: all loads of a block precede its stores. */
#define SUM_OVER_BLOCKS(LOAD, STORE, TERM)                                                         \
    double sum[LANES] = {0}, value[LANES];                                                         \
    ptrdiff_t first = 0;                                                                           \
    for (; first + LANES <= n; first += LANES) {                                                   \
        for (ptrdiff_t lane = 0, i = first; lane < LANES; lane++, i++)                             \
            value[lane] = LOAD;                                                                    \
        for (ptrdiff_t lane = 0, i = first; lane < LANES; lane++, i++)                             \
            sum[lane] += TERM;                                                                     \
        for (ptrdiff_t lane = 0, i = first; lane < LANES; lane++, i++)                             \
            STORE = value[lane];                                                                   \
    }                                                                                              \
    for (ptrdiff_t lane = 0, i = first; i < n; lane++, i++) {                                      \
        value[lane] = LOAD;                                                                        \
        sum[lane] += TERM;                                                                         \
        STORE = value[lane];                                                                       \
    }                                                                                              \
    return (sum[0] + sum[2]) + (sum[1] + sum[3])

WIDEST static double combine(ptrdiff_t n, const double *x, double a, const double *y, double *out)
{
    SUM_OVER_BLOCKS(x[i] + a * y[i], out[i], value[lane] * value[lane]);
}

WIDEST static double quotient(ptrdiff_t n, const double *moved, const double *base, double inverse,
                              const double *s, double *z)
{
    SUM_OVER_BLOCKS((moved[i] - base[i]) * inverse, z[i], value[lane] * s[i]);
}

double sn_combine(ptrdiff_t n, const double *x, double a, const double *y, double *out)
{
    return combine(n, x, a, y, out);
}

double sn_quotient(ptrdiff_t n, const double *moved, const double *base, double h, const double *s,
                   double *z)
{
    return quotient(n, moved, base, 1 / h, s, z);
}

WIDEST void sn_long_axpy(ptrdiff_t n, double factor, const double *x, double *y)
{
    for (ptrdiff_t i = 0; i < n; i++)
        y[i] += factor * x[i];
}

WIDEST void sn_long_scale(ptrdiff_t n, double factor, double *x)
{
    for (ptrdiff_t i = 0; i < n; i++)
        x[i] *= factor;
}

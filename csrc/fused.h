/* Loops over long vectors that do in one pass what would take NumPy several. */
#ifndef SN_FUSED_H
#define SN_FUSED_H

#include <stddef.h>

/* out = x + a y; `out` may be either input. Returns out'out. */
double sn_combine(ptrdiff_t n, const double *x, double a, const double *y, double *out);

/* z = (moved - base) / h; `z` may be either input. Returns s'z. */
double sn_quotient(ptrdiff_t n, const double *moved, const double *base, double h, const double *s,
                   double *z);

/* sn_axpy and sn_scale of vector.h, for long vectors. */
void sn_long_axpy(ptrdiff_t n, double factor, const double *x, double *y);
void sn_long_scale(ptrdiff_t n, double factor, double *x);

#endif

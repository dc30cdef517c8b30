/* Polynomials at many points: Chebyshev series, and the barycentric form. */
#ifndef SN_SERIES_H
#define SN_SERIES_H

#include <stddef.h>

/* The sum of n terms, by Clenshaw's recurrence. */
void sn_chebyshev_series(ptrdiff_t n, const double *terms, ptrdiff_t count, const double *x,
                         double *out);
/* For each node, the product of its differences from the others, as fraction * 2^exponent. */
void sn_node_products(ptrdiff_t n, const double *nodes, double *fractions, int *exponents);
/* The sums of weight * value / (x - node), and of weight / (x - node). */
void sn_barycentric_sums(ptrdiff_t n, const double *nodes, const double *weights,
                         const double *values, ptrdiff_t count, const double *x, double *above,
                         double *below);

#endif

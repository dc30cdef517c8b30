/* Factorisations of small matrices, for which LAPACK's overhead exceeds the work. They are
 * row-major unless stated. */
#ifndef SN_FACTOR_H
#define SN_FACTOR_H

#include <stddef.h>

/* Overwrite `a` with the factors of P a = L U. Returns 0 on an exactly zero pivot. */
int sn_lu_factor(ptrdiff_t n, double *a, int *pivots);
void sn_lu_solve(ptrdiff_t n, const double *lu, const int *pivots, double *b);

/* Overwrite the lower triangle of `a` with L, a = L L'. Returns 0 unless a is positive definite. */
int sn_cholesky_factor(ptrdiff_t n, double *a);
void sn_cholesky_solve(ptrdiff_t n, const double *l, double *b);

/* The shortest least-squares solution for a column-major m by n matrix with entries of order one,
 * ignoring directions weaker than rcond. It overwrites b, which has room for m and for n numbers.
 * Returns the rank. `pivots`, `r` and `factors` are scratch for n, m n and n numbers. */
ptrdiff_t sn_least_squares(ptrdiff_t m, ptrdiff_t n, double *a, double *b, double rcond,
                           int *pivots, double *r, double *factors);

#endif

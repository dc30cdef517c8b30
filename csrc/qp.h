/* The strictly convex quadratic program behind every curved step:
 *
 *     minimise  z'Hz/2 + c'z   subject to   lower <= (z, Az) <= upper.
 *
 * Constraint k < n bounds z_k, and constraint n + i is row i of A. The caller owns all memory. */
#ifndef SN_QP_H
#define SN_QP_H

#include <stddef.h>

enum { SN_QP_SOLVED, SN_QP_INFEASIBLE, SN_QP_NOT_CONVEX, SN_QP_CYCLING, SN_QP_HALTED };

typedef struct {
    ptrdiff_t n, rows;
    const double *hessian; /* n x n; the lower triangle is read */
    const double *cost;    /* n */
    const double *matrix;  /* rows x n */
    const double *lower;   /* n + rows; infinite where there is no limit */
    const double *upper;
    double *z;             /* out: n */
    double *multipliers;   /* out: n + rows, positive at an upper limit, negative at a lower one.
                            * In: constraints with a non-zero entry are tried first. */
    double *work;          /* sn_qp_doubles(n, rows) */
    int *index_work;       /* sn_qp_integers(n, rows) */
    /* NULL, or a library's way to overwrite the lower triangle of H = L L' with the inverse of L. */
    int (*invert_factor)(ptrdiff_t n, double *hessian);
    int (*halts)(void *);  /* NULL, or asked between steps whether to give up */
    void *context;         /* its argument */
} sn_qp;

static inline ptrdiff_t sn_qp_doubles(ptrdiff_t n, ptrdiff_t rows) { return 2 * n * n + 6 * n + rows; }
static inline ptrdiff_t sn_qp_integers(ptrdiff_t n, ptrdiff_t rows) { return 4 * n + rows; }

int sn_qp_solve(const sn_qp *qp);

#endif

/* Newton's method on many small problems at once, each in a lane of the vector instructions. */
#ifndef SN_LANES_H
#define SN_LANES_H

#include <stddef.h>

enum {
    SN_LANES = 32,
    SN_MAX_UNKNOWNS = 16,
    SN_MAX_ROUNDS = 40, /* evaluations of the tape with its Jacobian */
    SN_PROBES = 3        /* the judge's further evaluations */
};

typedef struct {
    int n, parameter_count;
    /* As for sn_tape_run. The instructions up to each end depend on: constants alone, the
     * parameters, and the unknowns; the rest give the Jacobian. */
    const int *instructions;
    int first, constant_end, parameter_end, value_end, end;
    const double *initial; /* the slots, once the constants are known */
    const int *outputs;
    const int *entries; /* rows of (row, column, slot) */
    int entry_count;
    const double *lower, *upper, *tolerance; /* each may be NULL */
    /* The judge's common case: SN_PROBES rows of relative moves, the least size of an unknown, and
     * the fraction of a move's effect that a residual may be. */
    double moves[SN_PROBES * SN_MAX_UNKNOWNS];
    double min_size, resolved;
} sn_lanes_problem;

/* Each has a row for each problem. A status is 0 at a root, and -1 if the lane gave up. */
typedef struct {
    double *x, *f, *level;
    long long *status, *nit, *nfev, *njev;
} sn_lanes_answers;

/* In doubles, for a width of 1 or SN_LANES. */
size_t sn_lanes_work_size(const sn_lanes_problem *problem, int width);
void sn_lanes_prepare(const sn_lanes_problem *problem, int width, double *work);
/* Solve up to `width` problems, whose rows lie so many doubles apart. The bits of an answer do not
 * depend on the width or on the other problems. */
void sn_lanes_solve(const sn_lanes_problem *problem, int width, int count, const double *starts,
                    ptrdiff_t start_stride, const double *parameters, ptrdiff_t parameter_stride,
                    double *work, const sn_lanes_answers *answers);

#endif

/* The easy path of the default root finder. Its steps are those of _roots/newton.pyx, and a lane
 * gives up wherever that has more to try: at a bound, a singular Jacobian, or a root that is
 * far.
 *
 * Each round evaluates the tape at every lane's trial point, and masks, which hold 1 or 0, say
 * what becomes of it. All arrays have the lane as their last index. */
#include "lanes.h"

#include "newton.h"
#include "operations.h"
#include "tape.h"

#if defined(__GNUC__) && !defined(__clang__)
#define EACH _Pragma("GCC ivdep") for (int l = 0; l < width; l++)
#else
#define EACH for (int l = 0; l < width; l++)
#endif
#define AT(array, row) (array)[(ptrdiff_t)(row) * width + l]

/* Pivots of the scaled Jacobian under this are left to the full method. Larger ones are the second
 * witness of a root: they leave x no direction in which to drift to where all is rounding. */
static const double SINGULAR = 1e-9;
/* The merits here are squared. */
#define BLOWUP (SN_BLOWUP * SN_BLOWUP)
#define NEGLIGIBLE (SN_MIN_MERIT * SN_MIN_MERIT)
static const double MAX_RISES = 2;
/* Residuals, relative to their terms, that are worth judging: at once, and after a SHORT step.
 * After a VAIN one, there is no more to gain. */
static const double AT_ONCE = 8 * DBL_EPSILON, AT_LAST = 128 * DBL_EPSILON;
static const double SHORT = 1e-8, VAIN = 8 * DBL_EPSILON;

typedef double Lanes[SN_LANES];

typedef struct {
    double *slots, *matrix;
    double *start, *sizes, *x, *f, *step, *weights, *rhs, *is_open; /* n rows each */
    Lanes is_active, is_converged, is_accepted, is_probing, is_regular;
    Lanes length, stride, merit; /* of the step: its fraction, and its relative size; the merit at x */
    Lanes rises, nit, nfev, njev;
} Block;

INLINED double larger(double a, double b)
{
    return a > b ? a : b;
}

/* These two work on bits, since a compiler turns the plain forms into branches. */
INLINED double mask(int condition)
{
    return sn_from_bits((condition ? UINT64_MAX : 0) & sn_bits(1));
}

INLINED double pick(double choice, double if_one, double if_zero)
{
    uint64_t ones = 0 - (sn_bits(choice) >> 61);
    return sn_from_bits((sn_bits(if_one) & ones) | (sn_bits(if_zero) & ~ones));
}

#define AS_CASE(name, value)                                                                       \
    case code_##name:                                                                              \
        EACH {                                                                                     \
            double a = left[l], b = code_##name == code_whole_power ? exponent : right[l];         \
            out[l] = value;                                                                        \
            (void)b;                                                                               \
        }                                                                                          \
        break;

INLINED void run_sine(const int width, const double *angles, int quarters, double *out)
{
    int64_t far = 0;
    EACH {
        out[l] = sn_near_sine(angles[l], quarters);
        far |= (int64_t)(sn_bits(SN_NEAR_ANGLE) - sn_bits(fabs(angles[l])));
    }
    for (int l = 0; far < 0 && l < width; l++)
        out[l] = quarters ? sn_cos(angles[l]) : sn_sin(angles[l]);
}

INLINED void run(const int width, const sn_lanes_problem *p, int from, int to, double *slots)
{
    for (int k = from; k < to; k++) {
        const int *instruction = p->instructions + 3 * k;
        const double *left = slots + instruction[1] * width;
        const double *right = slots + instruction[2] * width;
        double *out = slots + (p->first + k) * width, exponent = right[0];
        if (instruction[0] == code_sin || instruction[0] == code_cos)
            run_sine(width, left, instruction[0] == code_cos, out);
        else
            switch (instruction[0]) {
                OPERATIONS(AS_CASE)
            }
    }
}

WIDEST_OF_ALL static void run_wide(const sn_lanes_problem *p, int from, int to, double *slots)
{
    run(SN_LANES, p, from, to, slots);
}

INLINED void evaluate(const int width, const sn_lanes_problem *p, int from, int to, double *slots)
{
    if (width > 1)
        run_wide(p, from, to, slots);
    else if (to > from)
        sn_tape_run(p->instructions + 3 * from, to - from, p->first + from, slots);
}

INLINED int any(const int width, const double *masks)
{
    uint64_t bits = 0;
    EACH bits |= sn_bits(masks[l]);
    return bits != 0;
}

/* Accept each trial point, or choose the next length for its step. */
INLINED void appraise(const int width, const int n, const sn_lanes_problem *p, Block *b)
{
    Lanes after, along;
    EACH after[l] = along[l] = 0;
    for (int i = 0; i < n; i++) {
        const double *values = b->slots + p->outputs[i] * width;
        EACH {
            double scaled = AT(b->weights, i) * values[l];
            after[l] += scaled * scaled;
            along[l] += scaled * (AT(b->weights, i) * AT(b->f, i));
        }
    }
    EACH {
        double is_early = mask(b->merit[l] - along[l] > SN_EARLY * b->length[l] * b->merit[l]);
        double is_good = mask(after[l] <= BLOWUP * larger(b->merit[l], NEGLIGIBLE));
        double whole = -larger(-SN_LONGEST * b->length[l], -1);
        b->is_accepted[l] = b->is_active[l] * is_good * pick(b->is_probing[l], is_early, 1);
        b->rises[l] += b->is_accepted[l] * mask(after[l] > larger(b->merit[l], NEGLIGIBLE));
        b->length[l] = pick(b->is_probing[l], whole, b->length[l] * SN_CUT);
        b->is_probing[l] = 0;
        b->nit[l] += b->is_accepted[l];
        b->njev[l] += b->is_active[l];
    }
}

INLINED void gather_jacobian(const int width, const int n, const sn_lanes_problem *p, Block *b)
{
    for (int k = 0; p->entry_count < n * n && k < n * n; k++)
        EACH AT(b->matrix, k) = 0;
    for (int k = 0; k < p->entry_count; k++) {
        const int *entry = p->entries + 3 * k;
        EACH AT(b->matrix, entry[0] * n + entry[1]) = AT(b->slots, entry[2]);
    }
}

/* Move to the accepted points, see which have converged, and write the scaled Newton equations. */
INLINED void arrive(const int width, const int n, const sn_lanes_problem *p, Block *b)
{
    Lanes is_near, merit;
    gather_jacobian(width, n, p, b);
    EACH is_near[l] = b->is_accepted[l], merit[l] = 0;
    for (int j = 0; j < n; j++)
        EACH AT(b->x, j) = pick(b->is_accepted[l], AT(b->slots, j), AT(b->x, j));
    for (int i = 0; i < n; i++) {
        const double *values = b->slots + p->outputs[i] * width;
        const double tolerance = p->tolerance ? p->tolerance[i] : 0, by_terms = mask(!p->tolerance);
        Lanes terms, reach;
        EACH terms[l] = reach[l] = 0;
        for (int j = 0; j < n; j++)
            EACH {
                double slope = fabs(AT(b->matrix, i * n + j)), size = fabs(AT(b->x, j));
                terms[l] += slope * size;
                reach[l] += slope * larger(size, AT(b->sizes, j));
            }
        EACH {
            double fraction = pick(mask(b->stride[l] < SHORT), AT_LAST, AT_ONCE);
            is_near[l] *= mask(fabs(values[l]) <= by_terms * fraction * terms[l] + tolerance);
            reach[l] = 1 / reach[l];
            AT(b->rhs, i) = -reach[l] * values[l];
            merit[l] += AT(b->rhs, i) * AT(b->rhs, i);
            AT(b->f, i) = pick(b->is_accepted[l], values[l], AT(b->f, i));
            AT(b->weights, i) = pick(b->is_accepted[l], reach[l], AT(b->weights, i));
        }
        for (int j = 0; j < n; j++)
            EACH AT(b->matrix, i * n + j) *= reach[l];
    }
    EACH {
        b->merit[l] = pick(b->is_accepted[l], merit[l], b->merit[l]);
        b->is_converged[l] += is_near[l];
        b->is_active[l] *= (1 - is_near[l]) * mask(b->rises[l] <= MAX_RISES) *
                           (1 - mask(b->stride[l] < VAIN) * b->is_accepted[l]);
    }
}

/* Gaussian elimination. A lane swaps rows whenever it meets a larger pivot. */
INLINED void eliminate(const int width, const int n, Block *b)
{
    double *a = b->matrix;
    Lanes factor;
    EACH b->is_regular[l] = 1;
    for (int k = 0; k < n; k++) {
        for (int i = k + 1; i < n; i++) {
            EACH factor[l] = mask(fabs(AT(a, i * n + k)) > fabs(AT(a, k * n + k)));
            for (int j = any(width, factor) ? k : n + 1; j <= n; j++) {
                double *upper = j < n ? a + (k * n + j) * width : b->rhs + k * width;
                double *lower = j < n ? a + (i * n + j) * width : b->rhs + i * width;
                EACH {
                    double first = upper[l], second = lower[l];
                    upper[l] = pick(factor[l], second, first);
                    lower[l] = pick(factor[l], first, second);
                }
            }
        }
        EACH {
            double size = larger(fabs(AT(b->x, k)), AT(b->sizes, k));
            b->is_regular[l] *= mask(fabs(AT(a, k * n + k)) * size > SINGULAR);
            AT(a, k * n + k) = 1 / AT(a, k * n + k);
        }
        for (int i = k + 1; i < n; i++) {
            EACH factor[l] = AT(a, i * n + k) * AT(a, k * n + k);
            for (int j = k + 1; j < n; j++)
                EACH AT(a, i * n + j) -= factor[l] * AT(a, k * n + j);
            EACH AT(b->rhs, i) -= factor[l] * AT(b->rhs, k);
        }
    }
    for (int k = n - 1; k >= 0; k--) {
        for (int j = k + 1; j < n; j++)
            EACH AT(b->rhs, k) -= AT(a, k * n + j) * AT(b->rhs, j);
        EACH AT(b->rhs, k) *= AT(a, k * n + k);
    }
}

/* Take up the new steps, and put the next trial points into the slots. */
INLINED void choose_trials(const int width, const int n, const sn_lanes_problem *p, Block *b)
{
    Lanes reach, stride;
    EACH reach[l] = stride[l] = 0;
    for (int j = 0; j < n; j++)
        EACH {
            double size = fabs(AT(b->x, j)), move = fabs(AT(b->rhs, j));
            double relative = move / (size + DBL_MIN);
            stride[l] = larger(relative, stride[l]);
            reach[l] = larger(pick(mask(size > 1), relative, move), reach[l]);
            AT(b->step, j) = pick(b->is_accepted[l], AT(b->rhs, j), AT(b->step, j));
        }
    EACH {
        b->is_active[l] *= pick(b->is_accepted[l], b->is_regular[l], 1);
        b->is_probing[l] = b->is_accepted[l] * mask(reach[l] > SN_LONG);
        b->length[l] = pick(b->is_accepted[l], 1, b->length[l]);
        b->stride[l] = pick(b->is_accepted[l], stride[l], b->stride[l]);
    }
    if (any(width, b->is_probing))
        EACH b->length[l] = pick(b->is_probing[l], 1 / reach[l], b->length[l]);
    for (int j = 0; j < n; j++) {
        const double low = p->lower ? p->lower[j] : -DBL_MAX;
        const double high = p->upper ? p->upper[j] : DBL_MAX;
        EACH {
            double trial = AT(b->x, j) + b->length[l] * AT(b->step, j);
            trial = pick(mask(fabs(trial) < 4 * DBL_EPSILON * fabs(AT(b->x, j))), 0, trial);
            b->is_active[l] *= mask(trial >= low) * mask(trial <= high);
            AT(b->slots, j) = trial;
        }
    }
    for (int j = 0; j < n; j++)
        EACH AT(b->slots, j) = pick(b->is_active[l], AT(b->slots, j), AT(b->x, j));
}

/* The common case of root_judge.pyx: a small move changes each equation as the Jacobian foretold,
 * and by far more than its residual. A lane that has converged was last evaluated at x. */
INLINED void judge(const int width, const int n, const sn_lanes_problem *p, Block *b)
{
    Lanes has_open, is_inside;
    gather_jacobian(width, n, p, b);
    EACH has_open[l] = b->is_converged[l];
    for (int i = 0; i < n; i++)
        EACH AT(b->is_open, i) = b->is_converged[l];
    for (int probe = 0; probe < SN_PROBES && any(width, has_open); probe++) {
        EACH b->nfev[l] += has_open[l], has_open[l] = 0, is_inside[l] = 1;
        for (int j = 0; j < n; j++) {
            const double low = p->lower ? p->lower[j] : -DBL_MAX;
            const double high = p->upper ? p->upper[j] : DBL_MAX;
            const double fraction = p->moves[probe * n + j];
            EACH {
                double x = AT(b->x, j), moved = x + fraction * (fabs(x) + p->min_size);
                is_inside[l] *= mask(moved >= low) * mask(moved <= high);
                AT(b->slots, j) = pick(is_inside[l], moved, x);
            }
        }
        evaluate(width, p, p->parameter_end, p->value_end, b->slots);
        for (int i = 0; i < n; i++) {
            const double *values = b->slots + p->outputs[i] * width;
            Lanes predicted;
            EACH predicted[l] = 0;
            for (int j = 0; j < n; j++)
                EACH predicted[l] += AT(b->matrix, i * n + j) * (AT(b->slots, j) - AT(b->x, j));
            EACH {
                double change = values[l] - AT(b->f, i);
                AT(b->is_open, i) *=
                    1 - is_inside[l] * mask(fabs(AT(b->f, i)) <= p->resolved * fabs(change)) *
                            mask(fabs(change - predicted[l]) < fabs(predicted[l]) / 2);
                has_open[l] = larger(AT(b->is_open, i), has_open[l]);
            }
        }
    }
    EACH b->is_converged[l] -= has_open[l];
}

/* Leave to the full method a root that was reached by a detour. */
INLINED void refuse_far_roots(const int width, const int n, Block *b)
{
    Lanes is_far;
    EACH is_far[l] = 0;
    for (int j = 0; j < n; j++)
        EACH {
            double start = fabs(AT(b->start, j)), moved = fabs(AT(b->x, j) - AT(b->start, j));
            is_far[l] = larger(mask(moved > SN_FAR * larger(start, 1)), is_far[l]);
        }
    EACH b->is_converged[l] *= 1 - mask(b->rises[l] > 0) * is_far[l];
}

/* Lanes beyond `count` repeat the last problem. */
INLINED void load(const int width, int count, int size, const double *rows, ptrdiff_t stride,
                  double *out)
{
    for (int j = 0; j < size; j++)
        for (int l = 0; l < width; l++)
            AT(out, j) = rows[(l < count ? l : count - 1) * stride + j];
}

INLINED void begin(const int width, const int n, const sn_lanes_problem *p, Block *b)
{
    EACH {
        b->is_active[l] = b->length[l] = b->stride[l] = b->merit[l] = 1;
        b->is_converged[l] = b->is_probing[l] = b->rises[l] = b->nfev[l] = b->njev[l] = 0;
        b->nit[l] = -1;
    }
    for (int j = 0; j < n; j++) {
        const double low = p->lower ? p->lower[j] : -DBL_MAX;
        const double high = p->upper ? p->upper[j] : DBL_MAX;
        EACH {
            double x = AT(b->start, j);
            b->is_active[l] *= mask(fabs(x) <= DBL_MAX);
            x = -larger(-larger(x, low), -high);
            AT(b->start, j) = AT(b->x, j) = AT(b->slots, j) = x;
            AT(b->sizes, j) = pick(mask(fabs(x) < 1) * mask(x != 0), fabs(x), 1);
            AT(b->f, j) = AT(b->weights, j) = AT(b->step, j) = 0; /* so any finite start passes */
        }
    }
    evaluate(width, p, p->constant_end, p->parameter_end, b->slots);
}

INLINED void store(const int width, const int n, int count, Block *b, const sn_lanes_answers *out)
{
    for (int l = 0; l < count; l++) {
        double level = 0;
        for (int j = 0; j < n; j++) {
            out->x[l * n + j] = AT(b->x, j);
            out->f[l * n + j] = AT(b->f, j);
            level = larger(fabs(AT(b->f, j)), level);
        }
        out->level[l] = level;
        out->status[l] = (int)b->is_converged[l] - 1;
        out->nit[l] = (int)b->nit[l];
        out->njev[l] = (int)b->njev[l];
        out->nfev[l] = (int)(b->njev[l] + b->nfev[l]);
    }
}

INLINED void solve(const int width, const int n, const sn_lanes_problem *p, Block *b)
{
    begin(width, n, p, b);
    for (int round = 0; round < SN_MAX_ROUNDS; round++) {
        evaluate(width, p, p->parameter_end, p->end, b->slots);
        appraise(width, n, p, b);
        if (round == 0)
            EACH b->is_active[l] = b->is_accepted[l];
        arrive(width, n, p, b);
        if (!any(width, b->is_active))
            break;
        eliminate(width, n, b);
        choose_trials(width, n, p, b);
    }
    refuse_far_roots(width, n, b);
    if (!p->tolerance)
        judge(width, n, p, b);
}

WIDEST_OF_ALL static void solve_wide(const sn_lanes_problem *p, Block *b)
{
    if (p->n == 1) /* without the loops over unknowns */
        solve(SN_LANES, 1, p, b);
    else
        solve(SN_LANES, p->n, p, b);
}

enum { VECTORS = 8 }; /* the arrays of n rows in a Block */

size_t sn_lanes_work_size(const sn_lanes_problem *p, int width)
{
    return (size_t)(p->first + p->end + (p->n + VECTORS) * p->n) * width;
}

void sn_lanes_prepare(const sn_lanes_problem *p, int width, double *work)
{
    for (int k = 0; k < p->first + p->constant_end; k++)
        EACH AT(work, k) = p->initial[k];
}

void sn_lanes_solve(const sn_lanes_problem *p, int width, int count, const double *starts,
                    ptrdiff_t start_stride, const double *parameters, ptrdiff_t parameter_stride,
                    double *work, const sn_lanes_answers *answers)
{
    Block b;
    double **vectors[VECTORS] = {&b.start, &b.sizes,   &b.x,   &b.f,
                                 &b.step,  &b.weights, &b.rhs, &b.is_open};
    b.slots = work;
    b.matrix = work + (p->first + p->end) * width;
    for (int k = 0; k < VECTORS; k++)
        *vectors[k] = b.matrix + (p->n + k) * p->n * width;
    load(width, count, p->n, starts, start_stride, b.start);
    load(width, count, p->parameter_count, parameters, parameter_stride, work + p->n * width);
    if (width == 1)
        solve(1, p->n, p, &b);
    else
        solve_wide(p, &b);
    store(width, p->n, count, &b, answers);
}

/* The dual active-set method of Goldfarb and Idnani (1983).
 *
 * It starts at the unconstrained minimum and adds the most violated constraint until none is left,
 * so on a finely sampled minimax problem it jumps between the extremal rows, where a primal method
 * would walk through their neighbours.
 *
 * With H = L L', N the active normals and inv(L) N = Q R, `basis` holds Q' inv(L) by rows. Its first
 * `count` rows span the active normals, and the others the directions that keep them unchanged. */
#include "qp.h"

#include "factor.h"
#include "vector.h"

/* A constraint counts as violated beyond this fraction of the size of its terms. */
static const double VIOLATED = 1e-14;
/* A normal lies in the span of the active ones when no more than this fraction is outside it. */
static const double DEPENDENT = 1e-13;
/* A dependent constraint violated by less than this fraction only repeats the active ones. */
static const double REDUNDANT = 1e-10;
/* The largest component of z counts as a term of every constraint, with this weight. */
static const double MIXED = 1e-5;

enum { INACTIVE, ACTIVE, IGNORED };

typedef struct {
    const sn_qp *qp;
    ptrdiff_t n, count, hint_count;
    int is_halted;
    double *basis;
    double *r;      /* row i holds column i of R */
    double *dual;   /* multipliers of the active constraints */
    double *image;  /* basis times the entering normal */
    double *shift;  /* inv(R) times the head of image: how the multipliers fall */
    double *scratch;
    double *norms;  /* of every constraint's normal; 0 until first needed */
    int *active, *sides, *hints, *states;
} solver;

static const double *row_of(const solver *s, ptrdiff_t k) { return &s->qp->matrix[(k - s->n) * s->n]; }

static double normal_times(const solver *s, ptrdiff_t k, const double *v)
{
    return k < s->n ? v[k] : sn_dot(s->n, row_of(s, k), v);
}

static double limit_of(const solver *s, ptrdiff_t k, int side)
{
    return side > 0 ? s->qp->upper[k] : s->qp->lower[k];
}

static double violation_of(const solver *s, ptrdiff_t k, int side)
{
    return side * (normal_times(s, k, s->qp->z) - limit_of(s, k, side));
}

static double terms_of(const solver *s, ptrdiff_t k, int side)
{
    const double *z = s->qp->z;
    return fabs(limit_of(s, k, side)) + (k < s->n ? fabs(z[k]) : sn_dot_abs(s->n, row_of(s, k), z));
}

static double norm_of(solver *s, ptrdiff_t k)
{
    if (s->norms[k] == 0)
        s->norms[k] = k < s->n ? 1 : sn_larger(sn_norm(s->n, row_of(s, k)), 1e-150);
    return s->norms[k];
}

static int halts(solver *s)
{
    if (!s->is_halted && s->qp->halts)
        s->is_halted = s->qp->halts(s->qp->context);
    return s->is_halted;
}

static int invert_factor(solver *s)
{
    ptrdiff_t n = s->n;
    double *l = s->r;
    sn_copy(n * n, s->qp->hessian, l);
    if (!(s->qp->invert_factor ? s->qp->invert_factor : sn_cholesky_factor)(n, l))
        return 0;
    sn_fill(n * n, 0, s->basis);
    for (ptrdiff_t i = 0; i < n; i++) {
        double *row = &s->basis[i * n];
        if (s->qp->invert_factor) {
            sn_copy(i + 1, &l[i * n], row);
            continue;
        }
        row[i] = 1;
        for (ptrdiff_t j = 0; j < i; j++)
            if (l[i * n + j] != 0)
                sn_axpy(j + 1, -l[i * n + j], &s->basis[j * n], row);
        sn_scale(i + 1, 1 / l[i * n + i], row);
    }
    return 1;
}

static void solve_upper(const solver *s, double *b)
{
    for (ptrdiff_t i = s->count - 1; i >= 0; i--) {
        b[i] /= s->r[i * s->n + i];
        sn_axpy(i, -b[i], &s->r[i * s->n], b);
    }
}

/* Move z to the minimum on the active constraints, and recompute their multipliers. This removes
 * the rounding left by the long first steps that a nearly linear objective causes. */
static void refine(solver *s)
{
    const sn_qp *qp = s->qp;
    ptrdiff_t n = s->n;
    double *gradient = s->scratch;
    for (ptrdiff_t i = 0; i < n; i++) {
        gradient[i] = qp->cost[i] + sn_dot(i + 1, &qp->hessian[i * n], qp->z);
        sn_axpy(i, qp->z[i], &qp->hessian[i * n], gradient);
    }
    for (ptrdiff_t i = s->count; i < n; i++)
        sn_axpy(n, -sn_dot(n, &s->basis[i * n], gradient), &s->basis[i * n], qp->z);
    for (ptrdiff_t i = 0; i < s->count; i++) {
        double gap = -violation_of(s, s->active[i], s->sides[i]);
        s->shift[i] = (gap - sn_dot(i, &s->r[i * n], s->shift)) / s->r[i * n + i];
    }
    for (ptrdiff_t i = 0; i < s->count; i++) {
        sn_axpy(n, s->shift[i], &s->basis[i * n], qp->z);
        s->dual[i] = -sn_dot(n, &s->basis[i * n], gradient) - s->shift[i];
    }
    solve_upper(s, s->dual);
    for (ptrdiff_t i = 0; i < s->count; i++)
        if (qp->lower[s->active[i]] < qp->upper[s->active[i]])
            s->dual[i] = sn_larger(s->dual[i], 0);
}

/* The most violated of `total` constraints (those in `list`, if given), or -1. */
static ptrdiff_t max_violated(solver *s, const int *list, ptrdiff_t total, int *side_out)
{
    ptrdiff_t worst = -1;
    double deepest = 0;
    for (ptrdiff_t i = 0; i < total; i++) {
        ptrdiff_t k = list ? list[i] : i;
        if (s->states[k] != INACTIVE)
            continue;
        double value = normal_times(s, k, s->qp->z);
        int side = value > s->qp->upper[k] ? 1 : -1;
        double violation = side * (value - limit_of(s, k, side));
        if (violation > 0 && violation > deepest * norm_of(s, k)
            && violation > VIOLATED * terms_of(s, k, side)) {
            deepest = violation / norm_of(s, k);
            worst = k;
            *side_out = side;
        }
    }
    return worst;
}

/* Reflect the free rows of the basis so that only the first of them meets the entering normal.
 * `scratch` holds their combination by `image`, whose free part has norm `outside`. */
static void append_active(solver *s, ptrdiff_t k, int side, double multiplier, double outside)
{
    ptrdiff_t n = s->n, q = s->count;
    double diagonal = -copysign(outside, s->image[q]);
    sn_axpy(n, -diagonal, &s->basis[q * n], s->scratch);
    s->image[q] -= diagonal;
    double factor = 1 / (diagonal * s->image[q]);
    for (ptrdiff_t i = q; i < n; i++)
        if (s->image[i] != 0)
            sn_axpy(n, factor * s->image[i], s->scratch, &s->basis[i * n]);
    sn_copy(q, s->image, &s->r[q * n]);
    s->r[q * n + q] = diagonal;
    s->active[q] = (int)k;
    s->sides[q] = side;
    s->dual[q] = multiplier;
    s->states[k] = ACTIVE;
    s->count++;
}

static void rotate(double cosine, double sine, double *a, double *b)
{
    double first = cosine * *a + sine * *b;
    *b = cosine * *b - sine * *a;
    *a = first;
}

/* Remove a column of R and restore its triangle, rotating the basis and `image` alike. */
static void drop_active(solver *s, ptrdiff_t position)
{
    ptrdiff_t n = s->n;
    s->states[s->active[position]] = INACTIVE;
    s->count--;
    for (ptrdiff_t i = position; i < s->count; i++) {
        s->active[i] = s->active[i + 1];
        s->sides[i] = s->sides[i + 1];
        s->dual[i] = s->dual[i + 1];
        sn_copy(i + 2, &s->r[(i + 1) * n], &s->r[i * n]);
    }
    for (ptrdiff_t i = position; i < s->count; i++) {
        double length = sn_norm(2, &s->r[i * n + i]);
        double cosine = s->r[i * n + i] / length, sine = s->r[i * n + i + 1] / length;
        for (ptrdiff_t j = i; j < s->count; j++)
            rotate(cosine, sine, &s->r[j * n + i], &s->r[j * n + i + 1]);
        for (ptrdiff_t j = 0; j < n; j++)
            rotate(cosine, sine, &s->basis[i * n + j], &s->basis[(i + 1) * n + j]);
        rotate(cosine, sine, &s->image[i], &s->image[i + 1]);
    }
}

/* The active inequality whose multiplier reaches zero first, or -1; and the step to that point. */
static ptrdiff_t first_to_leave(const solver *s, double *step)
{
    ptrdiff_t leaving = -1;
    *step = INFINITY;
    for (ptrdiff_t i = 0; i < s->count; i++) {
        int is_inequality = s->qp->lower[s->active[i]] < s->qp->upper[s->active[i]];
        if (is_inequality && s->shift[i] > 0 && s->dual[i] < *step * s->shift[i]) {
            *step = s->dual[i] / s->shift[i];
            leaving = i;
        }
    }
    return leaving;
}

/* Whether the violation of a dependent constraint is only the rounding of those it depends on. The
 * basis mixes all components of z, so even one that is held at zero has the rounding of the largest. */
static int is_redundant(solver *s, ptrdiff_t k, int side)
{
    double terms = terms_of(s, k, side) + MIXED * norm_of(s, k) * sn_max_abs(s->n, s->qp->z);
    for (ptrdiff_t i = 0; i < s->count; i++)
        terms += 1e-4 * fabs(s->shift[i]) * terms_of(s, s->active[i], s->sides[i]);
    return violation_of(s, k, side) <= REDUNDANT * terms;
}

/* Raise the multiplier of constraint k until it holds. Returns 0 if it cannot. */
static int enforce(solver *s, ptrdiff_t k, int side)
{
    ptrdiff_t n = s->n;
    double multiplier = 0;
    for (ptrdiff_t i = 0; i < n; i++)
        s->image[i] = side * normal_times(s, k, &s->basis[i * n]);
    double whole = sn_norm(n, s->image);
    while (!halts(s)) {
        double outside = sn_norm(n - s->count, &s->image[s->count]), dual_step;
        int is_dependent = !(outside > DEPENDENT * whole);
        sn_copy(s->count, s->image, s->shift);
        solve_upper(s, s->shift);
        if (is_dependent && multiplier == 0 && is_redundant(s, k, side)) {
            s->states[k] = IGNORED;
            return 1;
        }
        ptrdiff_t leaving = first_to_leave(s, &dual_step);
        if (is_dependent && leaving < 0)
            return 0;
        double full_step = is_dependent ? INFINITY : violation_of(s, k, side) / outside / outside;
        double step = sn_larger(sn_smaller(full_step, dual_step), 0);
        if (!is_dependent) {
            sn_fill(n, 0, s->scratch);
            for (ptrdiff_t i = s->count; i < n; i++)
                if (s->image[i] != 0)
                    sn_axpy(n, s->image[i], &s->basis[i * n], s->scratch);
            sn_axpy(n, -step, s->scratch, s->qp->z);
        }
        sn_axpy(s->count, -step, s->shift, s->dual);
        multiplier += step;
        if (leaving < 0 || full_step <= dual_step) {
            append_active(s, k, side, multiplier, outside);
            return 1;
        }
        drop_active(s, leaving);
        for (ptrdiff_t i = 0; i < n + s->qp->rows; i++) /* they relied on the old active set */
            if (s->states[i] == IGNORED)
                s->states[i] = INACTIVE;
    }
    return 1;
}

static solver lay_out(const sn_qp *qp)
{
    ptrdiff_t n = qp->n;
    double *vectors = qp->work + 2 * n * n;
    solver s = {
        .qp = qp, .n = n, .basis = qp->work, .r = qp->work + n * n,
        .dual = vectors, .image = vectors + n, .shift = vectors + 2 * n,
        .scratch = vectors + 3 * n, .norms = vectors + 4 * n,
        .active = qp->index_work, .sides = qp->index_work + n,
        .hints = qp->index_work + 2 * n, .states = qp->index_work + 3 * n,
    };
    for (ptrdiff_t k = 0; k < n + qp->rows; k++) {
        if (qp->multipliers[k] != 0 && s.hint_count < n)
            s.hints[s.hint_count++] = (int)k;
        qp->multipliers[k] = 0;
        s.norms[k] = 0;
        s.states[k] = INACTIVE;
    }
    return s;
}

int sn_qp_solve(const sn_qp *qp)
{
    solver s = lay_out(qp);
    if (!invert_factor(&s))
        return SN_QP_NOT_CONVEX;
    sn_fill(s.n, 0, qp->z);
    refine(&s);
    int refinements = 0;
    for (ptrdiff_t budget = 100 + 30 * s.n; budget > 0; budget--) {
        if (halts(&s))
            return SN_QP_HALTED;
        int side = 0;
        ptrdiff_t k = max_violated(&s, s.hints, s.hint_count, &side);
        if (k < 0 && refinements == 0 && s.hint_count > 0) {
            s.hint_count = 0; /* the guess is used up; from here on every row is searched */
            refine(&s);
            refinements++;
        }
        if (k < 0)
            k = max_violated(&s, NULL, s.n + qp->rows, &side);
        if (k >= 0) {
            int holds = enforce(&s, k, side);
            if (!holds && refinements > 0)
                return SN_QP_INFEASIBLE;
            if (!holds)
                refine(&s);
            refinements = !holds;
        } else if (refinements < 2) {
            refine(&s);
            refinements++;
        } else {
            for (ptrdiff_t i = 0; i < s.count; i++)
                qp->multipliers[s.active[i]] = s.sides[i] * s.dual[i];
            return sn_all_finite(s.n, qp->z) ? SN_QP_SOLVED : SN_QP_NOT_CONVEX;
        }
    }
    return s.is_halted ? SN_QP_HALTED : SN_QP_CYCLING;
}

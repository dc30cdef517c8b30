#include "factor.h"

#include "vector.h"

static void swap(double *a, double *b)
{
    double kept = *a;
    *a = *b;
    *b = kept;
}

int sn_lu_factor(ptrdiff_t n, double *a, int *pivots)
{
    for (ptrdiff_t k = 0; k < n; k++) {
        ptrdiff_t pivot = k;
        for (ptrdiff_t i = k + 1; i < n; i++)
            if (fabs(a[i * n + k]) > fabs(a[pivot * n + k]))
                pivot = i;
        pivots[k] = (int)pivot;
        if (a[pivot * n + k] == 0)
            return 0;
        if (pivot != k)
            for (ptrdiff_t j = 0; j < n; j++)
                swap(&a[k * n + j], &a[pivot * n + j]);
        for (ptrdiff_t i = k + 1; i < n; i++) {
            if (a[i * n + k] == 0)
                continue;
            a[i * n + k] /= a[k * n + k];
            sn_axpy(n - k - 1, -a[i * n + k], &a[k * n + k + 1], &a[i * n + k + 1]);
        }
    }
    return 1;
}

void sn_lu_solve(ptrdiff_t n, const double *lu, const int *pivots, double *b)
{
    for (ptrdiff_t i = 0; i < n; i++) {
        swap(&b[i], &b[pivots[i]]);
        b[i] -= sn_dot(i, &lu[i * n], b);
    }
    for (ptrdiff_t i = n - 1; i >= 0; i--)
        b[i] = (b[i] - sn_dot(n - i - 1, &lu[i * n + i + 1], &b[i + 1])) / lu[i * n + i];
}

int sn_cholesky_factor(ptrdiff_t n, double *a)
{
    for (ptrdiff_t i = 0; i < n; i++) {
        double *row = &a[i * n];
        for (ptrdiff_t j = 0; j < i; j++)
            row[j] = (row[j] - sn_dot(j, row, &a[j * n])) / a[j * n + j];
        double square = row[i] - sn_dot(i, row, row);
        if (!(square > 0) || isinf(square))
            return 0;
        row[i] = sqrt(square);
    }
    return 1;
}

void sn_cholesky_solve(ptrdiff_t n, const double *l, double *b)
{
    for (ptrdiff_t i = 0; i < n; i++)
        b[i] = (b[i] - sn_dot(i, &l[i * n], b)) / l[i * n + i];
    for (ptrdiff_t i = n - 1; i >= 0; i--) {
        b[i] /= l[i * n + i];
        sn_axpy(i, -b[i], &l[i * n], b);
    }
}

/* Turn `head` and the k entries of `tail` into a Householder reflection (1, tail), which maps them
 * to the new `head` and zeros. Returns its factor. */
static double make_reflection(double *head, ptrdiff_t k, double *tail)
{
    double rest = sn_dot(k, tail, tail);
    if (rest == 0)
        return 0;
    double image = -copysign(sqrt(*head * *head + rest), *head);
    double factor = (image - *head) / image;
    sn_scale(k, 1 / (*head - image), tail);
    *head = image;
    return factor;
}

static void reflect(double factor, ptrdiff_t k, const double *v, double *head, double *tail)
{
    double fraction = factor * (*head + sn_dot(k, v, tail));
    *head -= fraction;
    sn_axpy(k, -fraction, v, tail);
}

/* QR with column pivoting, applied to b too, until the columns left are negligible. */
static ptrdiff_t triangularise(ptrdiff_t m, ptrdiff_t n, double *a, double *b, double rcond,
                               int *pivots)
{
    ptrdiff_t k = 0;
    for (double least = 0; k < m && k < n; k++) {
        double *column = &a[k * m], largest = 0;
        for (ptrdiff_t j = k; j < n; j++) {
            double square = sn_dot(m - k, &a[j * m + k], &a[j * m + k]);
            if (square > largest) {
                largest = square;
                pivots[k] = (int)j;
            }
        }
        if (k == 0)
            least = rcond * rcond * largest;
        if (!(largest > least))
            break;
        for (ptrdiff_t i = 0; i < m; i++)
            swap(&column[i], &a[pivots[k] * m + i]);
        double factor = make_reflection(&column[k], m - k - 1, &column[k + 1]);
        for (ptrdiff_t j = k + 1; j < n; j++)
            reflect(factor, m - k - 1, &column[k + 1], &a[j * m + k], &a[j * m + k + 1]);
        reflect(factor, m - k - 1, &column[k + 1], &b[k], &b[k + 1]);
    }
    return k;
}

ptrdiff_t sn_least_squares(ptrdiff_t m, ptrdiff_t n, double *a, double *b, double rcond,
                           int *pivots, double *r, double *factors)
{
    ptrdiff_t rank = triangularise(m, n, a, b, rcond, pivots), rest = n - rank;
    for (ptrdiff_t i = 0; i < rank; i++)
        for (ptrdiff_t j = i; j < n; j++)
            r[i * n + j] = a[j * m + i];
    /* Reflections from the right clear the columns beyond the rank. */
    for (ptrdiff_t k = rank - 1; k >= 0; k--) {
        factors[k] = make_reflection(&r[k * n + k], rest, &r[k * n + rank]);
        for (ptrdiff_t i = 0; i < k && rest > 0; i++)
            reflect(factors[k], rest, &r[k * n + rank], &r[i * n + k], &r[i * n + rank]);
    }
    for (ptrdiff_t i = rank - 1; i >= 0; i--)
        b[i] = (b[i] - sn_dot(rank - i - 1, &r[i * n + i + 1], &b[i + 1])) / r[i * n + i];
    sn_fill(rest, 0, &b[rank]);
    for (ptrdiff_t k = 0; k < rank; k++)
        reflect(factors[k], rest, &r[k * n + rank], &b[k], &b[rank]);
    for (ptrdiff_t k = rank - 1; k >= 0; k--)
        swap(&b[k], &b[pivots[k]]);
    return rank;
}

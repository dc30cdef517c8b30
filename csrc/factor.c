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

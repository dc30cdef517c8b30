#include "series.h"

#include <math.h>

#include "widest.h"

/* Points that go through a recurrence together, and factors between two rescalings. */
enum { BLOCK = 32, FACTORS = 16 };

#define EACH for (int l = 0; l < BLOCK; l++)

WIDEST static void series(ptrdiff_t n, const double *terms, ptrdiff_t count, const double *x,
                          double *out)
{
    double twice[BLOCK], next[BLOCK], after[BLOCK];
    EACH twice[l] = l < count ? 2 * x[l] : 0, next[l] = after[l] = 0;
    for (ptrdiff_t k = n - 1; k > 0; k--)
        EACH {
            double sum = (terms[k] - after[l]) + twice[l] * next[l];
            after[l] = next[l];
            next[l] = sum;
        }
    for (int l = 0; l < BLOCK && l < count; l++)
        out[l] = (terms[0] - after[l]) + x[l] * next[l];
}

void sn_chebyshev_series(ptrdiff_t n, const double *terms, ptrdiff_t count, const double *x,
                         double *out)
{
    for (ptrdiff_t first = 0; first < count; first += BLOCK)
        series(n, terms, count - first, x + first, out + first);
}

WIDEST static void multiply(ptrdiff_t n, const double *nodes, double node, double *products)
{
    for (ptrdiff_t i = 0; i < n; i++)
        products[i] *= nodes[i] - node;
}

void sn_node_products(ptrdiff_t n, const double *nodes, double *fractions, int *exponents)
{
    for (ptrdiff_t i = 0; i < n; i++)
        fractions[i] = 1, exponents[i] = 0;
    for (ptrdiff_t j = 0; j < n; j++) {
        double own = fractions[j];
        multiply(n, nodes, nodes[j], fractions);
        fractions[j] = own;
        for (ptrdiff_t i = 0; (j % FACTORS == 0 || j == n - 1) && i < n; i++) {
            int exponent;
            fractions[i] = frexp(fractions[i], &exponent);
            exponents[i] += exponent;
        }
    }
}

WIDEST static void add_term(ptrdiff_t count, const double *x, double node, double weight,
                            double value, double *above, double *below)
{
    for (ptrdiff_t i = 0; i < count; i++) {
        double term = weight / (x[i] - node);
        above[i] += term * value;
        below[i] += term;
    }
}

void sn_barycentric_sums(ptrdiff_t n, const double *nodes, const double *weights,
                         const double *values, ptrdiff_t count, const double *x, double *above,
                         double *below)
{
    for (ptrdiff_t i = 0; i < count; i++)
        above[i] = below[i] = 0;
    for (ptrdiff_t k = 0; k < n; k++)
        add_term(count, x, nodes[k], weights[k], values[k], above, below);
}

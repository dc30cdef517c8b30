/* The second-order cone in three dimensions, {v : v[0] >= |(v[1], v[2])|}: the pieces of a
 * primal-dual interior-point step with the scaling of Nesterov and Todd. */
#ifndef SN_CONE_H
#define SN_CONE_H

#include <math.h>

static inline double sn_cone_determinant(const double *v)
{
    double tail = sqrt(v[1] * v[1] + v[2] * v[2]);
    return (v[0] - tail) * (v[0] + tail);
}

static inline void sn_cone_apply(const double *matrix, const double *v, double *out)
{
    for (int i = 0; i < 3; i++)
        out[i] = matrix[3 * i] * v[0] + matrix[3 * i + 1] * v[1] + matrix[3 * i + 2] * v[2];
}

/* The inverse of the symmetric W with W y = inv(W) s, and that common point. */
static inline void sn_cone_scaling(const double *s, const double *y, double *inverse, double *point)
{
    double s_size = sqrt(sn_cone_determinant(s)), y_size = sqrt(sn_cone_determinant(y));
    double twice_gamma = sqrt(2 + 2 * (s[0] * y[0] + s[1] * y[1] + s[2] * y[2]) / (s_size * y_size));
    double w[3], factor = sqrt(y_size / s_size);
    for (int i = 0; i < 3; i++)
        w[i] = (s[i] / s_size + (i ? -y[i] : y[i]) / y_size) / twice_gamma;
    inverse[0] = factor * w[0];
    for (int i = 1; i < 3; i++) {
        inverse[i] = inverse[3 * i] = -factor * w[i];
        for (int j = 1; j < 3; j++)
            inverse[3 * i + j] = factor * ((i == j) + w[i] * w[j] / (1 + w[0]));
    }
    sn_cone_apply(inverse, s, point);
}

/* The Jordan product of a and b. */
static inline void sn_cone_multiply(const double *a, const double *b, double *out)
{
    out[0] = a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    out[1] = a[0] * b[1] + b[0] * a[1];
    out[2] = a[0] * b[2] + b[0] * a[2];
}

/* Replace v by the vector whose Jordan product with `by` is v. */
static inline void sn_cone_divide(const double *by, double *v)
{
    v[0] = (by[0] * v[0] - by[1] * v[1] - by[2] * v[2]) / sn_cone_determinant(by);
    v[1] = (v[1] - v[0] * by[1]) / by[0];
    v[2] = (v[2] - v[0] * by[2]) / by[0];
}

/* The reciprocal of the longest step from v along d that stays in the cone; <= 0 if none ends. */
static inline double sn_cone_steepness(const double *v, const double *d)
{
    double determinant = sn_cone_determinant(v), size = sqrt(determinant);
    double along = (v[0] * d[0] - v[1] * d[1] - v[2] * d[2]) / size;
    double factor = (along + d[0]) / (v[0] + size);
    double first = d[1] - factor * v[1], second = d[2] - factor * v[2];
    return (sqrt(first * first + second * second) - along) / size;
}

/* Triangularise a 3 x 3 matrix by rotations, taking its columns in the order 1, 2, 0. */
static inline void sn_cone_triangle(const double *matrix, double *out)
{
    static const int column[3] = {1, 1, 2}, upper[3] = {0, 0, 1}, lower[3] = {1, 2, 2};
    for (int i = 0; i < 9; i++)
        out[i] = matrix[i];
    for (int k = 0; k < 3; k++) {
        double *a = &out[3 * upper[k]], *b = &out[3 * lower[k]];
        double length = sqrt(a[column[k]] * a[column[k]] + b[column[k]] * b[column[k]]);
        if (length == 0)
            continue;
        double cosine = a[column[k]] / length, sine = b[column[k]] / length;
        for (int j = 0; j < 3; j++) {
            double kept = cosine * a[j] + sine * b[j];
            b[j] = cosine * b[j] - sine * a[j];
            a[j] = kept;
        }
    }
}

#endif

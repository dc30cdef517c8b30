/* A C program that embeds Python to solve Kepler's equation, E - e sin E = M, along an orbit.
 *
 *     cc kepler.c -I"$(python -c 'import supnorm; print(supnorm.get_include())')" \
 *         $(python3-config --includes --ldflags --embed) -lm -o kepler
 *
 * Run it with the environment that holds supnorm activated. */
#include <supnorm.h>

#include <math.h>
#include <stdio.h>

static int kepler(const double *x, const double *p, double *out, void *data)
{
    out[0] = x[0] - *(const double *)data * sin(x[0]) - p[0];
    return 0;
}

static int kepler_slope(const double *x, const double *p, double *out, void *data)
{
    (void)p;
    out[0] = 1 - *(const double *)data * cos(x[0]);
    return 0;
}

int main(void)
{
    double eccentricity = 0.967, anomaly = 0;
    supnorm_problem problem = {
        .job = SUPNORM_ROOT, .n = 1, .m = 1, .fun = kepler, .jac = kepler_slope, .data = &eccentricity,
    };
    int failures = 0;

    Py_Initialize();
    supnorm_solver *solver = supnorm_import() < 0 ? NULL : supnorm_create(&problem);
    if (!solver) {
        PyErr_Print();
        return 1;
    }
    for (double mean = 0.5; mean < 6; mean += 0.5) {
        supnorm_result result;
        if (supnorm_solve(solver, &anomaly, &mean, &result) == SUPNORM_SOLVED)
            printf("%.1f %.17g\n", mean, anomaly);
        else
            failures += fprintf(stderr, "%s\n", result.message) > 0;
    }
    supnorm_free(solver);
    return Py_FinalizeEx() < 0 || failures > 0;
}

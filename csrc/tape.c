#include "tape.h"

#include <math.h>
#include <string.h>

/* Each operation's name, as the graph in supnorm/_symbolic knows it, and its value. */
#define OPERATIONS(X)                                                                              \
    X(add, a + b)                                                                                  \
    X(subtract, a - b)                                                                             \
    X(multiply, a * b)                                                                             \
    X(divide, a / b)                                                                               \
    X(negative, -a)                                                                                \
    X(power, pow(a, b))                                                                            \
    X(absolute, fabs(a))                                                                           \
    X(sign, a > 0 ? 1 : a < 0 ? -1 : a)                                                            \
    X(sqrt, sqrt(a))                                                                               \
    X(cbrt, cbrt(a))                                                                               \
    X(exp, exp(a))                                                                                 \
    X(expm1, expm1(a))                                                                             \
    X(log, log(a))                                                                                 \
    X(log1p, log1p(a))                                                                             \
    X(log2, log2(a))                                                                               \
    X(log10, log10(a))                                                                             \
    X(sin, sin(a))                                                                                 \
    X(cos, cos(a))                                                                                 \
    X(tan, tan(a))                                                                                 \
    X(arcsin, asin(a))                                                                             \
    X(arccos, acos(a))                                                                             \
    X(arctan, atan(a))                                                                             \
    X(arctan2, atan2(a, b))                                                                        \
    X(sinh, sinh(a))                                                                               \
    X(cosh, cosh(a))                                                                               \
    X(tanh, tanh(a))                                                                               \
    X(arcsinh, asinh(a))                                                                           \
    X(arccosh, acosh(a))                                                                           \
    X(arctanh, atanh(a))                                                                           \
    X(erf, erf(a))                                                                                 \
    X(erfc, erfc(a))                                                                               \
    X(hypot, isnan(a) || isnan(b) ? NAN : hypot(a, b))                                             \
    X(minimum, a <= b ? a : b < a ? b : NAN)                                                       \
    X(maximum, a >= b ? a : b > a ? b : NAN)                                                       \
    X(less, a < b ? 1 : a >= b ? 0 : NAN)                                                          \
    X(gate, a == 0 ? 0 : isnan(a) ? a : b)
#define AS_CODE(name, value) code_##name,
#define AS_NAME(name, value) #name,
#define AS_CASE(name, value)                                                                       \
    case code_##name:                                                                              \
        *out = value;                                                                              \
        break;

enum { OPERATIONS(AS_CODE) CODES };
static const char *const NAMES[] = {OPERATIONS(AS_NAME)};

int sn_tape_code(const char *name)
{
    for (int code = 0; code < CODES; code++)
        if (strcmp(name, NAMES[code]) == 0)
            return code;
    return -1;
}

void sn_tape_run(const int *instructions, ptrdiff_t count, ptrdiff_t first, double *slots)
{
    for (double *out = slots + first; count > 0; count--, out++, instructions += 3) {
        double a = slots[instructions[1]], b = slots[instructions[2]];
        switch (instructions[0]) {
            OPERATIONS(AS_CASE)
        }
    }
}

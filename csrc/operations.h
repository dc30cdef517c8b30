/* The operations of a tape. */
#ifndef SN_OPERATIONS_H
#define SN_OPERATIONS_H

#include "elementary.h"

/* Each operation's name, as the graph in supnorm/_symbolic knows it, and its value. */
#define OPERATIONS(X)                                                                              \
    X(add, a + b)                                                                                  \
    X(subtract, a - b)                                                                             \
    X(multiply, a * b)                                                                             \
    X(divide, a / b)                                                                               \
    X(negative, -a)                                                                                \
    X(power, isnan(a) || isnan(b) ? NAN : pow(a, b))                                               \
    X(whole_power, sn_whole_power(a, (int)b))                                                      \
    X(absolute, fabs(a))                                                                           \
    X(sign, a > 0 ? 1 : a < 0 ? -1 : a)                                                            \
    X(sqrt, sqrt(a))                                                                               \
    X(cbrt, cbrt(a))                                                                               \
    X(exp, sn_exp(a))                                                                              \
    X(expm1, expm1(a))                                                                             \
    X(log, sn_log(a))                                                                              \
    X(log1p, log1p(a))                                                                             \
    X(log2, log2(a))                                                                               \
    X(log10, log10(a))                                                                             \
    X(sin, sn_sin(a))                                                                              \
    X(cos, sn_cos(a))                                                                              \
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
    X(branch, a == 0 ? 0 : isnan(a) ? a : b)                                                       \
    X(either, a + b)                                                                               \
    X(gate, a == 0 ? 0 : isnan(a) ? a : b)                                                         \
    X(both, a == 0 || b == 0 ? 0 : a * b)

#define AS_CODE(name, value) code_##name,
enum { OPERATIONS(AS_CODE) CODES };

#endif

/* exp, log, sin and cos without branches or tables, so that a compiler can run them in vector
 * lanes, and one lane gives the bits of many. Each reduces its argument exactly (Cody and Waite)
 * and sums a Taylor series. The tests hold their errors under one unit in the last place. */
#ifndef SN_ELEMENTARY_H
#define SN_ELEMENTARY_H

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

#include "widest.h"

/* Adding this rounds a number to a whole one, which then stands in the low bits. */
#define SN_ROUNDER 0x1.8p52
/* log 2 in two parts, of which the first has 40 bits. */
#define SN_LOG2_HIGH 0x1.62e42fefa2000p-1
#define SN_LOG2_LOW 0x1.9ef35793c7673p-41
/* Up to this angle, multiples of the 33-bit parts of pi / 2 are exact. */
#define SN_NEAR_ANGLE 1e6

INLINED uint64_t sn_bits(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

INLINED double sn_from_bits(uint64_t bits)
{
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* 2^k, given k + SN_ROUNDER. */
INLINED double sn_two_to(double rounded)
{
    return sn_from_bits((sn_bits(rounded) + 1023) << 52);
}

INLINED double sn_exp(double a)
{
    a = a > 710 ? 710 : a;
    a = a < -746 ? -746 : a;
    double k = (a * 0x1.71547652b82fep+0 + SN_ROUNDER) - SN_ROUNDER;
    double high = a - k * SN_LOG2_HIGH, low = k * SN_LOG2_LOW;
    double r = high - low, r2 = r * r, r4 = r2 * r2;
    double first = (1 / 2. + r * (1 / 6.)) + r2 * (1 / 24. + r * (1 / 120.));
    double second = (1 / 720. + r * (1 / 5040.)) + r2 * (1 / 40320. + r * (1 / 362880.));
    double third =
        (1 / 3628800. + r * (1 / 39916800.)) + r2 * (1 / 479001600. + r * (1 / 6227020800.));
    double sum = 1 + (high + (r2 * (first + r4 * (second + r4 * third)) - low));
    double half = k * 0.5 + SN_ROUNDER; /* two factors reach the ends of the range */
    return sum * sn_two_to(half) * sn_two_to(k - (half - SN_ROUNDER) + SN_ROUNDER);
}

/* a = 2^k (1 + f), and log(1 + f) = 2 atanh(s), where s = f / (2 + f). */
INLINED double sn_log(double a)
{
    const uint64_t ROOT_HALF = UINT64_C(0x3fe6a09e667f3bcd), ONE = UINT64_C(0x3ff0000000000000);
    uint64_t bits = sn_bits(a < DBL_MIN ? a * 0x1p54 : a) + (ONE - ROOT_HALF);
    double k = sn_from_bits((bits >> 52) | sn_bits(0x1p52)) - 0x1p52 - (a < DBL_MIN ? 1077 : 1023);
    double f = sn_from_bits((bits & (UINT64_MAX >> 12)) + ROOT_HALF) - 1;
    double s = f / (2 + f), z = s * s, z2 = z * z, z4 = z2 * z2, square = f * f / 2;
    double first = (2 / 3. + z * (2 / 5.)) + z2 * (2 / 7. + z * (2 / 9.));
    double second = (2 / 11. + z * (2 / 13.)) + z2 * (2 / 15. + z * (2 / 17.));
    double series = z * (first + z4 * (second + z4 * (2 / 19. + z * (2 / 21.))));
    double sum = k * SN_LOG2_HIGH + (f - (square - (s * (square + series) + k * SN_LOG2_LOW)));
    sum = a == 0 ? -INFINITY : sum;
    sum = a < 0 ? NAN : sum;
    return a <= DBL_MAX ? sum : a;
}

/* sin(a + quarters pi / 2), for |a| <= SN_NEAR_ANGLE. */
INLINED double sn_near_sine(double a, uint64_t quarters)
{
    double rounded = a * 0x1.45f306dc9c883p-1 + SN_ROUNDER, k = rounded - SN_ROUNDER;
    double rest = a - k * 0x1.921fb54400000p+0, part = k * 0x1.0b4611a600000p-34;
    double high = rest - part, low = (rest - high) - part;
    part = k * 0x1.3198a2e000000p-69;
    double r = high - part;
    low += ((high - r) - part) - k * 0x1.b839a252049c1p-104;
    double z = r * r, z2 = z * z, z4 = z2 * z2;
    double odd = (-1 / 6. + z * (1 / 120.)) + z2 * (-1 / 5040. + z * (1 / 362880.));
    odd += z4 * ((-1 / 39916800. + z * (1 / 6227020800.)) +
                 z2 * (-1 / 1307674368000. + z * (1 / 355687428096000.)));
    double even = (1 / 24. - z * (1 / 720.)) + z2 * (1 / 40320. - z * (1 / 3628800.));
    even += z4 * ((1 / 479001600. - z * (1 / 87178291200.)) + z2 * (1 / 20922789888000.));
    double head = 1 - z / 2;
    uint64_t sine = sn_bits(r + (r * z * odd + low * head));
    uint64_t cosine = sn_bits(head + (((1 - head) - z / 2) + (z2 * even - r * low)));
    quarters += sn_bits(rounded);
    uint64_t is_odd = 0 - (quarters & 1);
    return sn_from_bits(((cosine & is_odd) | (sine & ~is_odd)) ^ (quarters >> 1 << 63));
}

INLINED double sn_sin(double a)
{
    return fabs(a) <= SN_NEAR_ANGLE ? sn_near_sine(a, 0) : sin(a);
}

INLINED double sn_cos(double a)
{
    return fabs(a) <= SN_NEAR_ANGLE ? sn_near_sine(a, 1) : cos(a);
}

/* For exponents from 2 to 15. */
INLINED double sn_whole_power(double a, int exponent)
{
    double power = a;
    if (exponent >= 8)
        power = exponent & 4 ? power * power * a : power * power;
    if (exponent >= 4)
        power = exponent & 2 ? power * power * a : power * power;
    return exponent & 1 ? power * power * a : power * power;
}

#endif

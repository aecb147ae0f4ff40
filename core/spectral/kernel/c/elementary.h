// Complex numbers, and sines and exponentials of whole vectors, which the C library lacks. Each
// function reduces its argument to a short range, and sums a Taylor series there.
#pragma once

#include "vectors.h"

typedef struct {
    double re, im;
} Complex;

typedef struct {
    Vector re, im;
} Complexes;

// These two macros serve single numbers and vectors alike.
#define TIMES(Type, a, b) \
    ((Type){(a).re * (b).re - (a).im * (b).im, (a).re * (b).im + (a).im * (b).re})
#define POWER(a) ((a).re * (a).re + (a).im * (a).im)

INLINE Complex conjugate(Complex a) { return (Complex){a.re, -a.im}; }
INLINE Complex scaled(Complex a, double factor) { return (Complex){a.re * factor, a.im * factor}; }
INLINE double modulus(Complex a) { return sqrt(POWER(a)); }
INLINE Complex plus(Complex a, Complex b) { return (Complex){a.re + b.re, a.im + b.im}; }
INLINE Complex minus(Complex a, Complex b) { return (Complex){a.re - b.re, a.im - b.im}; }

INLINE Complex quotient(Complex a, Complex b) {
    return scaled(TIMES(Complex, a, conjugate(b)), 1 / POWER(b));
}

// Adding this constant rounds a number to an integer, which then stands in the sum's lowest bits.
#define ROUNDER 0x1.8p52

// Returns exp(i phase). Its error is about the rounding error of the phase itself.
INLINE Complexes phasors(Vector phase) {
    Vector quarters = phase * (2 / PI), whole = quarters + ROUNDER;
    Vector x = (quarters - (whole - ROUNDER)) * (PI / 2), x2 = x * x, x4 = x2 * x2, x8 = x4 * x4;
    // The terms are grouped by Estrin's scheme, so that the processor can work on them in parallel.
    Vector sine = (-1 / 6. + x2 * (1 / 120.)) + x4 * (-1 / 5040. + x2 * (1 / 362880.)) +
                  x8 * ((-1 / 39916800. + x2 * (1 / 6227020800.)) + x4 * (-1 / 1307674368000.));
    Vector cosine = (-1 / 2. + x2 * (1 / 24.)) + x4 * (-1 / 720. + x2 * (1 / 40320.)) +
                    x8 * ((-1 / 3628800. + x2 * (1 / 479001600.)) +
                          x4 * (-1 / 87178291200. + x2 * (1 / 20922789888000.)));
    sine = x + x * x2 * sine;
    cosine = 1 + x2 * cosine;
    Bits quarter = (Bits)whole;
    Mask is_odd = -(Mask)(quarter & 1);
    return (Complexes){(Vector)((Bits)where(is_odd, sine, cosine) ^ ((quarter + 1) & 2) << 62),
                       (Vector)((Bits)where(is_odd, cosine, sine) ^ (quarter & 2) << 62)};
}

static Complex phasor(double phase) {
    Complexes each = phasors(all(phase));
    return (Complex){each.re[0], each.im[0]};
}

// Lower exponents are raised to this, since products that underflow are very slow.
#define LOWEST_EXPONENT -100.0

// Returns exp(exponent), for exponents up to 700.
INLINE Vector exponentials(Vector exponent) {
    Vector twos = greater(exponent, all(LOWEST_EXPONENT)) * 1.4426950408889634;
    Vector whole = twos + ROUNDER, x = (twos - (whole - ROUNDER)) * 0.6931471805599453;
    Vector sum = all(1);
    UNROLLED for (int term = 12; term > 0; term--) sum = 1 + sum * (x * (1.0 / term));
    return (Vector)((Bits)sum + ((Bits)whole << 52));
}

// Short complex vectors, and least squares with them. Zeros pad each to a whole number of Vectors.
#pragma once

#include "arena.h"
#include "elementary.h"

// A column that keeps less than this share of its power after orthogonalisation is only rounding.
#define INDEPENDENT_SHARE 1e-26

typedef struct {
    double *re, *im;
    Index count;
} Series;

#define EACH_VECTOR(n, series) for (Index n = 0; n < (series).count; n += LANES)

INLINE Series new_series(Arena *arena, Index count) {
    double *both = take_zeros(arena, 2 * padded(count));
    return (Series){both, both + padded(count), count};
}

static Series *new_columns(Arena *arena, Index columns, Index count) {
    Series *each = TAKE(arena, Series, columns);
    for (Index n = 0; n < columns; n++) each[n] = new_series(arena, count);
    return each;
}

INLINE Complex entry(Series a, Index n) { return (Complex){a.re[n], a.im[n]}; }
INLINE Complexes entries(Series a, Index n) { return (Complexes){AT(a.re + n), AT(a.im + n)}; }
INLINE void set_entry(Series a, Index n, Complex x) { a.re[n] = x.re, a.im[n] = x.im; }
INLINE void set_entries(Series a, Index n, Complexes x) {
    AT(a.re + n) = x.re, AT(a.im + n) = x.im;
}

INLINE void copy_series(Series target, Series a) {
    EACH_VECTOR(n, a) set_entries(target, n, entries(a, n));
}

INLINE void scale_series(Series a, double factor) {
    EACH_VECTOR(n, a) AT(a.re + n) *= factor, AT(a.im + n) *= factor;
}

INLINE double power_of(Series a) {
    Vector sum = {0};
    EACH_VECTOR(n, a) sum += POWER(entries(a, n));
    return sum_of(sum);
}

// Returns the inner product, the sum of conj(a) b.
INLINE Complex overlap(Series a, Series b) {
    Complexes sum = {0};
    EACH_VECTOR(n, a) {
        Complexes x = entries(a, n), y = entries(b, n);
        sum.re += x.re * y.re + x.im * y.im, sum.im += x.re * y.im - x.im * y.re;
    }
    return (Complex){sum_of(sum.re), sum_of(sum.im)};
}

INLINE void subtract_multiple(Series target, Complex factor, Series a) {
    EACH_VECTOR(n, a) {
        Complexes x = entries(a, n), part = TIMES(Complexes, x, factor);
        AT(target.re + n) -= part.re, AT(target.im + n) -= part.im;
    }
}

// Subtracts from the target its projection on a unit vector, and returns the coefficient.
INLINE Complex project_out(Series target, Series unit) {
    Complex along = overlap(unit, target);
    subtract_multiple(target, along, unit);
    return along;
}

// Orthonormalises one column against the earlier ones, by modified Gram-Schmidt. `along` gets the
// coefficients, and then the factor by which the rest was scaled, or 0 if nothing was left.
static void orthonormalise(Series *columns, Index own, Complex *along) {
    double before = power_of(columns[own]);
    for (Index n = 0; n < own; n++) along[n] = project_out(columns[own], columns[n]);
    double after = power_of(columns[own]);
    along[own] = (Complex){after > INDEPENDENT_SHARE * before ? 1 / sqrt(after) : 0, 0};
    scale_series(columns[own], along[own].re);
}

// A QR factorisation. Row n of `along` is what `orthonormalise` gave for column n.
typedef struct {
    Series *columns;
    Index count;
    Complex *along;
} Factorisation;

// Factorises the columns in place, so that they become Q.
static Factorisation factorise(Arena *arena, Series *columns, Index count) {
    Factorisation factors = {columns, count, TAKE(arena, Complex, count * count)};
    for (Index n = 0; n < count; n++) orthonormalise(columns, n, factors.along + n * count);
    return factors;
}

static void solve_least_squares(Arena *arena, const Factorisation *factors, Series target,
                                Complex *solution) {
    SCRATCH(arena);
    Series rest = new_series(arena, target.count);
    copy_series(rest, target);
    for (Index n = 0; n < factors->count; n++) solution[n] = project_out(rest, factors->columns[n]);
    for (Index n = factors->count - 1; n >= 0; n--) {
        const Complex *along = factors->along + n * factors->count;
        solution[n] = scaled(solution[n], along[n].re);
        for (Index m = 0; m < n; m++)
            solution[m] = minus(solution[m], TIMES(Complex, along[m], solution[n]));
    }
}

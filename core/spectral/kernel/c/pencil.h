// The matrix pencil method, which finds the exponentials in a short, evenly sampled series without
// any starting guess (Hua & Sarkar 1990, IEEE Trans. ASSP 38, 814).
//
// If the series is a sum of K terms a r^n, every run of consecutive samples lies in the space that
// the K sequences r^n span. That signal subspace is found from the Hankel matrix of the runs. A
// shift by one sample maps it onto itself, and the eigenvalues of that map are the poles r.
#pragma once

#include "series.h"

// The subspace is only needed well enough to start a descent.
#define POWER_ITERATIONS 2
#define MOST_ROOT_ITERATIONS 100
#define ROOT_TOLERANCE 1e-9

typedef struct {
    Series *runs; // The columns of the Hankel matrix, less their parts in the subspace.
    Series *basis;
    Index run_count, rank;
} Subspace;

static Series slice_of(Arena *arena, Series series, Index first, Index count) {
    Series slice = new_series(arena, count);
    for (Index n = 0; n < count; n++) set_entry(slice, n, entry(series, first + n));
    return slice;
}

// Starts an empty subspace, whose rank may grow to less than half the length of the series.
static Subspace new_subspace(Arena *arena, Series series) {
    Index length = series.count / 2 + 1, count = series.count - length + 1;
    Subspace subspace = {TAKE(arena, Series, count), TAKE(arena, Series, count), count, 0};
    for (Index n = 0; n < count; n++) subspace.runs[n] = slice_of(arena, series, n, length);
    return subspace;
}

// Adds the next singular vector of the Hankel matrix, by power iteration from its largest column.
// Returns the mean square of the entries that the subspace then leaves unexplained.
static double widen_subspace(Arena *arena, Subspace *subspace) {
    Series *runs = subspace->runs, largest = runs[0];
    double highest = 0, left = 0;
    for (Index n = 0; n < subspace->run_count; n++) {
        double power = power_of(runs[n]);
        if (power > highest) highest = power, largest = runs[n];
    }
    Series vector = largest;
    for (int iteration = 0; iteration < POWER_ITERATIONS; iteration++) {
        Series next = new_series(arena, vector.count);
        for (Index n = 0; n < subspace->run_count; n++)
            subtract_multiple(next, overlap(runs[n], vector), runs[n]);
        scale_series(next, 1 / sqrt(power_of(next) + 1e-300));
        vector = next;
    }
    for (Index n = 0; n < subspace->run_count; n++) {
        project_out(runs[n], vector);
        left += power_of(runs[n]);
    }
    subspace->basis[subspace->rank++] = vector;
    return left / (double)(subspace->run_count * vector.count);
}

// Returns the coefficients of det(x - matrix), highest power first, by the Faddeev-LeVerrier
// recurrence. The matrix is given as its columns.
static Complex *characteristic_polynomial(Arena *arena, const Series *matrix, Index size) {
    Complex *coefficients = TAKE(arena, Complex, size + 1);
    Series *product = new_columns(arena, size, size), factor = new_series(arena, size);
    coefficients[0] = (Complex){1, 0};
    for (Index k = 1; k <= size; k++) {
        Complex trace = {0, 0};
        for (Index j = 0; j < size; j++) {
            copy_series(factor, product[j]);
            factor.re[j] += coefficients[k - 1].re, factor.im[j] += coefficients[k - 1].im;
            scale_series(product[j], 0);
            for (Index i = 0; i < size; i++)
                subtract_multiple(product[j], scaled(entry(factor, i), -1), matrix[i]);
            trace = plus(trace, entry(product[j], j));
        }
        coefficients[k] = scaled(trace, -1.0 / k);
    }
    return coefficients;
}

// Finds all the roots of a monic polynomial together, by the Durand-Kerner iteration.
static void find_roots(const Complex *coefficients, Index degree, Complex *roots) {
    // The starting points must not be symmetric about the real axis.
    for (Index n = 0; n < degree; n++) roots[n] = phasor((n + 0.3) * TURN / degree);
    for (int iteration = 0; iteration < MOST_ROOT_ITERATIONS; iteration++) {
        double longest = 0;
        for (Index n = 0; n < degree; n++) {
            Complex value = coefficients[0], distances = {1, 0};
            for (Index m = 0; m < degree; m++) {
                Complex distance = minus(roots[n], roots[m]);
                value = plus(TIMES(Complex, value, roots[n]), coefficients[m + 1]);
                if (m != n) distances = TIMES(Complex, distances, distance);
            }
            Complex step = quotient(value, distances);
            roots[n] = minus(roots[n], step);
            longest = larger(longest, POWER(step));
        }
        if (longest < squared(ROOT_TOLERANCE)) return;
    }
}

// Finds one pole for each dimension of the subspace. They may be NaN if it is degenerate.
static void find_poles(Arena *arena, const Subspace *subspace, Complex *poles) {
    SCRATCH(arena);
    Index rank = subspace->rank, length = subspace->basis[0].count - 1;
    Series *earlier = TAKE(arena, Series, rank), *shift = new_columns(arena, rank, rank);
    for (Index n = 0; n < rank; n++) earlier[n] = slice_of(arena, subspace->basis[n], 0, length);
    Factorisation factors = factorise(arena, earlier, rank);
    for (Index n = 0; n < rank; n++) {
        solve_least_squares(arena, &factors, slice_of(arena, subspace->basis[n], 1, length), poles);
        for (Index m = 0; m < rank; m++) set_entry(shift[n], m, poles[m]);
    }
    find_roots(characteristic_polynomial(arena, shift, rank), rank, poles);
}

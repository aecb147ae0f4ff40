// Lists of lines, and their least-squares fits.
#pragma once

#include "arena.h"
#include "elementary.h"

// Each line is an amplitude times exp(i omega tau - decay tau), scaled to a modulus of 1 at the end
// of the samples where it is larger. A real signal is the real part of their sum.
typedef struct {
    Index count;
    double *omega, *decay;
    Complex *amplitude;
    // A pinned line of a real signal is its own mirror image, and stays at 0 or pi.
    uint8_t *pinned;
} Lines;

typedef struct {
    double omega, decay;
    Complex amplitude;
    bool pinned;
} Line;

// Lines with their best amplitudes, the weighted mean square of their residual (the cost), and the
// Gauss-Newton system whose solution is the next step.
typedef struct {
    Lines lines;
    double cost;
    Index parameters;           // The frequencies come first, and then any decay rates.
    double *gradient, *hessian; // Only the upper triangle is set, in rows of padded(parameters).
} Fit;

INLINE Lines new_lines(Arena *arena, Index capacity) {
    return (Lines){0, take_zeros(arena, capacity), TAKE(arena, double, capacity),
                   TAKE(arena, Complex, capacity), TAKE(arena, uint8_t, capacity)};
}

INLINE Fit new_fit(Arena *arena, Index capacity, bool is_damped) {
    Index most = padded(capacity * (1 + is_damped));
    return (Fit){new_lines(arena, capacity), 0, 0, TAKE(arena, double, most),
                 TAKE(arena, double, most *most)};
}

INLINE Line line_of(const Lines *lines, Index n) {
    return (Line){lines->omega[n], lines->decay[n], lines->amplitude[n], lines->pinned[n]};
}

INLINE void add_line(Lines *lines, Line line) {
    Index n = lines->count++;
    lines->omega[n] = line.omega;
    lines->decay[n] = line.decay;
    lines->amplitude[n] = line.amplitude;
    lines->pinned[n] = line.pinned;
}

// Copies all the lines but one, or all of them if `left_out` is -1.
static void copy_lines(Lines *target, const Lines *lines, Index left_out) {
    target->count = 0;
    for (Index n = 0; n < lines->count; n++)
        if (n != left_out) add_line(target, line_of(lines, n));
}

static void copy_fit(Fit *target, const Fit *fit) {
    copy_lines(&target->lines, &fit->lines, -1);
    target->cost = fit->cost;
    target->parameters = fit->parameters;
    size_t row = sizeof(double) * (size_t)padded(fit->parameters);
    memcpy(target->gradient, fit->gradient, row);
    memcpy(target->hessian, fit->hessian, row * (size_t)fit->parameters);
}

INLINE double strength_of(const Lines *lines, Index n) { return modulus(lines->amplitude[n]); }

static bool has_pinned_at(const Lines *lines, double edge) {
    for (Index n = 0; n < lines->count; n++)
        if (lines->pinned[n] && lines->omega[n] == edge) return true;
    return false;
}

// Returns the indices that sort the keys upward, keeping equal ones in order. Counting each key's
// rank needs no branches, and is faster than a usual sort at these lengths.
static Index *sorting_order(Arena *arena, const double *keys, Index count) {
    Index *order = TAKE(arena, Index, count);
    for (Index n = 0; n < count; n++) order[n] = -1;
    for (Index first = 0; first < count; first += LANES) {
        Vector own = AT(keys + first);
        Mask ranks = {0};
        for (Index n = 0; n < count; n++) ranks -= (Mask)(keys[n] < own);
        for (Index n = first; n < fewer(first + LANES, count); n++) {
            Index rank = ranks[n - first];
            while (order[rank] >= 0) rank = (rank + 1) % count;
            order[rank] = n;
        }
    }
    return order;
}

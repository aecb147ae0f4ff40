// Lists of lines, and fits of them.
#pragma once

#include "arena.h"
#include "elementary.h"

// The shapes exp(i omega tau - decay tau), each scaled to 1 at the end where it is louder, and
// their amplitudes. A real signal is the real part of their sum.
typedef struct {
    Index count;
    double *omega, *decay;
    Complex *amplitude;
    uint8_t *pinned; // The lines of a real signal that are their own mirror images, at 0 or pi.
} Lines;

typedef struct {
    double omega, decay;
    Complex amplitude;
    bool pinned;
} Line;

// The best amplitudes for some frequencies, and Gauss and Newton's system for moving those.
typedef struct {
    Lines lines;
    double cost;
    Index parameters; // The frequencies, of which the pinned have zeros, and then any decay rates.
    double *gradient, *hessian; // The upper triangle, in rows of padded(parameters).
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

// All but one of them, or all if `left_out` is -1.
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

// The indices that sort the keys upward, with equal ones in their own order. Counting each key's
// rank takes no branch, and so beats a sort at these lengths.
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

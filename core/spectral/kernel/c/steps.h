// One damped Gauss-Newton step, within bounds on the gaps and decay rates of the lines. A bound
// that the step would break is enforced by a quadratic penalty, a spring, and the step is solved
// again.
#pragma once

#include "elimination.h"
#include "sampling.h"

// A spring is this many times as stiff as the cost itself.
#define STIFFNESS 1e6

// A quantity that must not fall by more than its slack, and its derivatives by two parameters.
typedef struct {
    double slack, by[2];
    Index parameter[2];
} Bound;

// Lists the gaps between neighbouring frequencies, mirror images included, and returns their
// number. There is at most one more than there are lines.
static Index list_gaps(const Sampling *s, const Lines *lines, Bound *gaps) {
    SCRATCH(s->arena);
    Index count = lines->count, listed = 0;
    double *places = take_zeros(s->arena, count), *moves = TAKE(s->arena, double, count);
    for (Index n = 0; n < count; n++) {
        double omega = wrapped(lines->omega[n]);
        places[n] = s->is_real ? fabs(omega) : omega;
        moves[n] = lines->pinned[n] ? 0 : s->is_real ? copysign(1, omega) : 1;
    }
    Index *order = sorting_order(s->arena, places, count), low = order[0], high = order[count - 1];
    for (Index n = 1; n < count; n++) {
        Index a = order[n - 1], b = order[n];
        gaps[listed++] = (Bound){places[b] - places[a], {-moves[a], moves[b]}, {a, b}};
    }
    if (s->is_real) {
        if (moves[low]) gaps[listed++] = (Bound){2 * places[low], {2 * moves[low]}, {low, low}};
        if (moves[high])
            gaps[listed++] = (Bound){2 * (PI - places[high]), {-2 * moves[high]}, {high, high}};
    } else if (count > 1) {
        gaps[listed++] = (Bound){TURN + places[low] - places[high], {-1, 1}, {high, low}};
    }
    return listed;
}

static double narrowest_gap(const Sampling *s, const Lines *lines) {
    SCRATCH(s->arena);
    Bound *gaps = TAKE(s->arena, Bound, lines->count + 1);
    double narrowest = TURN;
    for (Index n = list_gaps(s, lines, gaps); n--;) narrowest = smaller(narrowest, gaps[n].slack);
    return narrowest;
}

static Index list_bounds(const Sampling *s, const Lines *lines, double gap, Bound *bounds) {
    Index listed = list_gaps(s, lines, bounds);
    for (Index n = 0; n < listed; n++) bounds[n].slack -= gap * s->bin;
    for (Index n = 0; n < lines->count; n++) {
        if (s->is_detrended && !lines->pinned[n]) {
            double omega = wrapped(lines->omega[n]);
            bounds[listed++] = (Bound){fabs(omega) - s->slowest, {copysign(1, omega)}, {n, n}};
        }
        if (s->is_damped) {
            Index own = lines->count + n;
            bounds[listed++] = (Bound){s->fastest_decay - lines->decay[n], {-1}, {own, own}};
            bounds[listed++] = (Bound){s->fastest_growth + lines->decay[n], {1}, {own, own}};
        }
    }
    for (Index n = 0; n < listed; n++) bounds[n].slack = larger(bounds[n].slack, 0);
    return listed;
}

INLINE double curvature_along(const Fit *fit, Index parameter) {
    return fabs(fit->hessian[parameter * (padded(fit->parameters) + 1)]) + 1e-200;
}

static void add_spring(const System *system, const Fit *fit, const Bound *bound) {
    double softness = 0;
    for (int a = 0; a < 2; a++)
        softness += squared(bound->by[a]) / curvature_along(fit, bound->parameter[a]);
    for (int a = 0; a < 2; a++) {
        double *row = system->rows + bound->parameter[a] * system->width;
        double force = STIFFNESS / softness * bound->by[a];
        for (int b = 0; b < 2; b++) row[bound->parameter[b]] += force * bound->by[b];
        row[system->count] -= force * bound->slack;
    }
}

// Solves for a step that brings no two lines within `gap` bins, and takes none past a limit.
static void find_step(const Sampling *s, const Fit *fit, double gap, double damping, double *step) {
    SCRATCH(s->arena);
    Index count = fit->parameters, stride = padded(count), held = 0;
    Bound *bounds = TAKE(s->arena, Bound, 4 * fit->lines.count + 1);
    Index listed = list_bounds(s, &fit->lines, gap, bounds);
    System system = new_system(s->arena, count, padded(count + 1));
    for (Index held_before = -1; held > held_before;) {
        for (Index i = 0; i < count; i++) {
            double *row = system.rows + i * system.width;
            for (Index j = i & -LANES; j < count; j += LANES)
                AT(row + j) = AT(fit->hessian + i * stride + j);
            row[i] += damping * curvature_along(fit, i);
            row[count] = fit->gradient[i];
        }
        for (Index n = 0; n < held; n++) add_spring(&system, fit, bounds + n);
        eliminate(&system);
        substitute_back(&system, count, step);
        held_before = held;
        for (Index n = held; n < listed; n++) {
            Bound bound = bounds[n];
            double change = bound.by[0] * step[bound.parameter[0]];
            if (change + bound.by[1] * step[bound.parameter[1]] < -bound.slack)
                bounds[n] = bounds[held], bounds[held++] = bound;
        }
    }
}

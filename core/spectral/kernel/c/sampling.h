// The times and weights of the samples, and the grid of frequencies that belongs to them.
//
// A time tau is counted from the middle of the samples. A frequency omega is in radians per unit of
// tau, and is defined up to whole turns. A bin is one cycle in the span of the samples.
#pragma once

#include "fft.h"
#include "tones.h"
#include "window.h"

// A line that fades within a few samples is only a spike of noise. One that grows by more than so
// many e-foldings over the span would start below the smallest float.
#define SAMPLES_PER_FADING 3
#define MOST_GROWTH 100
// These are the relative rounding errors of sums in closed form, and of direct sums over samples.
#define CLOSED_ROUNDING 1e-15
#define DIRECT_ROUNDING 1e-14

// The window takes about as long for each sample as so many multiplications.
#define WORK_PER_PLANNED_SAMPLE 20.0

// The signals that a search keeps. The last is the residual with some groups of lines put back.
typedef enum { SIGNAL, RESIDUAL, GROUP_PART, SLOTS } Slot;

typedef struct {
    Call *call;
    Arena *arena;
    const Job *job;
    Index count;
    bool is_real, is_damped, is_detrended, is_on_grid, is_nearly_full, has_aliases;
    double half_span, bin, rounding, slowest, fastest_decay, fastest_growth;
    const double *tau, *weights; // Even samples have no `tau`.

    // A spectrum is taken at the modes, the whole multiples of `spacing`, and at one more at each
    // end.
    Index size, first_mode, last_mode;
    double spacing;
    float *in_band; // This is 1 at the modes inside the band and 0 outside, or null with no band.

    Window window;
    Layout layout;
    Fft fft;
    EvenSignal signals[SLOTS];
} Sampling;

// Returns a frequency's slowest alias in the band, or its slowest of all if it has none there.
static double shown(const Sampling *s, double omega) {
    double slowest = s->is_real ? fabs(wrapped(omega)) : wrapped(omega);
    const Job *job = s->job;
    if (!job->has_band || s->is_real || (job->low <= slowest && slowest <= job->high))
        return slowest;
    double next = slowest - copysign(TURN, slowest);
    return job->low <= next && next <= job->high ? next : slowest;
}

INLINE bool is_in_band(const Sampling *s, double omega) {
    if (!s->job->has_band) return true;
    double alias = shown(s, omega);
    return s->job->low <= alias && alias <= s->job->high;
}

// Returns a line's amplitude at an alias of its own frequency, or of its mirror image's.
static Complex at_alias(const Sampling *s, Line line, double alias) {
    if (s->is_real && fabs(wrapped(alias + line.omega)) < fabs(wrapped(alias - line.omega)))
        line.omega = -line.omega, line.amplitude = conjugate(line.amplitude);
    // Where the middle falls between two samples, an alias has the opposite sign there.
    int64_t turns = (int64_t)rint((line.omega - alias) / TURN);
    return scaled(line.amplitude, turns & (int64_t)rint(2 * s->half_span) & 1 ? -1 : 1);
}

INLINE double edge_by(double omega) { return omega < PI / 2 ? 0 : PI; }

// Returns whether a line of a real signal is so near 0 or pi that it overlaps its mirror image.
INLINE bool is_by_edge(const Sampling *s, double omega) {
    return s->is_real && smaller(omega, PI - omega) < (2 + s->job->order) * s->bin;
}

// Allocates an array that is indexed by mode. A loop may run one vector past the last mode.
static float *take_modes(const Sampling *s) {
    Index lowest = s->job->irregular ? s->first_mode : -s->last_mode;
    Index before = rounded_up(1 - lowest, FLOAT_LANES), after = s->last_mode + 2 + FLOAT_LANES;
    float *modes = TAKE(s->arena, float, before + after) + before;
    FLOATS_AT(modes - before) = FLOATS_AT(modes + s->last_mode + 1) = (Floats){0};
    return modes;
}

static void mark_band(Sampling *s) {
    s->in_band = take_modes(s);
    for (Index mode = s->first_mode; mode <= s->last_mode; mode++)
        s->in_band[mode] = is_in_band(s, mode * s->spacing);
    // A band may be narrower than the spacing of the spectrum.
    double middle = rint((s->job->low + s->job->high) / 2 / s->spacing);
    if (middle >= s->first_mode && middle <= s->last_mode) s->in_band[(Index)middle] = 1;
}

static void plan_even(Sampling *s) {
    s->is_on_grid = s->is_nearly_full = true;
    s->half_span = 0.5 * (s->count - 1);
    s->bin = TURN / s->count;
    s->rounding = CLOSED_ROUNDING;
    s->size = fft_size(s->count);
    s->last_mode = s->size / 2;
    s->layout = layout_of(s->count, s->is_real);
    plan_window(&s->window, s->arena, s->count, s->job->order, padded_length(&s->layout));
    s->weights = s->window.weights;
    count_work(s->call, WORK_PER_PLANNED_SAMPLE * s->count);
    plan_fft(&s->fft, s->arena, s->size);
    for (int slot = 0; slot < SLOTS; slot++)
        s->signals[slot] = new_even_signal(s->arena, &s->layout);
}

static void plan_irregular(Sampling *s, const Irregular *given) {
    s->is_damped = given->is_damped, s->is_detrended = given->polynomials > 0;
    s->is_on_grid = given->is_on_grid, s->is_nearly_full = given->is_nearly_full;
    s->has_aliases = given->has_aliases;
    s->tau = given->tau, s->weights = given->weights;
    s->half_span = given->tau[s->count - 1];
    s->bin = given->bin;
    s->rounding = DIRECT_ROUNDING;
    s->size = given->size, s->last_mode = given->last_mode;
    // A polynomial of degree d holds about d/3 cycles, and would cancel any slower line.
    s->slowest = given->polynomials / 3.0 * s->bin;
    s->fastest_decay = (double)s->count / SAMPLES_PER_FADING / (2 * s->half_span);
    s->fastest_growth = smaller(s->fastest_decay, MOST_GROWTH / (2 * s->half_span));
}

static void plan_sampling(Sampling *s, Call *call, const Job *job, Index count) {
    *s = (Sampling){.call = call, .arena = call->arena, .job = job, .count = count};
    s->is_real = job->is_real && job->task == FIND_LINES;
    if (job->irregular) plan_irregular(s, job->irregular);
    else plan_even(s);
    s->first_mode = s->is_real ? 0 : -s->last_mode;
    s->spacing = TURN / s->size;
    if (job->has_band) mark_band(s);
}

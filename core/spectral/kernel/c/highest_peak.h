// The frequency at the top of a peak of the windowed Fourier sum |F|, which is the first step of
// NAFF (Laskar 1990, Icarus 88, 266), and the estimate of its error by Fu & Laskar (2019, A&A 628,
// A84).
//
// Real samples too are taken as complex here, with no mirror image fitted. For one complex line,
// least squares and the maximum of |F| are the same thing, so the search's descent serves for both.
#pragma once

#include "descent.h"
#include "peaks.h"

static Line fit_one_line(Sampling *s, Slot signal, double omega, bool may_move) {
    SCRATCH(s->arena);
    Fit fit = new_fit(s->arena, 1, false);
    add_line(&fit.lines, (Line){.omega = omega});
    fit_amplitudes(s, signal, &fit);
    if (may_move) climb(s, signal, &fit);
    return line_of(&fit.lines, 0);
}

// Adds a line to a list, with its mirror image if the signal is real.
static void add_with_mirror(const Sampling *s, Lines *lines, Line line) {
    add_line(lines, line);
    if (s->job->is_real) add_line(lines, (Line){-line.omega, 0, conjugate(line.amplitude), false});
}

// Subtracts a line into the residual, and excludes its main lobe. Replaces it by the next
// strongest, and returns whether there is any.
static bool move_to_next_line(Sampling *s, Slot signal, float *preference, Line *line) {
    SCRATCH(s->arena);
    Lines last = new_lines(s->arena, 2);
    add_with_mirror(s, &last, *line);
    subtract(s, signal, &last, RESIDUAL);
    double lobe = (s->job->order + 1.5) * s->bin;
    for (int turns = -1; turns <= 1; turns++) {
        double alias = line->omega + turns * TURN;
        shut_out(s, preference, alias - lobe, alias + lobe);
    }
    Spectrum spectrum = new_spectrum(s, false);
    float top = take_best_spectrum(s, RESIDUAL, preference, &spectrum);
    if (!(top > 0)) return false;
    Index count;
    Peak *highest = list_peaks(s, &spectrum, preference, top, 1, &count);
    *line = fit_one_line(s, RESIDUAL, highest->omega, false);
    return true;
}

// Approximates the signal by the measured line and the next strongest, each outside the main lobes
// of the others, and measures that sum again. Its true frequency is known, so this shows the error.
static double leakage_error(Sampling *s, Line measured) {
    SCRATCH(s->arena);
    float *preference = preference_beside(s, &(Lines){0}, false);
    if (s->job->is_real) shut_out(s, preference, -PI, 0);
    Lines lines = new_lines(s->arena, 2 * s->job->terms);
    Line line = measured;
    add_with_mirror(s, &lines, line);
    for (Index n = 1; n < s->job->terms; n++) {
        if (!move_to_next_line(s, n > 1 ? RESIDUAL : SIGNAL, preference, &line)) break;
        add_with_mirror(s, &lines, line);
    }
    // This leaves the negative of their sum, whose peaks are the same.
    clear_signal(&s->layout, &s->signals[RESIDUAL]);
    subtract(s, RESIDUAL, &lines, RESIDUAL);
    return fabs(fit_one_line(s, RESIDUAL, measured.omega, true).omega - measured.omega);
}

// Climbs to the top of the peak on which `peak->omega` starts.
static void measure_peak(Sampling *s, MeasuredPeak *peak) {
    Line line = fit_one_line(s, SIGNAL, peak->omega, true);
    peak->omega = line.omega;
    peak->error = s->job->terms > 1 ? leakage_error(s, line) : 0;
}

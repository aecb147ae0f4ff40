// The frequency that maximises the windowed Fourier sum |F(omega)|, which is the first step of NAFF
// (Laskar 1990, Icarus 88, 266), and the estimate of its error by Fu & Laskar (2019, A&A 628, A84).
//
// Real samples too are taken as complex here, with no mirror image fitted. For one complex line,
// least squares and the maximum of |F| are the same thing, so the search's descent serves for both.
#pragma once

#include "descent.h"
#include "peaks.h"

// The height of a peak between two modes is underestimated, by up to this factor under the flat
// window and under a taper. So all peaks that high beside the highest are measured and compared.
#define FLAT_SCALLOPING 0.6
#define TAPERED_SCALLOPING 0.9
#define MOST_COMPARED 4

// Allows the modes within half a spacing of a band. Of a real signal only the positive ones count.
static float *preference_within(const Sampling *s, double low, double high) {
    float *preference = no_preference(s);
    Index first = (Index)larger(ceil(low / s->spacing - 0.5), s->job->is_real ? 1 : s->first_mode);
    Index last = (Index)clipped(floor(high / s->spacing + 0.5), first, s->last_mode);
    for (Index mode = first; mode <= last; mode++) preference[mode] = 1;
    return preference;
}

static Line fit_one_line(Sampling *s, Slot signal, double omega, bool may_move) {
    SCRATCH(s->arena);
    Fit fit = new_fit(s->arena, 1, false);
    add_line(&fit.lines, (Line){.omega = omega});
    fit_amplitudes(s, signal, &fit);
    if (may_move) climb(s, signal, &fit);
    return line_of(&fit.lines, 0);
}

// Lists the highest peaks of a signal among the preferred modes, and returns their number.
static Index highest_peaks(Sampling *s, Slot signal, const float *preference, double share,
                           Peak **peaks) {
    Spectrum spectrum = new_spectrum(s, false);
    float top = take_best_spectrum(s, signal, preference, &spectrum);
    Index count = 0;
    if (top > 0) *peaks = list_peaks(s, &spectrum, preference, top, share, &count);
    return choose_peaks(*peaks, count, MOST_COMPARED, 0);
}

static Line line_at_highest_peak(Sampling *s) {
    SCRATCH(s->arena);
    const Job *job = s->job;
    double low = job->has_band ? job->low : -PI, high = job->has_band ? job->high : PI;
    double scalloping = job->order ? TAPERED_SCALLOPING : FLAT_SCALLOPING;
    Peak *peaks = NULL;
    Index count =
        highest_peaks(s, SIGNAL, preference_within(s, low, high), COMPANION_HEIGHT, &peaks);
    Line best = {0};
    for (Index n = 0; n < count; n++) {
        if (peaks[n].log_power < peaks[0].log_power + 2 * log(scalloping)) break;
        double start = s->job->is_real ? fabs(peaks[n].omega) : peaks[n].omega;
        Line line = fit_one_line(s, SIGNAL, start, true);
        // A rival at the edge of the band may climb to a stronger line outside it.
        bool is_inside =
            line.omega >= (s->job->is_real ? larger(low, 0) : low) && line.omega <= high;
        if (!n || (is_inside && POWER(line.amplitude) > POWER(best.amplitude))) best = line;
    }
    return best;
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
    Peak *peaks = NULL;
    if (!highest_peaks(s, RESIDUAL, preference, TAPERED_SCALLOPING, &peaks)) return false;
    *line = fit_one_line(s, RESIDUAL, peaks[0].omega, false);
    return true;
}

// Approximates the signal by the measured line and the next strongest, each outside the main lobes
// of the others, and measures that sum again. Its true frequency is known, so this shows the error.
static double leakage_error(Sampling *s, Line measured) {
    SCRATCH(s->arena);
    float *preference = preference_within(s, -PI, PI);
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

static void measure_peak(Sampling *s, MeasuredPeak *peak) {
    Line line = line_at_highest_peak(s);
    peak->omega = s->job->is_real ? fabs(wrapped(line.omega)) : line.omega;
    peak->error = s->job->terms > 1 ? leakage_error(s, line) : 0;
}

// The three things that the search does with the samples: fit amplitudes, subtract lines and take a
// spectrum. Even samples are summed here. For any others, Python is asked.
#pragma once

#include "closed_form.h"
#include "sampling.h"

// Spectra are multiplied by this, so that the powers of rounding errors still fit in a float.
#define SPECTRUM_GAIN 0x1p30

typedef struct {
    float *power, *re, *im; // These are indexed by mode. The last two may be null.
    double decay;           // This is the decay rate of the lines to which it is matched.
} Spectrum;

static void ask_about(Sampling *s, Question question, Slot signal, const Lines *lines) {
    Dialogue *dialogue = s->job->dialogue;
    dialogue->signal = signal;
    if (lines) {
        dialogue->count = lines->count, dialogue->pinned = lines->pinned;
        dialogue->omega = lines->omega, dialogue->decay = lines->decay;
        dialogue->amplitudes = &lines->amplitude->re;
    }
    ask(s->call, question);
}

// Computes the amplitudes, cost, gradient and Hessian of a fit, for its frequencies and decay
// rates.
static void fit_amplitudes(Sampling *s, Slot signal, Fit *fit) {
    fit->parameters = fit->lines.count * (1 + s->is_damped);
    if (s->job->irregular) {
        Dialogue *dialogue = s->job->dialogue;
        dialogue->gradient = fit->gradient, dialogue->hessian = fit->hessian;
        dialogue->stride = padded(fit->parameters);
        ask_about(s, ASK_FIT, signal, &fit->lines);
        fit->cost = dialogue->cost;
    } else {
        fit_closed_form(s->call, &s->window, &s->layout, &s->signals[signal], fit);
    }
}

static double mean_square(Sampling *s, Slot signal) {
    SCRATCH(s->arena);
    Fit no_lines = new_fit(s->arena, 1, s->is_damped);
    fit_amplitudes(s, signal, &no_lines);
    return no_lines.cost;
}

// Writes a signal less some lines to the target. Any trend is fitted again and subtracted too.
static void subtract(Sampling *s, Slot signal, const Lines *lines, Slot target) {
    if (s->job->irregular) {
        s->job->dialogue->target = target;
        ask_about(s, ASK_SUBTRACTION, signal, lines);
    } else {
        subtract_tones(s->call, &s->layout, &s->signals[signal], lines, &s->signals[target]);
    }
}

static Spectrum new_spectrum(const Sampling *s, bool with_phases) {
    Spectrum spectrum = {.power = take_modes(s)};
    if (with_phases || s->job->irregular) spectrum.re = take_modes(s), spectrum.im = take_modes(s);
    return spectrum;
}

static void take_even_spectrum(Sampling *s, const EvenSignal *signal, Spectrum *spectrum) {
    Index rows = 2 * s->layout.pairs, last = s->last_mode;
    for (Index row = 0; row < rows; row++) {
        FftRow *target = s->fft.data + row;
        if (s->is_real) target->im = (Floats){0};
        UNROLLED for (int lane = 0; lane < ROW; lane += LANES) {
            Index n = row * ROW + lane;
            Vector weights = SPECTRUM_GAIN * AT(s->weights + n);
            store_as_floats((float *)&target->re + lane, weights * AT(signal->parts[0] + n));
            if (s->is_real) continue;
            store_as_floats((float *)&target->im + lane, weights * AT(signal->parts[1] + n));
        }
    }
    memset(s->fft.data + rows, 0, sizeof(FftRow) * (size_t)(s->fft.rows - rows));
    transform(s->call, &s->fft, spectrum->power, spectrum->re, spectrum->im);
    float *arrays[] = {spectrum->power, spectrum->re, spectrum->im};
    for (int n = 0; n < 3 && arrays[n]; n++) {
        float *modes = arrays[n];
        modes[last] = modes[-last], modes[last + 1] = modes[1 - last];
        modes[-last - 1] = modes[last - 1];
    }
}

static void take_spectrum(Sampling *s, Slot signal, double decay, Spectrum *spectrum) {
    spectrum->decay = decay;
    if (!s->job->irregular) {
        take_even_spectrum(s, &s->signals[signal], spectrum);
        return;
    }
    Dialogue *dialogue = s->job->dialogue;
    float *re = spectrum->re, *im = spectrum->im;
    dialogue->spectrum_decay = decay;
    dialogue->spectrum_re = re + s->first_mode - 1, dialogue->spectrum_im = im + s->first_mode - 1;
    ask_about(s, ASK_SPECTRUM, signal, NULL);
    for (Index mode = s->first_mode - 1; mode <= s->last_mode + 1; mode++) {
        re[mode] *= (float)SPECTRUM_GAIN, im[mode] *= (float)SPECTRUM_GAIN;
        spectrum->power[mode] = re[mode] * re[mode] + im[mode] * im[mode];
    }
}

// Returns the weighted Fourier sum at any mode, or 0 beyond the spectrum of uneven times. For
// samples on a grid its phase refers to the first sample, and otherwise to the middle.
static Complex at_mode(const Sampling *s, const Spectrum *spectrum, Index mode) {
    if (s->is_on_grid) mode -= s->size * (Index)rint((double)mode / s->size);
    bool is_mirrored = s->is_real && mode < 0;
    if (is_mirrored) mode = -mode;
    if (mode < s->first_mode - 1 || mode > s->last_mode + 1) return (Complex){0, 0};
    Complex value = {spectrum->re[mode], is_mirrored ? -spectrum->im[mode] : spectrum->im[mode]};
    return scaled(value, 1 / SPECTRUM_GAIN);
}

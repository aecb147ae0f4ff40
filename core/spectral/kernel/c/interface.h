// What Python and the kernel pass each other. interface.py repeats it, field for field.
#pragma once

#include <stdint.h>

typedef enum { FINISHED, NO_MEMORY, STOPPED } Outcome;
typedef enum { MEASURED, HAS_GAPS, UNUSABLE } Status;
typedef enum { ASK_TO_GO_ON, ASK_FIT, ASK_SUBTRACTION, ASK_SPECTRUM } Question;

// The kernel fills in a question and calls `ask`. Work stops if it is not then answered.
typedef struct {
    void (*ask)(void);
    int64_t question, is_answered;
    int64_t signal, target; // Slots.
    int64_t count;          // Of lines.
    double *omega, *decay, *amplitudes;
    uint8_t *pinned;
    double cost, *gradient, *hessian;
    int64_t stride;
    double spectrum_decay;
    float *spectrum_re, *spectrum_im;
} Dialogue;

// Samples that have no closed form. Python holds them, and is asked for every sum over them.
typedef struct {
    const double *tau, *weights;
    double bin, scale;
    int64_t size, last_mode, is_on_grid, is_nearly_full, has_echoes, is_damped, polynomials;
} Irregular;

typedef struct {
    int64_t samples, is_real, order, terms;
    double start, unit; // The first time, and the length of a unit of tau.
    int64_t fewest_samples;
    double largest_size;
    int64_t may_cancel; // Keeps the lines that only mimic a drift together.
    int64_t has_band;
    double low, high;
    const Irregular *irregular;
    Dialogue *dialogue;
} Job;

typedef struct {
    int64_t status, samples, reported, fitted, has_trend;
    double scale;
} Summary;

// One line: first in the caller's units, and then as it was fitted.
typedef struct {
    double frequency, amplitude[2], decay_rate;
    double omega, own_amplitude[2], decay;
    uint8_t is_pinned, is_steady;
} Row;

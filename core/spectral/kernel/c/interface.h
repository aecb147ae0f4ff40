// The records that Python and the kernel pass each other. interface.py repeats them field for
// field.
#pragma once

#include <stdint.h>

typedef enum { FINISHED, NO_MEMORY, STOPPED } Outcome;
typedef enum { MEASURED, HAS_GAPS, UNUSABLE } Status;
typedef enum { FIND_LINES, FIND_PEAK } Task;
typedef enum { ASK_TO_GO_ON, ASK_FIT, ASK_SUBTRACTION, ASK_SPECTRUM } Question;

// The kernel fills in a question and calls `ask`. It abandons its work if Python leaves that
// unanswered. lines/measuring.py gives the answers.
typedef struct {
    void (*ask)(void);
    int64_t question, is_answered;
    // These name the signal to work on, and where a subtraction goes: see Slot.
    int64_t signal, target;
    int64_t count; // This is the number of lines in the four arrays below.
    double *omega, *decay, *amplitudes;
    uint8_t *pinned;
    double cost, *gradient, *hessian;
    int64_t stride;
    double spectrum_decay;
    float *spectrum_re, *spectrum_im;
} Dialogue;

// Describes samples whose sums have no closed form. Python holds them, and is asked for each sum.
typedef struct {
    const double *tau, *weights;
    double bin, scale;
    int64_t size, last_mode, is_on_grid, is_nearly_full, has_aliases, is_damped, polynomials;
} Irregular;

typedef struct {
    int64_t samples, is_real, order, terms;
    // These are the first time and the length of a unit of tau, in the caller's unit.
    double start, unit;
    int64_t fewest_samples;
    double largest_size;
    int64_t task;
    int64_t may_cancel; // If set, lines that only mimic a drift together are kept as they are.
    int64_t has_band;
    double low, high;
    const Irregular *irregular;
    Dialogue *dialogue;
} Job;

typedef struct {
    int64_t status, samples, reported, fitted, has_trend;
    double scale;
} Summary;

// The result of FIND_LINES for one line: first in the caller's units, and then as it was fitted.
typedef struct {
    double frequency, amplitude[2], decay_rate;
    double omega, own_amplitude[2], decay;
    uint8_t is_pinned, is_steady;
} Row;

// The start and the result of FIND_PEAK, in radians per sample.
typedef struct {
    double omega, error;
} MeasuredPeak;

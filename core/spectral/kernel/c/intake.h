// Checks the caller's even samples, and copies them in at a scale of about 1.
#pragma once

#include "sampling.h"

// Returns the largest magnitude among the values, or NaN if any is not finite.
static double size_of(const double *values, Index length) {
    Vector largest[2] = {0}, not_finite[2] = {0};
    Index n = 0;
    for (; n + 2 * LANES <= length; n += 2 * LANES) {
        UNROLLED for (int v = 0; v < 2; v++) {
            largest[v] = greater(magnitudes(AT(values + n + v * LANES)), largest[v]);
            not_finite[v] += 0 * AT(values + n + v * LANES);
        }
    }
    double size = greatest_of(greater(largest[0], largest[1])),
           sum = sum_of(not_finite[0] + not_finite[1]);
    for (; n < length; n++) size = larger(size, fabs(values[n])), sum += 0 * values[n];
    return size + sum;
}

// Returns a signal's status, its length and the power of 2 that scales it to about 1. A run of NaN
// at its end only shortens it.
static Summary inspect(const Job *job, const double *values) {
    Index parts = 2 - job->is_real, count = job->samples;
    while (count && (isnan(values[parts * count - 1]) || isnan(values[parts * (count - 1)])))
        count--;
    double size = size_of(values, parts * count);
    if (isnan(size)) {
        for (Index n = 0; n < parts * count; n++)
            if (isinf(values[n])) return (Summary){.status = UNUSABLE};
        return (Summary){.status = HAS_GAPS};
    }
    if (count < job->fewest_samples || size > job->largest_size || size < 1 / job->largest_size)
        return (Summary){.status = UNUSABLE};
    int exponent;
    frexp(size, &exponent);
    return (Summary){.status = MEASURED, .samples = count, .scale = ldexp(1, exponent)};
}

static void take_in(Sampling *s, const double *values, double scale) {
    EvenSignal *signal = &s->signals[SIGNAL];
    double *re = signal->parts[0], *im = signal->parts[1], factor = 1 / scale;
    Index n = 0;
    for (; n + LANES <= s->count; n += LANES) {
        if (s->job->is_real) {
            AT(re + n) = factor * AT(values + n);
        } else {
            Vector a = AT(values + 2 * n), b = AT(values + 2 * n + LANES);
            AT(re + n) = factor * SHUFFLED(a, b, Mask, EVEN_LANES);
            AT(im + n) = factor * SHUFFLED(a, b, Mask, ODD_LANES);
        }
    }
    if (s->job->is_real && !s->is_real)
        memset(im, 0, sizeof(double) * (size_t)padded_length(&s->layout));
    for (Index parts = 2 - s->job->is_real; n < padded_length(&s->layout); n++)
        for (Index part = 0; part < parts; part++)
            signal->parts[part][n] = n < s->count ? factor * values[parts * n + part] : 0;
    signal->is_folded = false;
}

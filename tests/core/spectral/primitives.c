// Exposes the kernel's own FFT, elementary functions and eigenvalues to test_primitives.py.

#include "fft.h"
#include "pencil.h"
#include "window.h"

#define WITH_ARENA(...) \
    Arena arena; \
    open_arena(&arena); \
    __VA_ARGS__; \
    free_chunks_after(&arena.first)

// The counts of values are multiples of the widest vector.
EXPORTED void each_phasor(const double *phases, int64_t count, double *re, double *im) {
    for (Index n = 0; n < count; n += LANES) {
        Complexes each = phasors(AT(phases + n));
        AT(re + n) = each.re, AT(im + n) = each.im;
    }
}

EXPORTED void each_exponential(const double *exponents, int64_t count, double *values) {
    for (Index n = 0; n < count; n += LANES) AT(values + n) = exponentials(AT(exponents + n));
}

// Replaces the samples by their transform, with mode 0 in the middle.
EXPORTED void fourier(float *re, float *im, float *power, int64_t size) {
    Fft fft;
    WITH_ARENA({
        plan_fft(&fft, &arena, size);
        for (Index row = 0; row < fft.rows; row++)
            fft.data[row] =
                (FftRow){FLOATS_AT(re + row * FLOAT_LANES), FLOATS_AT(im + row * FLOAT_LANES)};
        transform(&(Call){.arena = &arena}, &fft, power + size / 2, re + size / 2, im + size / 2);
    });
}

// Writes the transform, its slope and its curvature, one row after another.
EXPORTED void transform_of_window(int64_t samples, int64_t order, const double *omega,
                                  int64_t count, double *rows) {
    Window window;
    WITH_ARENA({
        plan_window(&window, &arena, samples, order, samples);
        for (Index n = 0; n < count; n += LANES) {
            Transform w = window_transform(&window, AT(omega + n));
            AT(rows + n) = w.value, AT(rows + count + n) = w.slope;
            AT(rows + 2 * count + n) = w.curvature;
        }
    });
}

EXPORTED void poles_of(const Complex *values, int64_t count, int64_t rank, Complex *poles) {
    WITH_ARENA({
        Series series = new_series(&arena, count);
        for (Index n = 0; n < count; n++) set_entry(series, n, values[n]);
        Subspace subspace = new_subspace(&arena, series);
        while (subspace.rank < rank) widen_subspace(&arena, &subspace);
        find_poles(&arena, &subspace, poles);
    });
}

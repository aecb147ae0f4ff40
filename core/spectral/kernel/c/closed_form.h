// Least squares on even samples, where the tones' products with one another have a closed form.
//
// The window is symmetric, so the real and the imaginary parts of the amplitudes do not mix. Each
// is a real problem in the shapes' products K, those S of their derivatives with the shapes, and
// those D of the derivatives. A complex signal has the same matrices for both. A real one has
// cosines in the first and sines in the second, which meet their mirror images with opposite signs.
#pragma once

#include "elimination.h"
#include "tones.h"
#include "window.h"

// Keeps the amplitudes of lines that all but coincide finite.
#define RIDGE 1e-15

// W and its derivatives for every pair i <= j, row after row.
typedef struct {
    double *value, *slope, *curvature;
} Pairs;

// At omega_i + sign omega_j.
static Pairs transforms_of_pairs(Arena *arena, const Window *window, const Lines *lines, int sign) {
    Index count = lines->count, total = count * (count + 1) / 2;
    Pairs pairs = {TAKE(arena, double, total + LANES), TAKE(arena, double, total + LANES),
                   TAKE(arena, double, total + LANES)};
    double *next = pairs.value;
    for (Index i = 0; i < count; i++) {
        for (Index j = i; j < count; j++) next[j - i] = lines->omega[i] + sign * lines->omega[j];
        // A tone's product with itself is known, and would take the slow series.
        if (sign < 0) *next = PI;
        next += count - i;
    }
    AT(next) = all(PI);
    for (Index n = 0; n < total && (sign > 0 || count > 1); n += LANES) {
        Transform w = window_transform(window, AT(pairs.value + n));
        AT(pairs.value + n) = w.value, AT(pairs.slope + n) = w.slope;
        AT(pairs.curvature + n) = w.curvature;
    }
    for (Index i = 0, n = 0; i < count && sign < 0; n += count - i++)
        pairs.value[n] = 1, pairs.slope[n] = 0, pairs.curvature[n] = -window->spread;
    return pairs;
}

typedef struct {
    System system; // [K, the two parts of the moments, padding, S transposed]
    Index slopes;  // The column where S begins.
    double *curvatures;
} Products;

// `mirror` is the sign with which the mirror images enter, and 0 for a complex signal.
static Products products_of(Arena *arena, Index count, Pairs apart, Pairs mirrored, int mirror) {
    Index stride = padded(count), slopes = padded(count + 2), width = slopes + stride;
    Products products = {new_system(arena, count, width), slopes,
                         take_zeros(arena, count * stride)};
    double own = mirror ? 0.5 : 1, other = 0.5 * mirror, *rows = products.system.rows;
    for (Index i = 0, n = 0; i < count; i++) {
        for (Index j = i; j < count; j++, n++) {
            rows[i * width + j] = own * apart.value[n] + other * mirrored.value[n];
            rows[j * width + slopes + i] = other * mirrored.slope[n] + own * apart.slope[n];
            rows[i * width + slopes + j] = other * mirrored.slope[n] - own * apart.slope[n];
            products.curvatures[i * stride + j] =
                other * mirrored.curvature[n] - own * apart.curvature[n];
        }
        rows[i * width + i] += RIDGE;
    }
    return products;
}

// Leaves in `curvatures` what the derivatives have beyond the shapes themselves.
static void eliminate_amplitudes(Products *products, const Moments *moments) {
    System *system = &products->system;
    Index count = system->count, stride = padded(count), slopes = products->slopes;
    for (Index i = 0; i < count; i++) {
        system->rows[i * system->width + count] = moments[i].value.re;
        system->rows[i * system->width + count + 1] = moments[i].value.im;
    }
    eliminate(system);
    for (Index i = 0; i < count; i++) {
        Index first = i & -LANES;
        reduce_row(system, count, slopes + i, products->curvatures + i * stride + first,
                   slopes + first, system->width);
    }
}

INLINE double *part_of(Complex *number, int part) { return part ? &number->im : &number->re; }

// Adds the real (0) or the imaginary (1) part of the amplitudes to a fit.
static void add_part(Arena *arena, Fit *fit, const Products *products, Moments *moments, int part) {
    const System *system = &products->system;
    Index count = system->count, stride = padded(count);
    double *sizes = take_zeros(arena, count), *pull = take_zeros(arena, count);
    substitute_back(system, count + part, sizes);
    for (Index i = 0; i < count; i++) {
        *part_of(&fit->lines.amplitude[i], part) = sizes[i];
        fit->cost -= sizes[i] * *part_of(&moments[i].value, part);
        pull[i] = *part_of(&moments[i].slope, part);
        if (fit->lines.pinned[i]) sizes[i] = 0;
    }
    reduce_row(system, count, count + part, pull, products->slopes, system->width);
    for (Index i = 0; i < count; i++) {
        fit->gradient[i] += sizes[i] * pull[i];
        for (Index j = i & -LANES; j < count; j += LANES)
            AT(fit->hessian + i * stride + j) +=
                sizes[i] * AT(sizes + j) * AT(products->curvatures + i * stride + j);
    }
}

// A pinned line has only one part, as sin(0 tau) is zero throughout.
static void drop_empty_shapes(Products *products, const Lines *lines) {
    for (Index i = 0; i < lines->count; i++) {
        double *own = products->system.rows + i * products->system.width + i;
        if (lines->pinned[i] && *own < 0.5) *own = -1;
    }
}

static void fit_closed_form(Arena *arena, const Window *window, const Layout *layout,
                            EvenSignal *signal, Fit *fit) {
    SCRATCH(arena);
    const Lines *lines = &fit->lines;
    Index count = lines->count;
    if (!signal->is_folded) fold(layout, window->weights, signal);
    Moments *moments = TAKE(arena, Moments, count);
    take_moments(arena, layout, signal, lines, moments);
    Pairs apart = transforms_of_pairs(arena, window, lines, -1);
    Pairs mirrored = layout->is_real ? transforms_of_pairs(arena, window, lines, 1) : apart;

    fit->cost = signal->energy;
    memset(fit->gradient, 0, sizeof(double) * (size_t)padded(count));
    memset(fit->hessian, 0, sizeof(double) * (size_t)(count * padded(count)));
    Products products;
    for (int part = 0; part < 2; part++) {
        if (part == 0 || layout->is_real) {
            products = products_of(arena, count, apart, mirrored, layout->is_real * (1 - 2 * part));
            drop_empty_shapes(&products, lines);
            eliminate_amplitudes(&products, moments);
        }
        add_part(arena, fit, &products, moments, part);
    }
}

// Tells close lines from one line that fades or drifts.
//
// Fitted together, a few lines can mimic any smooth envelope, with amplitudes that mean nothing and
// often cancel. So a group of neighbours must fit its part of the spectrum better than a single
// line whose envelope has as many parameters.
#pragma once

#include "envelopes.h"

// In bins. Lines further apart hardly move one another.
#define NEIGHBOURS 5.0
#define MARGIN 3.0
// By how much the lines must win, for each parameter that they have more than the envelope, and
// where they leave more than noise, since neither account is then the whole truth.
#define PRICE 1.3
#define MOST_PRICED 5
#define BETTER 2.0
// The amplitudes' squares add up to this many times the power of their sum.
#define CANCELLING 1.5
// So many lines, with none dominant, fit any hump. They are believed if they leave next to nothing.
#define CROWD 4
#define DOMINANT_SHARE 0.7
#define NEXT_TO_NOTHING 1e-4
// In power, over the median of the bins round about: what noise seldom passes in a few of them.
#define ABOVE_NOISE 10.0
#define BINS_ROUND_ABOUT 60
// To either side. A wider group is probed more thinly.
#define MOST_PROBES 150

typedef struct {
    Index count;
    const Index *rows;
    const double *places; // Of those lines, ascending.
    double centre, reach;
    bool meets_mirror;
} Group;

static Group group_of(const Sampling *s, const Lines *lines, const Index *rows,
                      const double *places, Index count) {
    double low = places[0], high = places[count - 1], link = NEIGHBOURS * s->bin;
    Group group = {count, rows, places, (low + high) / 2, 0, false};
    if (s->is_real && smaller(low, PI - high) < link / 2)
        group.meets_mirror = true, group.centre = low < link / 2 ? 0 : PI;
    for (Index n = 0; n < count; n++)
        group.reach =
            larger(group.reach, fabs(places[n] - group.centre) + fabs(lines->decay[rows[n]]));
    group.reach += MARGIN * s->bin;
    return group;
}

// Every line is in one group, if only by itself. Returns their number.
static Index list_groups(const Sampling *s, const Lines *lines, Group *groups) {
    Index count = lines->count, listed = 0, turn = 0;
    double *own = take_zeros(s->arena, count), *places = TAKE(s->arena, double, count);
    for (Index n = 0; n < count; n++)
        own[n] = s->is_real ? fabs(wrapped(lines->omega[n])) : wrapped(lines->omega[n]);
    Index *order = sorting_order(s->arena, own, count), *rows = TAKE(s->arena, Index, count);
    // The circle is cut at its widest gap.
    double widest = TURN + own[order[0]] - own[order[count - 1]];
    for (Index n = 1; n < count && !s->is_real; n++)
        if (own[order[n]] - own[order[n - 1]] > widest)
            widest = own[order[n]] - own[order[n - 1]], turn = n;
    for (Index n = 0; n < count; n++) {
        bool is_round = n + turn >= count;
        rows[n] = order[n + turn - is_round * count];
        places[n] = own[rows[n]] + is_round * TURN;
    }
    for (Index first = 0, end = 1; end <= count; end++) {
        if (end < count) {
            double widths = fabs(lines->decay[rows[end]]) + fabs(lines->decay[rows[end - 1]]);
            if (places[end] - places[end - 1] <= NEIGHBOURS * s->bin + widths) continue;
        }
        groups[listed++] = group_of(s, lines, rows + first, places + first, end - first);
        first = end;
    }
    return listed;
}

// The modes round a group: `stride` apart, and `reach` of them to either side of the middle.
typedef struct {
    Index middle, stride, reach;
} Span;

static Span span_of(const Sampling *s, const Group *group) {
    double modes = group->reach / s->spacing;
    Index stride = more(more(1, (Index)rint(s->bin / s->spacing)), (Index)(modes / MOST_PROBES));
    return (Span){(Index)rint(group->centre / s->spacing), stride, (Index)modes / stride};
}

static double highest_left(const Sampling *s, const Spectrum *spectrum, Span span) {
    double highest = 0;
    for (Index n = -span.reach; n <= span.reach; n++) {
        Complex value = at_mode(s, spectrum, span.middle + n * span.stride);
        highest = larger(highest, POWER(value));
    }
    return highest;
}

static bool leaves_only_noise(const Sampling *s, const Spectrum *spectrum, Span span) {
    double median = highest_left(s, spectrum, span) / ABOVE_NOISE;
    Index reach = span.reach + BINS_ROUND_ABOUT, reaching = 0;
    for (Index n = -reach; n <= reach; n++) {
        Complex value = at_mode(s, spectrum, span.middle + n * span.stride);
        reaching += POWER(value) >= median;
    }
    return reaching > reach;
}

// What the lines of a group add to the signal near its centre, turned to rest.
typedef struct {
    Series envelope;
    double power, sum_of_powers, greatest_power;
    Index strongest;
} Parts;

static Parts parts_of(const Sampling *s, const Lines *lines, const Group *group, Nodes nodes) {
    Parts parts = {.envelope = new_series(s->arena, nodes.count)};
    // At pi, with the middle between two samples, the envelope of a real signal is imaginary.
    double mirror = group->meets_mirror ? rint(cos(2 * group->centre * s->half_span)) : 0;
    for (Index row = 0; row < group->count; row++) {
        Line line = line_of(lines, group->rows[row]);
        Complex amplitude = scaled(at_alias(s, line, group->places[row]), s->is_real ? 0.5 : 1);
        Vector powers = {0};
        EACH_VECTOR(n, parts.envelope) {
            Vector tau = AT(nodes.tau + n), size = all(1);
            if (line.decay)
                size = exponentials(-line.decay * tau - s->half_span * fabs(line.decay));
            Complexes part = phasors((group->places[row] - group->centre) * tau);
            part = TIMES(Complexes, part, amplitude);
            part.re *= size * (1 + mirror), part.im *= size * (1 - mirror);
            powers += AT(nodes.weights + n) * POWER(part);
            AT(parts.envelope.re + n) += part.re, AT(parts.envelope.im + n) += part.im;
        }
        double power = sum_of(powers);
        parts.sum_of_powers += power;
        if (power > parts.greatest_power) parts.greatest_power = power, parts.strongest = row;
    }
    EACH_VECTOR(n, parts.envelope)
        parts.power += sum_of(AT(nodes.weights + n) * POWER(entries(parts.envelope, n)));
    return parts;
}

// `spectrum` is the residual's. Only the part round the group counts, free of other lines.
static bool are_lines(const Sampling *s, const Lines *lines, const Group *group,
                      const Spectrum *spectrum) {
    Arena *arena = s->arena;
    SCRATCH(arena);
    Span span = span_of(s, group);
    bool is_only_noise = leaves_only_noise(s, spectrum, span);
    Nodes nodes = gather_nodes(s, 16 + (Index)(8 * group->reach / s->bin));
    View view = view_of(s, spectrum, nodes, group->centre, span.middle - span.reach * span.stride,
                        span.stride, 2 * span.reach + 1);
    Parts parts = parts_of(s, lines, group, nodes);
    double cost = power_of(view.left);
    bool is_crowd =
        group->count >= CROWD && parts.greatest_power < DOMINANT_SHARE * parts.sum_of_powers;
    if (is_crowd && !is_only_noise && cost > NEXT_TO_NOTHING * parts.sum_of_powers) return false;

    Index parameters = (3 + s->is_damped) * group->count, each = group->meets_mirror ? 1 : 2;
    for (Index row = 0; row < group->count; row++)
        parameters -= 2 * lines->pinned[group->rows[row]];
    Index highest = more(2, parameters / each - 1);
    double *to_beat = TAKE(arena, double, highest + 1);
    for (Index degree = 0; degree <= highest; degree++) {
        to_beat[degree] = cost * (is_only_noise ? 1 : BETTER);
        for (Index spared = fewer(parameters - each * (degree + 1), MOST_PRICED); spared > 0;
             spared--)
            to_beat[degree] *= PRICE;
    }
    Contest contest = {arena, &view, new_series(arena, view.count),
                       chebyshev_at(arena, nodes, s->half_span, highest), to_beat};
    measure(&view, parts.envelope, contest.target);
    subtract_multiple(contest.target, (Complex){-1, 0}, view.left);
    bool may_cancel = parts.sum_of_powers > CANCELLING * parts.power || group->meets_mirror;
    if (may_cancel && does_polynomial_win(&contest, highest)) return false;
    double offset = group->meets_mirror ? 0 : group->places[parts.strongest] - group->centre;
    return !does_exponential_win(&contest, offset * s->half_span, highest);
}

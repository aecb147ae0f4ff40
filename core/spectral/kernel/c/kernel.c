// The functions that Python calls. They keep nothing between calls, so threads may share them.

#include "intake.h"
#include "report.h"
#include "search.h"

#ifdef _WIN32
#define EXPORTED __declspec(dllexport)
#else
#define EXPORTED __attribute__((visibility("default")))
#endif

#ifdef __x86_64__
#include <cpuid.h>

// The widest vectors of doubles that this processor has, and its operating system saves.
EXPORTED int64_t most_lanes(void) {
    unsigned a, b, c, d, saved, needed = bit_OSXSAVE | bit_FMA | bit_POPCNT;
    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & needed) != needed) return 2;
    __asm__("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if (!__get_cpuid_count(7, 0, &a, &b, &c, &d) || !(b & bit_AVX2) || (~saved & 0x06)) return 2;
    needed = bit_AVX512F | bit_AVX512DQ | bit_AVX512VL;
    return (b & needed) != needed || (~saved & 0xe0) ? 4 : 8;
}
#else
EXPORTED int64_t most_lanes(void) { return 2; }
#endif

EXPORTED int64_t most_lines(int64_t terms, int64_t has_band) {
    return capacity_for(terms, has_band);
}

// How far any time is from its place on an even grid between the first and the last; NaN if any is.
EXPORTED double unevenness(const double *t, int64_t count) {
    double step = (t[count - 1] - t[0]) / (count - 1), furthest = 0;
    Vector each = {0};
    Index n = 0;
    for (; n + LANES <= count; n += LANES)
        each = greater(each, magnitudes(AT(t + n) - t[0] - step * counting_from(n)));
    for (; n < count; n++) furthest = larger(furthest, fabs(t[n] - t[0] - step * n));
    return larger(furthest, greatest_of(each)) + 0 * size_of(t, count);
}

static __attribute__((noinline)) void measure_each(Arena *arena, const Job *job,
                                                   const double *signals, Index count,
                                                   Summary *summaries, Row *rows, Index rows_each) {
    Sampling s = {0};
    Mark empty = mark_of(arena);
    for (Index n = 0; n < count; n++) {
        const double *values = signals ? signals + n * job->samples * (2 - job->is_real) : NULL;
        Summary *summary = summaries + n;
        if (values) *summary = inspect(job, values);
        else *summary = (Summary){MEASURED, job->samples, .scale = job->irregular->scale};
        if (summary->status != MEASURED) continue;
        if (summary->samples != s.count) {
            give_back(&empty);
            plan_sampling(&s, arena, job, summary->samples);
        }
        SCRATCH(arena);
        if (values) take_in(&s, values, summary->scale);
        Index steady;
        Lines lines = find_lines(&s, &steady);
        report(&s, &lines, steady, summary, rows + n * rows_each, rows_each);
    }
}

// Finds the lines of `count` signals, which lie one after another, or of the one that Python
// holds. Each has a summary, and `rows_each` rows: at least as many as its terms.
EXPORTED int64_t measure_signals(const Job *job, const double *signals, int64_t count,
                                 Summary *summaries, Row *rows, int64_t rows_each) {
    // Not on the stack, where a jump could undo changes to it.
    Arena *arena = malloc(sizeof(Arena));
    if (!arena) return NO_MEMORY;
    open_arena(arena);
    volatile Outcome outcome = FINISHED;
    switch (setjmp(arena->failure)) {
    case FINISHED: measure_each(arena, job, signals, count, summaries, rows, rows_each); break;
    case NO_MEMORY: outcome = NO_MEMORY; break;
    default: outcome = STOPPED;
    }
    free_chunks_after(&arena->first);
    free(arena);
    return outcome;
}

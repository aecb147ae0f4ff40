// SIMD vectors, in the extensions of GCC and Clang. LANES is the number of doubles in one.
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

// The kernel rounds by adding a constant, and looks for NaN. Fast-math optimises both away.
#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || __FINITE_MATH_ONLY__
#error "The kernel needs IEEE arithmetic, and cannot be compiled with fast-math."
#endif
#if defined(_WIN32) && defined(__AVX__) && !defined(__clang__)
#error "GCC on Windows misaligns AVX values on the stack (its bug 54412). Use Clang or Zig."
#endif

#if defined(__AVX512F__)
#define LANES 8
#elif defined(__AVX2__)
#define LANES 4
#else
#define LANES 2
#endif
#define FLOAT_LANES (2 * LANES)

#if LANES > 2
#include <immintrin.h>
#endif

#define PI 3.14159265358979323846
#define TURN (2 * PI)
#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")

#ifdef _WIN32
#define EXPORTED __declspec(dllexport)
#else
#define EXPORTED __attribute__((visibility("default")))
#endif

typedef ptrdiff_t Index;
typedef double Vector __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef int64_t Mask __attribute__((vector_size(8 * LANES)));
typedef uint64_t Bits __attribute__((vector_size(8 * LANES)));
typedef float Floats __attribute__((vector_size(8 * LANES), aligned(4), may_alias));
typedef float HalfFloats __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef int32_t FloatMask __attribute__((vector_size(8 * LANES)));

// These give the vector that starts at an address, to read or to assign to.
#define AT(address) (*(Vector *)(address))
#define FLOATS_AT(address) (*(Floats *)(address))

#if LANES == 8
#define LANE_NUMBERS 0, 1, 2, 3, 4, 5, 6, 7
#define EVEN_LANES 0, 2, 4, 6, 8, 10, 12, 14
#define ODD_LANES 1, 3, 5, 7, 9, 11, 13, 15
#define ZIP_LOW 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23
#define ZIP_HIGH 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31
#elif LANES == 4
#define LANE_NUMBERS 0, 1, 2, 3
#define EVEN_LANES 0, 2, 4, 6
#define ODD_LANES 1, 3, 5, 7
#define ZIP_LOW 0, 8, 1, 9, 2, 10, 3, 11
#define ZIP_HIGH 4, 12, 5, 13, 6, 14, 7, 15
#else
#define LANE_NUMBERS 0, 1
#define EVEN_LANES 0, 2
#define ODD_LANES 1, 3
#define ZIP_LOW 0, 4, 1, 5
#define ZIP_HIGH 2, 6, 3, 7
#endif

#ifdef __clang__
#define SHUFFLED(a, b, Indices, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLED(a, b, Indices, ...) __builtin_shuffle(a, b, (Indices){__VA_ARGS__})
#endif

INLINE Index rounded_up(Index count, Index unit) { return (count + unit - 1) / unit * unit; }
INLINE Index padded(Index count) { return (count + LANES - 1) & -LANES; }
INLINE Index fewer(Index a, Index b) { return a < b ? a : b; }
INLINE Index more(Index a, Index b) { return a > b ? a : b; }
INLINE double smaller(double a, double b) { return a < b ? a : b; }
INLINE double larger(double a, double b) { return a > b ? a : b; }
INLINE double clipped(double x, double low, double high) { return smaller(larger(x, low), high); }
INLINE double squared(double x) { return x * x; }

// Brings a frequency in radians per sample to the range -pi..pi.
INLINE double wrapped(double omega) { return omega - TURN * rint(omega * (1 / TURN)); }

INLINE Vector all(double x) { return x - (Vector){0}; }
INLINE Vector counting_from(double first) { return first + (Vector){LANE_NUMBERS}; }
INLINE Vector magnitudes(Vector x) { return (Vector)((Mask)x & INT64_MAX); }

INLINE Vector where(Mask mask, Vector yes, Vector no) {
    return (Vector)((mask & (Mask)yes) | (~mask & (Mask)no));
}

INLINE Vector greater(Vector a, Vector b) { return where((Mask)(a > b), a, b); }

INLINE Floats greater_floats(Floats a, Floats b) {
    FloatMask mask = a > b;
    return (Floats)((mask & (FloatMask)a) | (~mask & (FloatMask)b));
}

INLINE double sum_of(Vector x) {
#if LANES == 8
    return _mm512_reduce_add_pd(x);
#elif LANES == 4
    return (x[0] + x[2]) + (x[1] + x[3]);
#else
    return x[0] + x[1];
#endif
}

INLINE double greatest_of(Vector x) {
    double greatest = x[0];
    UNROLLED for (int lane = 1; lane < LANES; lane++) greatest = larger(greatest, x[lane]);
    return greatest;
}

INLINE bool is_any_below(Vector x, double limit) {
#if LANES == 8
    return _mm512_cmp_pd_mask(x, all(limit), _CMP_LT_OQ);
#elif LANES == 4
    return _mm256_movemask_pd((Vector)(x < limit));
#else
    return x[0] < limit || x[1] < limit;
#endif
}

// Returns a bit for each lane in which a is at least b.
INLINE unsigned lanes_reaching(Floats a, Floats b) {
#if LANES == 8
    return _mm512_cmp_ps_mask(a, b, _CMP_GE_OQ);
#elif LANES == 4
    return (unsigned)_mm256_movemask_ps((Floats)(a >= b));
#else
    FloatMask bits = (a >= b) & (FloatMask){1, 2, 4, 8};
    return (unsigned)(bits[0] | bits[1] | bits[2] | bits[3]);
#endif
}

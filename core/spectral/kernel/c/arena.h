// Working memory, which is allocated and released like a stack. Its chunks are kept for the whole
// call, so that a signal needs no call of malloc, and a failure can free everything at once.
#pragma once

#include <setjmp.h>
#include <stdlib.h>

#include "interface.h"
#include "vectors.h"

// AddressSanitizer sees only whole chunks, unless it is told which parts of them are in use. New
// memory is then also filled with NaN, which shows any result that depends on what was left there.
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#define GUARD_BYTES CACHE_LINE
#define MARK_IN_USE(start, bytes) \
    (ASAN_UNPOISON_MEMORY_REGION(start, bytes), memset(start, 0xff, bytes))
#define MARK_UNUSED(start, end) \
    ASAN_POISON_MEMORY_REGION(start, (uintptr_t)(end) - (uintptr_t)(start))
#else
#define GUARD_BYTES 0
#define MARK_IN_USE(start, bytes) (void)0
#define MARK_UNUSED(start, end) (void)0
#endif

#define CACHE_LINE 64
// This is enough for all the work on a short signal.
#define SMALLEST_CHUNK ((size_t)120 << 10)

typedef struct Chunk {
    struct Chunk *next;
    char *start, *end;
} Chunk;

typedef struct {
    Chunk first, *chunk;
    char *unused;
    jmp_buf failure; // Work that cannot go on jumps here with an Outcome.
} Arena;

typedef struct {
    Arena *arena;
    Chunk *chunk;
    char *unused;
} Mark;

static void open_arena(Arena *arena) {
    arena->first = (Chunk){0};
    arena->chunk = &arena->first;
    arena->unused = NULL;
}

static void free_chunks_after(Chunk *last) {
    for (Chunk *next; (next = last->next); free(next)) last->next = next->next;
}

static void move_to_next_chunk(Arena *arena, size_t bytes) {
    Chunk *next = arena->chunk->next;
    if (!next || (size_t)(next->end - next->start) < bytes) {
        free_chunks_after(arena->chunk);
        size_t size = bytes > SMALLEST_CHUNK ? bytes : SMALLEST_CHUNK;
        if (!(next = malloc(sizeof(Chunk) + CACHE_LINE + size))) longjmp(arena->failure, NO_MEMORY);
        char *start = (char *)(next + 1);
        start += -(uintptr_t)start % CACHE_LINE;
        *next = (Chunk){NULL, start, start + size};
        MARK_UNUSED(next->start, next->end);
        arena->chunk->next = next;
    }
    arena->chunk = next;
    arena->unused = next->start;
}

// Returns aligned memory that is padded to a whole number of vectors. A loop may therefore read and
// write its last vector whole. The padding is not cleared.
INLINE void *take_bytes(Arena *arena, size_t bytes) {
    bytes = (bytes + CACHE_LINE) & -(size_t)CACHE_LINE;
    if ((uintptr_t)arena->chunk->end - (uintptr_t)arena->unused < bytes + GUARD_BYTES)
        move_to_next_chunk(arena, bytes + GUARD_BYTES);
    char *start = arena->unused;
    arena->unused += bytes + GUARD_BYTES;
    MARK_IN_USE(start, bytes);
    return start;
}

#define TAKE(arena, Type, count) ((Type *)take_bytes(arena, sizeof(Type) * (size_t)(count)))

INLINE double *take_zeros(Arena *arena, Index count) {
    return memset(TAKE(arena, double, count), 0, sizeof(double) * (size_t)padded(count));
}

INLINE bool *take_flags(Arena *arena, Index count) {
    return memset(TAKE(arena, bool, count), 0, sizeof(bool) * (size_t)count);
}

INLINE Mark mark_of(Arena *arena) { return (Mark){arena, arena->chunk, arena->unused}; }

INLINE void give_back(const Mark *mark) {
    MARK_UNUSED(mark->unused, mark->chunk->end);
    for (Chunk *later = mark->chunk->next; GUARD_BYTES && later; later = later->next)
        MARK_UNUSED(later->start, later->end);
    mark->arena->chunk = mark->chunk;
    mark->arena->unused = mark->unused;
}

// Whatever is taken from here on is released at the end of the enclosing block.
#define SCRATCH(arena) Mark scratch __attribute__((cleanup(give_back), unused)) = mark_of(arena)

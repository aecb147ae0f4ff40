// Working memory, handed out and taken back like a stack, so that a signal costs no call of malloc.
#pragma once

#include <setjmp.h>
#include <stdlib.h>

#include "interface.h"
#include "vectors.h"

#define CACHE_LINE 64
// Enough for the whole of a short signal's work.
#define SMALLEST_CHUNK ((size_t)120 << 10)

typedef struct Chunk {
    struct Chunk *next;
    char *start, *end;
} Chunk;

typedef struct {
    Chunk first, *chunk;
    char *unused;
    jmp_buf failure; // Work that cannot go on jumps here, with an Outcome.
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
        arena->chunk->next = next;
    }
    arena->chunk = next;
    arena->unused = next->start;
}

// A whole number of vectors, so that a loop may run on to the end of its last one.
INLINE void *take_bytes(Arena *arena, size_t bytes) {
    bytes = (bytes + CACHE_LINE) & -(size_t)CACHE_LINE;
    if ((uintptr_t)arena->chunk->end - (uintptr_t)arena->unused < bytes)
        move_to_next_chunk(arena, bytes);
    arena->unused += bytes;
    return arena->unused - bytes;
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
    mark->arena->chunk = mark->chunk;
    mark->arena->unused = mark->unused;
}

// What is taken from here on is given back at the end of the enclosing block.
#define SCRATCH(arena) Mark scratch __attribute__((cleanup(give_back), unused)) = mark_of(arena)

/* Arrays. A run of consecutive integer indexes is a vector, which grows when an element is added
 * just past its end; all other elements are in a hash table, which is sorted when a walk
 * begins: programs use DEC's order of indexes to sort. A program that only ever asks for the first
 * or the last, as of a queue, is answered from a heap instead. */
#pragma once

#include "base/vec.h"
#include "tpu/value/value.h"

/* All of a session's arrays are in one ring, so that those that hold each other can be freed. */
typedef struct ArrayLink {
    struct ArrayLink *previous, *next;
} ArrayLink;

typedef struct ArrayEntry {
    Value index, value; /* the index is OMITTED once the element has gone */
    uint32_t hash, next;
} ArrayEntry;

typedef VEC(Value) IndexHeap;

typedef struct Array {
    Object object;
    VEC(Value) run;
    int32_t low;             /* the index of run.items[0] */
    size_t declared;         /* how much of the run CREATE_ARRAY made */
    size_t run_from, run_to; /* there is no element in the run outside these */
    VEC(ArrayEntry) entries;
    uint32_t *buckets; /* chains of entries, numbered from 1 */
    size_t bucket_count;
    size_t first_entry; /* those before it have gone */
    bool is_unsorted;
    ptrdiff_t cursor; /* GET_INFO's place: through the run, then the entries */
    /* Once there has been a walk that went no further than its start: the indexes of the entries,
     * least or greatest first, along with some that have gone. */
    IndexHeap heaps[2];
    bool has_only_peeked;
    bool has_objects; /* as indexes, which a heap would keep alive */
    Value peeked;     /* where the cursor stands until the array is sorted; else UNSPECIFIED */
    ArrayLink link;
    struct Array *next_orphan;
} Array;

enum { MAX_DECLARED_ELEMENTS = 1 << 26 };

Value array_create(ArrayLink *ring, size_t count, int32_t low);
/* Returns a borrowed value; UNSPECIFIED if there is no such element. */
Value array_get(Array *array, Value index);
/* Where the element's value is kept, or NULL. */
Value *array_place(Array *array, Value index);
/* Storing UNSPECIFIED removes the element. */
void array_set(Array *array, Value index, Value value);
/* Moves the cursor on by `step` (1 or -1, or 0 to stay), first putting it before the first element
 * or after the last if `restart`. Returns the index there, or UNSPECIFIED. */
Value array_step(Array *array, int step, bool restart);
void array_clear(Array *array);
void array_destroy(Array *array);
void array_clear_all(ArrayLink *ring);

/* The element's place if it is in the run, or NULL. */
static inline Value *array_in_run(const Array *array, Value index) {
    size_t at = (size_t)((int64_t)as_integer(index) - array->low);
    return is_integer(index) && at < array->run.count ? &array->run.items[at] : NULL;
}

/* To be called when a value is stored at such a place. */
static inline void array_note_place(Array *array, const Value *element) {
    size_t at = (size_t)(element - array->run.items);
    if (at < array->run_from)
        array->run_from = at;
    if (at >= array->run_to)
        array->run_to = at + 1;
}

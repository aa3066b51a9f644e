/* Arrays with indexes of any type. Strings, integers and keywords are the same index when they are
 * equal; other objects only when they are the same object. */
#include "tpu/value/array.h"

#include "base/table.h"
#include "tpu/value/code.h"

static Array *array_of(ArrayLink *link) {
    return (Array *)((char *)link - offsetof(Array, link));
}

Value array_create(ArrayLink *ring, size_t count, int32_t low) {
    Array *array = xmalloc(sizeof *array);
    *array = (Array){NEW_OBJECT(TYPE_ARRAY),    .low = low,   .declared = count,
                     .run_to = count,           .cursor = -1, .peeked = UNSPECIFIED,
                     .link = {ring, ring->next}};
    ring->next = ring->next->previous = &array->link;
    VEC_RESERVE(&array->run, count);
    while (array->run.count < count)
        array->run.items[array->run.count++] = UNSPECIFIED;
    return object_value(array);
}

static uint32_t hash_of(Value index) {
    if (!is_string(index))
        return (index ^ index >> 32) * 0x9E3779B97F4A7C15 >> 32;
    String *string = as_string(index);
    if (!string->hash)
        string->hash = hash_bytes(string->text, string->length) | 1u << 31;
    return string->hash;
}

static ArrayEntry *find(const Array *array, Value index) {
    if (!array->bucket_count)
        return NULL;
    uint32_t hash = hash_of(index);
    for (uint32_t number = array->buckets[hash & (array->bucket_count - 1)]; number;) {
        ArrayEntry *entry = &array->entries.items[number - 1];
        if (entry->index == index ||
            (entry->hash == hash && is_string(index) && is_string(entry->index) &&
             strings_equal(as_string(index), as_string(entry->index))))
            return entry;
        number = entry->next;
    }
    return NULL;
}

Value *array_place(Array *array, Value index) {
    Value *element = array_in_run(array, index);
    ArrayEntry *entry = element ? NULL : find(array, index);
    return entry ? &entry->value : element;
}

Value array_get(Array *array, Value index) {
    const Value *element = array_place(array, index);
    return element ? *element : UNSPECIFIED;
}

/* ---- Heaps ---- */

/* The step is 1 for the heap whose top is least, and -1 for the other. */
static IndexHeap *heap_for(Array *array, int step) {
    return &array->heaps[step < 0];
}

static void heap_push(IndexHeap *heap, int step, Value index) {
    size_t at = heap->count;
    VEC_PUSH(heap, index);
    for (; at && selector_order(index, heap->items[(at - 1) / 2]) * step < 0; at = (at - 1) / 2)
        heap->items[at] = heap->items[(at - 1) / 2];
    heap->items[at] = retain(index);
}

static void heap_pop(IndexHeap *heap, int step) {
    Value top = heap->items[0], last = VEC_POP(heap), *items = heap->items;
    size_t at = 0;
    for (size_t child; (child = 2 * at + 1) < heap->count; at = child) {
        child +=
            child + 1 < heap->count && selector_order(items[child + 1], items[child]) * step < 0;
        if (selector_order(items[child], last) * step >= 0)
            break;
        items[at] = items[child];
    }
    items[at] = last;
    release(top);
}

static void heap_free(IndexHeap *heap) {
    VEC_EACH(index, heap)
        release(*index);
    VEC_FREE(heap);
}

static void add_to_heaps(Array *array, Value index) {
    for (int step = -1; step <= 1; step += 2) {
        IndexHeap *heap = heap_for(array, step);
        if (array->has_objects || heap->count > 2 * array->bucket_count)
            heap_free(heap);
        else if (heap->count)
            heap_push(heap, step, index);
    }
}

/* The least or greatest index among the entries, or UNSPECIFIED. An empty heap is filled afresh. */
static Value heap_top(Array *array, int step) {
    IndexHeap *heap = heap_for(array, step);
    while (heap->count && !find(array, heap->items[0]))
        heap_pop(heap, step);
    bool is_empty = !heap->count;
    for (size_t i = array->first_entry; is_empty && i < array->entries.count; i++)
        if (array->entries.items[i].index != OMITTED)
            heap_push(heap, step, array->entries.items[i].index);
    return heap->count ? heap->items[0] : UNSPECIFIED;
}

/* ---- Changing ---- */

static void chain(Array *array, ArrayEntry entry) {
    uint32_t *bucket = &array->buckets[entry.hash & (array->bucket_count - 1)];
    entry.next = *bucket;
    array->entries.items[array->entries.count++] = entry;
    *bucket = array->entries.count;
}

/* Drops the entries of elements that have gone, and leaves room for as many again as remain. */
static void rebuild(Array *array) {
    size_t live = 0, old_count = array->entries.count;
    VEC_EACH(entry, &array->entries)
        live += entry->index != OMITTED;
    for (array->bucket_count = 8; array->bucket_count < 2 * live;)
        array->bucket_count *= 2;
    free(array->buckets);
    array->buckets = NULL; /* the allocation may fail, and be survived */
    array->buckets = xcalloc(array->bucket_count, sizeof *array->buckets);
    VEC_RESERVE(&array->entries, array->bucket_count);
    ptrdiff_t cursor = array->cursor - (ptrdiff_t)array->run.count;
    array->entries.count = array->first_entry = 0;
    for (size_t i = 0; i < old_count; i++)
        if (array->entries.items[i].index != OMITTED)
            chain(array, array->entries.items[i]);
        else if ((ptrdiff_t)i <= cursor)
            array->cursor--;
}

static void remove_entry(Array *array, ArrayEntry *entry) {
    uint32_t *link = &array->buckets[entry->hash & (array->bucket_count - 1)];
    while (&array->entries.items[*link - 1] != entry)
        link = &array->entries.items[*link - 1].next;
    *link = entry->next;
    assign(&entry->index, OMITTED);
    while (array->first_entry < array->entries.count &&
           array->entries.items[array->first_entry].index == OMITTED)
        array->first_entry++;
    assign(&entry->value, UNSPECIFIED);
}

/* Takes over both values. */
static void add_entry(Array *array, Value index, Value value) {
    if (array->entries.count == array->bucket_count)
        rebuild(array);
    size_t count = array->entries.count;
    Value last = count > array->first_entry ? array->entries.items[count - 1].index : OMITTED;
    bool is_object_index = type_of(index) > TYPE_STRING;
    array->is_unsorted |= last == OMITTED ? count > array->first_entry || !is_object_index
                                          : !is_object_index || type_of(last) != type_of(index);
    array->has_objects |= is_object_index;
    chain(array, (ArrayEntry){index, value, hash_of(index), 0});
    add_to_heaps(array, index);
}

void array_set(Array *array, Value index, Value value) {
    Value *element = array_in_run(array, index);
    ArrayEntry *entry = element ? NULL : find(array, index);
    bool removes = type_of(value) == TYPE_UNSPECIFIED;
    if (entry && removes) {
        remove_entry(array, entry);
    } else if (element || entry) {
        if (element)
            array_note_place(array, element);
        assign(element ? element : &entry->value, retain(value));
    } else if (!removes) {
        if (!array->run.count && is_integer(index))
            array->low = as_integer(index);
        if (is_integer(index) && as_integer(index) == array->low + (int64_t)array->run.count) {
            array->cursor += array->cursor >= (ptrdiff_t)array->run.count;
            VEC_PUSH(&array->run, retain(value));
            array_note_place(array, &VEC_LAST(&array->run));
            array->is_unsorted |= array->entries.count > 0;
        } else {
            add_entry(array, retain(index), retain(value));
        }
    }
}

/* ---- Walking ---- */

/* Indexes that have no order of their own keep the one in which they came, which `next` holds. */
static int compare_entries(const void *left, const void *right) {
    const ArrayEntry *a = left, *b = right;
    if (type_of(a->index) == type_of(b->index) && type_of(a->index) > TYPE_STRING)
        return a->next < b->next ? -1 : 1;
    return selector_order(a->index, b->index);
}

/* What the run has grown by joins the other entries if any of them must come before it. */
static void sort(Array *array) {
    bool is_preceded = false;
    heap_free(heap_for(array, 1));
    heap_free(heap_for(array, -1));
    VEC_EACH(entry, &array->entries)
        is_preceded |= is_integer(entry->index) && as_integer(entry->index) < array->low;
    while (is_preceded && array->run.count > array->declared) {
        Value value = VEC_POP(&array->run);
        if (value != UNSPECIFIED)
            add_entry(array, integer_value(array->low + (int32_t)array->run.count), value);
    }
    for (size_t i = 0; i < array->entries.count; i++)
        array->entries.items[i].next = i;
    qsort(array->entries.items, array->entries.count, sizeof(ArrayEntry), compare_entries);
    rebuild(array);
    array->is_unsorted = false;
}

static Value index_at(const Array *array, size_t place) {
    if (place >= array->run.count) {
        Value index = array->entries.items[place - array->run.count].index;
        return index == OMITTED ? UNSPECIFIED : index;
    }
    bool exists = array->run.items[place] != UNSPECIFIED;
    return exists ? integer_value(array->low + (int32_t)place) : UNSPECIFIED;
}

/* Moves the bounds in past elements that have gone, so that each is stepped over only once. */
static void tighten(Array *array) {
    array->run_to = array->run_to < array->run.count ? array->run_to : array->run.count;
    while (array->run_from < array->run_to && array->run.items[array->run_from] == UNSPECIFIED)
        array->run_from++;
    while (array->run_to > array->run_from && array->run.items[array->run_to - 1] == UNSPECIFIED)
        array->run_to--;
    if (array->run_from >= array->run_to) {
        array->run_from = array->run.count;
        array->run_to = 0;
    }
    while (array->entries.count && VEC_LAST(&array->entries).index == OMITTED)
        array->entries.count--;
    if (array->first_entry > array->entries.count)
        array->first_entry = array->entries.count;
}

/* The first or last index of an array that is not sorted. */
static Value peek(Array *array, int step) {
    Value entry = heap_top(array, step);
    if (!array->run_to)
        return entry;
    size_t place = step > 0 ? array->run_from : array->run_to - 1;
    bool entry_is_before =
        is_integer(entry) && as_integer(entry) < array->low && place >= array->declared;
    return entry != UNSPECIFIED && entry_is_before == (step > 0) ? entry : index_at(array, place);
}

/* Sorts, and puts the cursor where a step from the index that was peeked at starts. */
static void place_cursor(Array *array, int step) {
    Value index = array->peeked;
    sort(array);
    const Value *element = array_in_run(array, index);
    size_t place = 0;
    while (place < array->entries.count &&
           selector_order(array->entries.items[place].index, index) < 0)
        place++;
    bool is_there = place < array->entries.count &&
                    selector_order(array->entries.items[place].index, index) == 0;
    if (is_integer(index) && as_integer(index) < array->low && array->run.count > array->declared)
        place = array->declared;
    else
        place += array->run.count;
    array->cursor =
        element ? element - array->run.items : (ptrdiff_t)place - (!is_there && step > 0);
    assign(&array->peeked, UNSPECIFIED);
}

/* Returns false if `peeked` is the answer. */
static bool start_walk(Array *array, int step) {
    bool peeks = array->is_unsorted && array->has_only_peeked && !array->has_objects;
    if (array->is_unsorted && !peeks)
        sort(array);
    tighten(array);
    assign(&array->peeked, peeks ? retain(peek(array, step)) : UNSPECIFIED);
    array->has_only_peeked = true;
    array->cursor = step > 0               ? (ptrdiff_t)array->run_from - 1
                    : array->entries.count ? (ptrdiff_t)(array->run.count + array->entries.count)
                                           : (ptrdiff_t)array->run_to;
    return array->peeked == UNSPECIFIED;
}

Value array_step(Array *array, int step, bool restart) {
    if (restart && !start_walk(array, step))
        return retain(array->peeked);
    if (!step && array->peeked != UNSPECIFIED)
        return array_get(array, array->peeked) == UNSPECIFIED ? UNSPECIFIED : retain(array->peeked);
    if (array->peeked != UNSPECIFIED)
        place_cursor(array, step);
    array->has_only_peeked &= restart || !step;
    ptrdiff_t end = (ptrdiff_t)(array->run.count + array->entries.count);
    for (;;) {
        array->cursor += step;
        if (step > 0 && array->cursor == (ptrdiff_t)array->run.count)
            array->cursor += (ptrdiff_t)array->first_entry;
        if (array->cursor < 0 || array->cursor >= end) {
            array->cursor = array->cursor < 0 ? -1 : end;
            return UNSPECIFIED;
        }
        Value index = index_at(array, array->cursor);
        if (index != UNSPECIFIED || !step)
            return retain(index);
    }
}

/* Arrays that die with this one wait their turn, so a long chain of them costs no C stack. Nor
 * does it allocate, so it cannot be cut short. */
static void drop(Value value, Array **orphans) {
    Object *object = is_object(value) ? as_object(value) : NULL;
    if (object && object->original_type == TYPE_ARRAY && object->references == 1) {
        ((Array *)object)->next_orphan = *orphans;
        *orphans = (Array *)object;
    } else {
        release(value);
    }
}

static void empty(Array *array, Array **orphans) {
    VEC_EACH(element, &array->run)
        drop(*element, orphans);
    VEC_EACH(entry, &array->entries) {
        drop(entry->index, orphans);
        drop(entry->value, orphans);
    }
    heap_free(heap_for(array, 1));
    heap_free(heap_for(array, -1));
    assign(&array->peeked, UNSPECIFIED);
    VEC_FREE(&array->run);
    VEC_FREE(&array->entries);
    free(array->buckets);
    array->buckets = NULL;
    array->bucket_count = array->declared = array->first_entry = array->run_from = array->run_to =
        0;
}

void array_clear(Array *array) {
    Array *orphans = NULL;
    empty(array, &orphans);
    while (orphans) {
        Array *orphan = orphans;
        orphans = orphan->next_orphan;
        empty(orphan, &orphans);
        release(object_value(orphan));
    }
}

void array_destroy(Array *array) {
    array_clear(array);
    array->link.previous->next = array->link.next;
    array->link.next->previous = array->link.previous;
}

void array_clear_all(ArrayLink *ring) {
    for (ArrayLink *link = ring->next; link != ring; link = link->next)
        array_of(link)->object.references++;
    for (ArrayLink *link = ring->next; link != ring; link = link->next)
        array_clear(array_of(link));
    for (ArrayLink *link = ring->next, *next; link != ring; link = next) {
        next = link->next;
        release(object_value(array_of(link)));
    }
}

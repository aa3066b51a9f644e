/* The text store. Chunks form both a list, for stepping, and a tree that sums bytes and lines, for
 * jumping. Edits change only the finger chunk; the sums catch up when the finger leaves it. */
#include "tpu/text/text.h"

#include "base/invariant.h"

#include <stdlib.h>
#include <string.h>

enum {
    CHUNK_CAPACITY =
        SLAB_BLOCK_SIZE - 128,         /* moving a gap this far takes a few hundred nanoseconds */
    CHUNK_SLACK = CHUNK_CAPACITY / 16, /* left free as a file is read, so that edits fit */
};

typedef struct Chunk {
    TreapNode node;
    struct Chunk *previous, *next;
    size_t total_bytes, total_lines; /* of the subtree */
    size_t gap_start, gap_end, lines;
    char data[CHUNK_CAPACITY];
} Chunk;

_Static_assert(sizeof(Chunk) <= SLAB_BLOCK_SIZE, "a chunk must fit in a block");

static size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

static size_t room_in(const Chunk *chunk) {
    return chunk->gap_end - chunk->gap_start;
}

static size_t length_of(const Chunk *chunk) {
    return CHUNK_CAPACITY - room_in(chunk);
}

static size_t bytes_under(const TreapNode *node) {
    return node ? ((const Chunk *)node)->total_bytes : 0;
}

static size_t lines_under(const TreapNode *node) {
    return node ? ((const Chunk *)node)->total_lines : 0;
}

/* ---- The tree ---- */

static void sum(TreapNode *node) {
    Chunk *chunk = (Chunk *)node;
    TreapNode *before = node->child[BEFORE], *after = node->child[AFTER];
    chunk->total_bytes = bytes_under(before) + length_of(chunk) + bytes_under(after);
    chunk->total_lines = lines_under(before) + chunk->lines + lines_under(after);
}

static void sum_upward(TreapNode *node) {
    for (; node; node = node->parent)
        sum(node);
}

static void rotated(TreapNode *risen, TreapNode *sunk) {
    sum(sunk);
    sum(risen);
}

static void settle(Text *text) {
    if (text->finger_changed)
        sum_upward(&text->finger->node);
    text->finger_changed = false;
}

static Chunk *add_chunk_after(Text *text, Chunk *previous) {
    Chunk *chunk = slab_allocate(&text->slabs), *next = previous ? previous->next : NULL;
    memset(chunk, 0, offsetof(Chunk, data));
    chunk->gap_end = CHUNK_CAPACITY;
    chunk->previous = previous;
    chunk->next = next;
    if (previous)
        previous->next = chunk;
    if (next)
        next->previous = chunk;
    bool under_next = next && previous->node.child[AFTER];
    treap_attach(&text->tree, &chunk->node, (TreapNode *)(under_next ? next : previous),
                 under_next ? BEFORE : AFTER, rotated);
    return chunk;
}

static void remove_chunk(Text *text, Chunk *chunk) {
    sum_upward(treap_detach(&text->tree, &chunk->node, rotated));
    if (chunk->previous)
        chunk->previous->next = chunk->next;
    if (chunk->next)
        chunk->next->previous = chunk->previous;
    slab_free(&text->slabs, chunk);
}

static void descend_to(Text *text, size_t at) {
    TreapNode *node = text->tree.root;
    for (size_t start = 0;;) {
        size_t own = start + bytes_under(node->child[BEFORE]), end = own + length_of((Chunk *)node);
        if (at < own) {
            node = node->child[BEFORE];
        } else if (at >= end) {
            node = node->child[AFTER];
            start = end;
        } else {
            text->finger = (Chunk *)node;
            text->finger_start = own;
            return;
        }
    }
}

/* Puts the finger on the chunk that holds the byte at `at`. */
static inline Chunk *seek(Text *text, size_t at) {
    Chunk *chunk = text->finger;
    if (at - text->finger_start < length_of(chunk))
        return chunk;
    settle(text);
    size_t end = text->finger_start + length_of(chunk);
    if (chunk->next && at - end < length_of(chunk->next)) {
        text->finger = chunk->next;
        text->finger_start = end;
    } else {
        descend_to(text, at);
    }
    return text->finger;
}

/* ---- Editing ---- */

static inline void move_gap(Chunk *chunk, size_t to) {
    size_t room = room_in(chunk);
    if (to < chunk->gap_start)
        memmove(chunk->data + to + room, chunk->data + to, chunk->gap_start - to);
    else if (to > chunk->gap_start)
        memmove(chunk->data + chunk->gap_start, chunk->data + chunk->gap_end,
                to - chunk->gap_start);
    chunk->gap_start = to;
    chunk->gap_end = to + room;
}

static inline size_t count_lines(const char *bytes, size_t length) {
    if (length >= 16)
        return count_byte(bytes, length, '\n');
    size_t count = 0;
    while (length--)
        count += *bytes++ == '\n';
    return count;
}

/* Appends bytes that `source` is giving up; the caller adjusts the source's gap. */
static void hand_over(Chunk *target, Chunk *source, size_t from, size_t length) {
    size_t lines = count_lines(source->data + from, length);
    move_gap(target, length_of(target));
    memcpy(target->data + target->gap_start, source->data + from, length);
    target->gap_start += length;
    target->lines += lines;
    source->lines -= lines;
}

/* Opens the finger's gap, which has closed. Giving text to the previous chunk, where it fits, keeps
 * chunks full when a pass through the text makes it grow. */
static void make_room(Text *text) {
    Chunk *chunk = text->finger, *other = chunk->previous;
    size_t head = chunk->gap_start;
    if (head == CHUNK_CAPACITY) {
        other = add_chunk_after(text, chunk);
        chunk->gap_start -= CHUNK_SLACK;
        hand_over(other, chunk, chunk->gap_start, CHUNK_SLACK);
        text->finger = other;
        text->finger_start += chunk->gap_start;
    } else if (head > 0 && other && room_in(other) >= CHUNK_SLACK / 2) {
        size_t moved = smaller(head, room_in(other));
        hand_over(other, chunk, 0, moved);
        memmove(chunk->data, chunk->data + moved, head - moved);
        chunk->gap_start -= moved;
        text->finger_start += moved;
    } else {
        other = add_chunk_after(text, chunk);
        hand_over(other, chunk, head, CHUNK_CAPACITY - head);
        chunk->gap_end = CHUNK_CAPACITY;
    }
    sum_upward(&chunk->node);
    sum_upward(&other->node);
}

/* The next read is most likely just after an edit. */
static void view_after_gap(Text *text) {
    const Chunk *chunk = text->finger;
    text->view = (Span){chunk->data + chunk->gap_end, text->finger_start + chunk->gap_start,
                        CHUNK_CAPACITY - chunk->gap_end};
}

void text_insert(Text *text, size_t at, const char *bytes, size_t length) {
    INVARIANT(at <= text->size);
    if (!length)
        return;
    if (!text->finger)
        text->finger = add_chunk_after(text, NULL);
    else if (at - text->finger_start > length_of(text->finger))
        seek(text, at ? at - 1 : 0);
    move_gap(text->finger, at - text->finger_start);
    text->size += length;
    while (length) {
        if (!room_in(text->finger))
            make_room(text);
        Chunk *chunk = text->finger;
        size_t taken = smaller(length, room_in(chunk)), lines = count_lines(bytes, taken);
        memcpy(chunk->data + chunk->gap_start, bytes, taken);
        chunk->gap_start += taken;
        chunk->lines += lines;
        text->lines += lines;
        text->finger_changed = true;
        bytes += taken;
        length -= taken;
    }
    view_after_gap(text);
}

/* Gives what is left of the finger chunk to the one before it, or drops it if nothing is. */
static void absorb_finger(Text *text) {
    Chunk *chunk = text->finger, *previous = chunk->previous;
    size_t length = length_of(chunk);
    if (previous ? room_in(previous) < (length ? length + CHUNK_SLACK : 0) : length || !chunk->next)
        return;
    text->finger = previous ? previous : chunk->next;
    if (previous) {
        text->finger_start -= length_of(previous);
        move_gap(chunk, length);
        hand_over(previous, chunk, 0, length);
    }
    remove_chunk(text, chunk);
}

void text_erase(Text *text, size_t from, size_t to) {
    INVARIANT(from <= to && to <= text->size);
    text->size -= to - from;
    for (size_t length = to - from; length;) {
        Chunk *chunk = seek(text, from);
        move_gap(chunk, from - text->finger_start);
        size_t taken = smaller(length, CHUNK_CAPACITY - chunk->gap_end);
        size_t lines = count_lines(chunk->data + chunk->gap_end, taken);
        chunk->gap_end += taken;
        chunk->lines -= lines;
        text->lines -= lines;
        text->finger_changed = true;
        length -= taken;
        if (length_of(chunk) < CHUNK_CAPACITY / 4)
            absorb_finger(text);
        view_after_gap(text);
    }
}

void text_free(Text *text) {
    Chunk *chunk = text->finger;
    while (chunk && chunk->previous)
        chunk = chunk->previous;
    for (Chunk *next; chunk; chunk = next) {
        next = chunk->next;
        slab_free(&text->slabs, chunk);
    }
    *text = (Text){0};
}

/* ---- Reading ---- */

void text_move_view(Text *text, size_t at) {
    INVARIANT(at < text->size);
    const Chunk *chunk = seek(text, at);
    if (at - text->finger_start < chunk->gap_start)
        text->view = (Span){chunk->data, text->finger_start, chunk->gap_start};
    else
        view_after_gap(text);
}

uint32_t text_next_wide(Text *text, size_t *at) {
    char bytes[UTF8_MAX];
    size_t length = smaller(UTF8_MAX, text->size - *at);
    text_copy(text, *at, *at + length, bytes);
    const char *next = bytes;
    uint32_t character = utf8_next(&next, bytes + length);
    *at += next - bytes;
    return character;
}

void text_copy(Text *text, size_t from, size_t to, char *bytes) {
    while (from < to) {
        Span span = text_span(text, from, to);
        memcpy(bytes, span.bytes, span.length);
        bytes += span.length;
        from += span.length;
    }
}

size_t text_count_characters(Text *text, size_t from, size_t to) {
    size_t count = 0;
    while (from < to) {
        Span span = text_span(text, from, to);
        count += utf8_count(span.bytes, span.length);
        from += span.length;
    }
    return count;
}

size_t text_skip_characters(Text *text, size_t at, size_t end, size_t *count) {
    while (*count && at < end) {
        Span span = text_span(text, at, smaller(end, at + *count));
        *count -= utf8_count(span.bytes, span.length);
        at += span.length;
    }
    while (at < end && utf8_is_continuation(text_byte(text, at)))
        at++;
    return at;
}

size_t text_line_start_above(Text *text, size_t at, size_t floor) {
    while (at > floor) {
        text_span(text, at - 1, at);
        size_t start = text->view.start > floor ? text->view.start : floor;
        const char *bytes = text->view.bytes + (start - text->view.start);
        const char *found = memrchr(bytes, '\n', at - start);
        if (found)
            return start + (found - bytes) + 1;
        at = start;
    }
    return floor;
}

size_t text_line_end(Text *text, size_t at) {
    while (at < text->size) {
        Span span = text_span(text, at, text->size);
        const char *found = memchr(span.bytes, '\n', span.length);
        if (found)
            return at + (found - span.bytes);
        at += span.length;
    }
    return text->size;
}

size_t text_line_number(Text *text, size_t at) {
    if (at >= text->size)
        return text->lines;
    const TreapNode *node = &seek(text, at)->node;
    size_t number = lines_under(node->child[BEFORE]);
    for (; node->parent; node = node->parent)
        if (node == node->parent->child[AFTER])
            number += ((Chunk *)node->parent)->lines + lines_under(node->parent->child[BEFORE]);
    for (size_t from = text->finger_start; from < at;) {
        Span span = text_span(text, from, at);
        number += count_lines(span.bytes, span.length);
        from += span.length;
    }
    return number;
}

size_t text_find_line(Text *text, size_t number) {
    enum { STRIDE = 512 };
    if (number == 0 || number > text->lines)
        return number ? text->size : 0;
    settle(text);
    size_t at = 0;
    for (const TreapNode *node = text->tree.root;;) { /* to the chunk with that many breaks */
        const TreapNode *before = node->child[BEFORE];
        if (number <= lines_under(before)) {
            node = before;
            continue;
        }
        number -= lines_under(before);
        at += bytes_under(before);
        if (number <= ((const Chunk *)node)->lines)
            break;
        number -= ((const Chunk *)node)->lines;
        at += length_of((const Chunk *)node);
        node = node->child[AFTER];
    }
    for (;;) {
        Span span = text_span(text, at, smaller(at + STRIDE, text->size));
        size_t lines = count_lines(span.bytes, span.length);
        if (lines >= number)
            break;
        number -= lines;
        at += span.length;
    }
    while (number--)
        at = text_line_end(text, at) + 1;
    return at;
}

/* ---- Invariants ---- */

/* What a walk in order has passed. */
typedef struct Walk {
    const Chunk *last;
    size_t bytes, lines;
    bool saw_finger, saw_view;
} Walk;

static bool is_within(Span view, const char *bytes, size_t start, size_t length) {
    size_t skipped = view.start - start;
    return skipped < length && view.length <= length - skipped && view.bytes == bytes + skipped;
}

static void check_chunk(const Text *text, const Chunk *chunk, Walk *walk) {
    size_t head = chunk->gap_start, tail = CHUNK_CAPACITY - chunk->gap_end;
    const char *after_gap = chunk->data + chunk->gap_end;
    INVARIANT(head <= chunk->gap_end && chunk->gap_end <= CHUNK_CAPACITY);
    INVARIANT(chunk->previous == walk->last && (!walk->last || walk->last->next == chunk)); /* 1 */
    INVARIANT(length_of(chunk) || (!chunk->previous && !chunk->next));                      /* 1 */
    INVARIANT(chunk->lines ==
              count_lines(chunk->data, head) + count_lines(after_gap, tail)); /* 2 */
    INVARIANT(chunk != text->finger || text->finger_start == walk->bytes);    /* 4 */
    walk->saw_finger |= chunk == text->finger;
    walk->saw_view |= is_within(text->view, chunk->data, walk->bytes, head) ||
                      is_within(text->view, after_gap, walk->bytes + head, tail);
    walk->last = chunk;
    walk->bytes += length_of(chunk);
    walk->lines += chunk->lines;
}

static void check_subtree(const Text *text, const TreapNode *node, Walk *walk) {
    if (!node)
        return;
    Walk before = *walk;
    check_subtree(text, node->child[BEFORE], walk);
    check_chunk(text, (const Chunk *)node, walk);
    check_subtree(text, node->child[AFTER], walk);
    bool may_be_behind = text->finger_changed && walk->saw_finger && !before.saw_finger;
    INVARIANT(may_be_behind || bytes_under(node) == walk->bytes - before.bytes); /* 3 */
    INVARIANT(may_be_behind || lines_under(node) == walk->lines - before.lines); /* 3 */
}

void text_check(const Text *text) {
    Walk walk = {0};
    treap_check(&text->tree);
    check_subtree(text, text->tree.root, &walk);
    INVARIANT(!walk.last || !walk.last->next);                        /* 1 */
    INVARIANT(text->size == walk.bytes && text->lines == walk.lines); /* 4 */
    INVARIANT(walk.last ? walk.saw_finger : !text->finger);           /* 4 */
    INVARIANT(!text->view.length || walk.saw_view);                   /* 5 */
}

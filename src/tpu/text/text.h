/* A sequence of bytes that is cheap to edit anywhere: a balanced tree of chunks, each with a gap.
 * Work near the last place touched takes constant time, and elsewhere logarithmic time.
 *
 * Places are byte offsets. Lines end with '\n' and are numbered from 0. Zeroed is empty.
 *
 * Between calls:
 *  1. The list of chunks is in the tree's order, and no chunk is empty unless it is the only one.
 *  2. A chunk's count of lines is that of the '\n' outside its gap.
 *  3. A node's sums are those of its subtree; but while `finger_changed`, those of the finger and
 *     the nodes above it may be behind.
 *  4. `size` and `lines` are the totals of the chunks, and `finger_start` the bytes before the
 *     finger, which is one of them if there are any.
 *  5. The view is empty, or is bytes on one side of a chunk's gap, with their true offset. */
#pragma once

#include "tpu/text/slab.h"
#include "tpu/text/treap.h"
#include "tpu/text/utf8.h"

/* Bytes that lie together in memory, valid until the next edit. */
typedef struct Span {
    const char *bytes;
    size_t start, length;
} Span;

typedef struct Text {
    Span view; /* the span last read */
    size_t size, lines;
    Treap tree;
    Slabs slabs;
    struct Chunk *finger; /* the chunk last touched */
    size_t finger_start;
    bool finger_changed; /* the tree's sums do not know of its edits yet */
} Text;

void text_insert(Text *text, size_t at, const char *bytes, size_t length);
void text_erase(Text *text, size_t from, size_t to);
void text_free(Text *text);
/* Checks the invariants, in time that is linear in the size. */
void text_check(const Text *text);

void text_move_view(Text *text, size_t at);

/* The span from `at` up to at most `end`, where at < end <= size. */
static inline Span text_span(Text *text, size_t at, size_t end) {
    if (at - text->view.start >= text->view.length)
        text_move_view(text, at);
    size_t skipped = at - text->view.start, left = text->view.length - skipped;
    return (Span){text->view.bytes + skipped, at, left < end - at ? left : end - at};
}

static inline unsigned char text_byte(Text *text, size_t at) {
    return *text_span(text, at, at + 1).bytes;
}

/* Whether `at` is a line's end or the text's. */
static inline bool text_ends_line(Text *text, size_t at) {
    return at >= text->size || text_byte(text, at) == '\n';
}

static inline bool text_starts_line(Text *text, size_t at) {
    return at == 0 || text_byte(text, at - 1) == '\n';
}

uint32_t text_next_wide(Text *text, size_t *at);

/* Takes the character at `*at`. A line break and a stored line feed both read as '\n'. */
static inline uint32_t text_next(Text *text, size_t *at) {
    unsigned char byte = text_byte(text, *at);
    if (byte >= 0x80)
        return text_next_wide(text, at);
    ++*at;
    return byte;
}

/* Where the next and the previous characters start. They stop at the ends. */
static inline size_t text_after(Text *text, size_t at) {
    if (at < text->size)
        text_next(text, &at);
    return at;
}

static inline size_t text_before(Text *text, size_t at) {
    while (at > 0 && utf8_is_continuation(text_byte(text, --at))) {
    }
    return at;
}

void text_copy(Text *text, size_t from, size_t to, char *bytes);
/* Counts line breaks as characters. */
size_t text_count_characters(Text *text, size_t from, size_t to);
/* Steps over `*count` characters, stopping at `end`, and leaves in `*count` those not taken. */
size_t text_skip_characters(Text *text, size_t at, size_t end, size_t *count);

/* The start of the line that holds `at`, or `floor` if that comes later. */
size_t text_line_start_above(Text *text, size_t at, size_t floor);
/* The line's '\n', or the size if there is none. */
size_t text_line_end(Text *text, size_t at);
size_t text_line_number(Text *text, size_t at);
/* The start of a line, or the size if there is no such line. */
size_t text_find_line(Text *text, size_t number);

static inline size_t text_line_start(Text *text, size_t at) {
    return text_line_start_above(text, at, 0);
}

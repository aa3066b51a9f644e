/* A text with everything that must follow its edits: marks, the editing point, the undo history and
 * the journal. Every change goes through document_replace. Zeroed is empty.
 *
 * Between built-ins the text is whole lines: it is empty or ends with '\n'. The offset equal to its
 * size is the end of the buffer, which is on no line.
 *
 * After each edit, besides the invariants of the parts:
 *  1. The point and the marks are at most the size, and the ends at most one more.
 *  2. There are no attributes, or one for each line and one for the end.
 *  3. Each stack of the history holds just the text that its edits removed. */
#pragma once

#include "base/vec.h"
#include "tpu/text/journal.h"
#include "tpu/text/marks.h"

/* What would reverse one edit. */
typedef struct Reversal {
    size_t at, inserted, removed;
    size_t point;
    bool starts_step;
} Reversal;

typedef struct ReversalStack {
    VEC(Reversal) edits;
    Bytes removed; /* the text that each took out, end to end */
} ReversalStack;

typedef struct History {
    bool is_kept;
    bool step_is_open; /* the next edit is undone together with the last */
    ReversalStack undo, redo;
    size_t saved_depth; /* of `undo` when the text matched its file, or SIZE_MAX */
} History;

/* TPU's record attributes. Zeroed is the default. */
typedef struct LineAttributes {
    uint16_t indent; /* the left margin, less one */
    int8_t display_value;
    bool is_unmodifiable;
} LineAttributes;

typedef struct Document {
    Text text;
    MarkSet marks;
    MarkSet ends; /* these cling to the byte before them */
    /* One for each line and one for the end; empty until some line's are not the default. */
    VEC(LineAttributes) attributes;
    uint16_t new_line_indent;
    size_t point;
    bool modified;
    bool has_line_feeds; /* STORED_LINE_FEED may occur */
    uint64_t edit_count;
    /* A place whose line and column are known, so that working along a long line stays linear. */
    struct {
        size_t at, line_start, characters;
    } known;
    History history;
    Journal *journal; /* or NULL; owned */
    size_t edits_before_check;
} Document;

void document_replace(Document *document, size_t from, size_t to, const char *bytes, size_t length);
/* Replaces characters by others of the same sizes, leaving marks where they are. */
void document_overwrite(Document *document, size_t at, const char *bytes, size_t length);
/* Moves all of `text` in at `at`, and frees it. */
void document_take(Document *document, size_t at, Text *text);
void document_free(Document *document);

/* Where the attributes of a line, given by number, can be changed. */
LineAttributes *document_attributes_to_change(Document *document, size_t line);

static inline LineAttributes document_attributes_at(Document *document, size_t at) {
    return document->attributes.count
               ? document->attributes.items[text_line_number(&document->text, at)]
               : (LineAttributes){0};
}

/* The number of characters before `at` on its line, and where that line starts. */
size_t document_offset_in_line(Document *document, size_t at, size_t *line_start);

void document_keep_history(Document *document, bool is_kept);
/* Each reverses one step and moves the point there, or returns false if there is none. */
bool document_undo(Document *document);
bool document_redo(Document *document);
void document_set_modified(Document *document, bool modified);

/* Applies a journal's edits as far as they go, and returns how many there were. */
size_t document_replay(Document *document, RecordReader *edits);

/* Applies edits, and keeps marks, history and journal in step with them. */
#include "tpu/text/document.h"

#include "base/invariant.h"

#include <string.h>

static size_t check_stack(const ReversalStack *stack) {
    size_t removed = 0;
    VEC_EACH(edit, &stack->edits)
        removed += edit->removed;
    INVARIANT(removed == stack->removed.length); /* 3 */
    return stack->edits.count;
}

/* The walks are spaced by what the last one cost, so that an edit's share of them is constant. A
 * small document has them at every edit. */
static void check(Document *document) {
    enum { BYTES_AN_EDIT = 1024, ITEMS_AN_EDIT = 16 };
    const Text *text = &document->text;
    INVARIANT(document->point <= text->size);                                                /* 1 */
    INVARIANT(!document->attributes.count || document->attributes.count == text->lines + 1); /* 2 */
    if (document->edits_before_check) {
        document->edits_before_check--;
        return;
    }
    text_check(text);
    size_t items = marks_check(&document->marks, text->size) +
                   marks_check(&document->ends, text->size + 1) +
                   check_stack(&document->history.undo) + check_stack(&document->history.redo);
    document->edits_before_check = text->size / BYTES_AN_EDIT + items / ITEMS_AN_EDIT;
}

static void push_reversal(Document *document, ReversalStack *stack, size_t from, size_t to,
                          size_t length) {
    VEC_PUSH(&stack->edits, (Reversal){from, length, to - from, document->point,
                                       .starts_step = !document->history.step_is_open});
    if (from < to)
        text_copy(&document->text, from, to, bytes_extend(&stack->removed, to - from));
    document->history.step_is_open = true;
}

static void free_stack(ReversalStack *stack) {
    VEC_FREE(&stack->edits);
    bytes_free(&stack->removed);
}

static void remember(Document *document, size_t from, size_t to, size_t length) {
    History *history = &document->history;
    if (history->saved_depth > history->undo.edits.count)
        history->saved_depth = SIZE_MAX;
    free_stack(&history->redo);
    push_reversal(document, &history->undo, from, to, length);
}

LineAttributes *document_attributes_to_change(Document *document, size_t line) {
    while (document->attributes.count <= document->text.lines)
        VEC_PUSH(&document->attributes, (LineAttributes){0});
    return &document->attributes.items[line];
}

/* Gives the attributes their new length, once `first` is the first line to have come or gone. */
static void splice_attributes(Document *document, size_t first) {
    size_t old = document->attributes.count, wanted = document->text.lines + 1;
    VEC_RESERVE(&document->attributes, wanted);
    LineAttributes *lines = document->attributes.items + first;
    if (wanted < old) {
        memmove(lines, lines + old - wanted, (wanted - first) * sizeof *lines);
    } else if (wanted > old) {
        memmove(lines + wanted - old, lines, (old - first) * sizeof *lines);
        for (size_t i = 0; i < wanted - old; i++)
            lines[i] = (LineAttributes){.indent = document->new_line_indent};
    }
    document->attributes.count = wanted;
}

/* The line in which an edit starts keeps its attributes, unless whole lines go or it is the end. */
static size_t first_line_affected(Text *text, size_t from, size_t to) {
    bool is_whole = from == text->size ||
                    (from < to && text_starts_line(text, from) && text_starts_line(text, to));
    return text_line_number(text, from) + !is_whole;
}

static inline void change_text(Document *document, size_t from, size_t to, const char *bytes,
                               size_t length) {
    if (document->journal)
        journal_add(document->journal, &document->text, from, to, bytes, length);
    size_t line = document->attributes.count ? first_line_affected(&document->text, from, to) : 0;
    if (from < to)
        text_erase(&document->text, from, to);
    if (length)
        text_insert(&document->text, from, bytes, length);
    if (document->attributes.count)
        splice_attributes(document, line);
    if (from < document->known.at)
        memset(&document->known, 0, sizeof document->known);
    document->modified = true;
    document->edit_count++;
}

static inline void follow(Document *document, size_t from, size_t to, size_t length) {
    marks_follow(&document->marks, from, to, length);
    marks_follow(&document->ends, from, to + (from == to), length + (from == to));
    document->point = offset_after_edit(document->point, from, to, length);
}

void document_replace(Document *document, size_t from, size_t to, const char *bytes,
                      size_t length) {
    if (from == to && !length)
        return;
    if (document->history.is_kept)
        remember(document, from, to, length);
    change_text(document, from, to, bytes, length);
    follow(document, from, to, length);
    if (CHECKS_INVARIANTS)
        check(document);
}

void document_overwrite(Document *document, size_t at, const char *bytes, size_t length) {
    if (document->history.is_kept)
        remember(document, at, at + length, length);
    change_text(document, at, at + length, bytes, length);
    if (CHECKS_INVARIANTS)
        check(document);
}

void document_take(Document *document, size_t at, Text *text) {
    enum { PIECE = 1 << 15 };
    if (text->size && !document->text.size && !document->journal && !document->attributes.count) {
        if (document->history.is_kept)
            remember(document, 0, 0, text->size);
        change_text(document, 0, 0, NULL, 0);
        text_free(&document->text);
        document->text = *text;
        follow(document, 0, 0, text->size);
        *text = (Text){0};
        if (CHECKS_INVARIANTS)
            check(document);
    }
    for (char piece[PIECE]; text->size;) {
        size_t length = text->size <= PIECE ? text->size : text_before(text, PIECE);
        text_copy(text, 0, length, piece);
        text_erase(text, 0, length);
        document_replace(document, at, at, piece, length);
        at += length;
    }
    text_free(text);
}

void document_free(Document *document) {
    if (document->journal)
        journal_close(document->journal, false);
    text_free(&document->text);
    VEC_FREE(&document->attributes);
    document_keep_history(document, false);
    *document = (Document){0};
}

size_t document_offset_in_line(Document *document, size_t at, size_t *line_start) {
    Text *text = &document->text;
    size_t known = document->known.at, characters = document->known.characters;
    size_t start = text_line_start_above(text, at,
                                         at >= known                        ? known
                                         : at >= document->known.line_start ? at
                                                                            : 0);
    bool same_line = at >= known ? start == known && characters : at >= document->known.line_start;
    if (!same_line) {
        document->known.line_start = start;
        characters = text_count_characters(text, start, at);
    } else if (at >= known) {
        characters += text_count_characters(text, known, at);
    } else {
        characters -= text_count_characters(text, at, known);
    }
    document->known.at = at;
    *line_start = document->known.line_start;
    return document->known.characters = characters;
}

/* ---- Undo ---- */

static bool reverse_step(Document *document, ReversalStack *source, ReversalStack *opposite) {
    History *history = &document->history;
    if (!source->edits.count)
        return false;
    history->step_is_open = false;
    Reversal edit;
    do {
        edit = VEC_POP(&source->edits);
        size_t to = edit.at + edit.inserted, kept = source->removed.length - edit.removed;
        push_reversal(document, opposite, edit.at, to, edit.removed);
        change_text(document, edit.at, to, bytes_text(&source->removed) + kept, edit.removed);
        follow(document, edit.at, to, edit.removed);
        bytes_truncate(&source->removed, kept);
        document->point = source == &history->undo ? edit.point : edit.at + edit.removed;
        if (CHECKS_INVARIANTS)
            check(document);
    } while (!edit.starts_step && source->edits.count);
    history->step_is_open = false;
    document->modified = history->undo.edits.count != history->saved_depth;
    return true;
}

void document_keep_history(Document *document, bool is_kept) {
    if (is_kept == document->history.is_kept)
        return;
    free_stack(&document->history.undo);
    free_stack(&document->history.redo);
    document->history = (History){is_kept, .saved_depth = document->modified ? SIZE_MAX : 0};
}

bool document_undo(Document *document) {
    return reverse_step(document, &document->history.undo, &document->history.redo);
}

bool document_redo(Document *document) {
    return reverse_step(document, &document->history.redo, &document->history.undo);
}

void document_set_modified(Document *document, bool modified) {
    document->modified = modified;
    document->history.saved_depth = modified ? SIZE_MAX : document->history.undo.edits.count;
    document->history.step_is_open = false;
}

size_t document_replay(Document *document, RecordReader *edits) {
    size_t count = 0;
    for (JournalEdit edit; journal_next_edit(edits, &document->text, &edit); count++) {
        document_replace(document, edit.from, edit.to, edit.bytes, edit.length);
        document->has_line_feeds |= memchr(edit.bytes, STORED_LINE_FEED, edit.length) != NULL;
        document->point = edit.from + edit.length;
    }
    return count;
}

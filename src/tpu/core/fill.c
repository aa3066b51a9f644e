/* Fills text between margins. It joins and splits lines in place, so markers stay on their words.
 */
#include "tpu/core/buffer.h"

typedef struct Filler {
    Buffer *buffer;
    Text *text;
    const FillRules *rules;
    size_t end; /* of what is being filled; kept up to date by `edit` */
} Filler;

static void edit(Filler *filler, size_t from, size_t to, const char *replacement) {
    document_replace(&filler->buffer->document, from, to, replacement, strlen(replacement));
    filler->end = offset_after_edit(filler->end, from, to, strlen(replacement));
}

static bool is_separator(const Filler *filler, uint32_t character) {
    const String *more = filler->rules->separators;
    char bytes[UTF8_MAX];
    return character == ' ' ||
           (more && memmem(more->text, more->length, bytes, utf8_encode(character, bytes)));
}

static size_t skip_spaces(Filler *filler, size_t at) {
    while (at < filler->end && text_byte(filler->text, at) == ' ')
        at++;
    return at;
}

/* Gives a line its margin, and returns where its first word then is. */
static size_t start_line(Filler *filler, size_t line, int32_t margin) {
    edit(filler, line, skip_spaces(filler, line), "");
    size_t size = filler->text->size;
    if (!text_ends_line(filler->text, line))
        line_set_left_margin(filler->buffer, line, margin);
    filler->end += filler->text->size - size;
    return line + (filler->text->size - size);
}

/* A word takes in the separators after it, other than spaces. Moves `*column` past it. */
static size_t word_end(Filler *filler, size_t at, int32_t *column) {
    bool is_ending = false;
    while (at < filler->end && !text_ends_line(filler->text, at)) {
        size_t after = at;
        uint32_t character = text_next(filler->text, &after);
        if (character == ' ' || (is_ending && !is_separator(filler, character)))
            break;
        is_ending = is_separator(filler, character);
        *column = column_after(filler->buffer, character, *column);
        at = after;
    }
    return at;
}

/* The last column of a word that starts in `column`. Separators after it may pass the margin. */
static int32_t word_reach(Filler *filler, size_t at, int32_t column) {
    while (at < filler->end && !text_ends_line(filler->text, at)) {
        uint32_t character = text_next(filler->text, &at);
        if (is_separator(filler, character))
            break;
        column = column_after(filler->buffer, character, column);
    }
    return column - 1;
}

/* Between words lie spaces and line breaks. */
static size_t skip_gap(Filler *filler, size_t at, bool *has_break) {
    *has_break = false;
    while ((at = skip_spaces(filler, at)) < filler->end && text_ends_line(filler->text, at)) {
        *has_break = true;
        at++;
    }
    return at;
}

/* Places the word after `at`, which is in `*column`, and returns its end. A line break takes the
 * place of one space, so the two spaces after a sentence outlast any number of fills. */
static size_t place_word(Filler *filler, size_t at, int32_t *column) {
    bool has_break;
    size_t word = skip_gap(filler, at, &has_break), kept = skip_spaces(filler, at);
    if (word == filler->end)
        return word;
    size_t before = text_before(filler->text, at);
    bool adds_space =
        has_break && (kept > at || !is_separator(filler, text_next(filler->text, &before)));
    size_t gap = kept - at + adds_space;
    int32_t start = *column + (int32_t)(gap < MAX_DRIFT ? gap : MAX_DRIFT);
    if (word_reach(filler, word, start) <= filler->rules->right) {
        if (has_break)
            edit(filler, kept, word, adds_space ? " " : "");
        word = at + gap;
        *column = start;
    } else {
        kept -= !has_break && kept > at;
        if (word != kept + 1 || !has_break)
            edit(filler, kept, word, "\n");
        word = start_line(filler, kept + 1, filler->rules->left);
        *column = filler->rules->left;
    }
    return word_end(filler, word, column);
}

size_t extent_fill(Extent extent, const FillRules *rules) {
    Filler filler = {extent.buffer, text_of(extent.buffer), rules, extent.to};
    if (extent.from < extent.to && text_starts_line(filler.text, extent.to))
        filler.end--;
    size_t at = extent.from;
    while (at < filler.end && text_ends_line(filler.text, skip_spaces(&filler, at)))
        at = skip_spaces(&filler, at) + 1;
    if (at >= filler.end)
        return filler.end;
    if (text_starts_line(filler.text, at))
        at = start_line(&filler, at, rules->left + rules->first_indent);
    int32_t column = place_column(extent.buffer, (Place){.at = at});
    for (at = word_end(&filler, at, &column); at < filler.end;)
        at = place_word(&filler, at, &column);
    return filler.end;
}

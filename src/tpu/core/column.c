/* Relates places in a line to columns on the screen, and gives a free cursor text to stand on. */
#include "tpu/core/buffer.h"

#include <utf8proc.h>

enum { LAST_COLUMN = INT32_MAX - 2 * MAX_DRIFT, ZERO_WIDTH_JOINER = 0x200D };

bool character_is_control(uint32_t character) {
    if (character < 0xA0)
        return character < ' ' || character >= 0x7F;
    utf8proc_category_t category = utf8proc_category((int32_t)character);
    return category == UTF8PROC_CATEGORY_CS || category == UTF8PROC_CATEGORY_ZL ||
           category == UTF8PROC_CATEGORY_ZP ||
           (category == UTF8PROC_CATEGORY_CF && character != ZERO_WIDTH_JOINER);
}

int32_t column_after(const Buffer *buffer, uint32_t character, int32_t column) {
    if (column >= LAST_COLUMN)
        return column;
    if (character != '\t')
        return column + (character < 0x300 || character_is_control(character)
                             ? 1
                             : utf8proc_charwidth((int32_t)character));
    if (buffer->tabs.interval)
        return column + buffer->tabs.interval - (column - 1) % buffer->tabs.interval;
    VEC_EACH(stop, &buffer->tabs.listed)
        if (*stop > column)
            return *stop;
    return column + 1;
}

static int32_t first_column(Buffer *buffer, size_t line) {
    return 1 + document_attributes_at(&buffer->document, line).indent;
}

/* How many characters from `at`, and before `end`, are ASCII of one column each. */
static size_t count_plain(Text *text, size_t at, size_t end) {
    Span span = text_span(text, at, end);
    const char *other = find_either_byte(span.bytes, span.length, '\t', '\n', true);
    return other ? (size_t)(other - span.bytes) : span.length;
}

int32_t place_column(Buffer *buffer, Place place) {
    if (place.drift.column)
        return place.drift.column;
    Text *text = text_of(buffer);
    size_t at = text_line_start(text, place.at);
    int32_t column = first_column(buffer, at);
    while (at < place.at && column < LAST_COLUMN) {
        size_t plain = count_plain(text, at, place.at);
        at += plain;
        column =
            plain ? column + (int32_t)plain : column_after(buffer, text_next(text, &at), column);
    }
    return column;
}

Place place_in_column(Buffer *buffer, size_t line, int32_t column) {
    Text *text = text_of(buffer);
    size_t at = line;
    int32_t reached = first_column(buffer, line);
    while (!text_ends_line(text, at)) {
        size_t after = at,
               plain = reached < column ? count_plain(text, at, at + (column - reached)) : 0;
        if (plain) {
            at += plain;
            reached += (int32_t)plain;
            continue;
        }
        uint32_t character = text_next(text, &after);
        int32_t next = column_after(buffer, character, reached);
        if (next > column && character != '\t' && reached < column)
            return (Place){.at = at}; /* half of a wide character is nowhere to stand */
        if (next > column)
            break;
        reached = next;
        at = after;
    }
    return (Place){at, {reached == column ? 0 : column, 0}};
}

Place place_settle(Buffer *buffer, Place place) {
    if (!place.drift.column || place.drift.lines)
        return place;
    return place_in_column(buffer, text_line_start(text_of(buffer), place.at), place.drift.column);
}

static void insert_run(Buffer *buffer, char filler, size_t count) {
    char *run = memset(xmalloc(count + 1), filler, count);
    if (count)
        buffer_insert(buffer, run, count);
    free(run);
}

void buffer_pad(Buffer *buffer) {
    Document *document = &buffer->document;
    Place place = place_settle(buffer, buffer_point(buffer));
    buffer_move_to(buffer, place.at);
    if (!place.drift.column || !buffer->is_modifiable ||
        !extent_lines_can_change((Extent){buffer, place.at, place.at}))
        return;
    bool was_modified = document->modified;
    insert_run(buffer, '\n', place.drift.lines);
    int32_t missing = place.drift.column - place_column(buffer, buffer_point(buffer));
    if (missing < 0) { /* left of the line's margin, which moves out to the cursor */
        line_set_left_margin(buffer, place.at, place.drift.column);
        insert_run(buffer, ' ', -missing);
        document->point = place.at;
    } else {
        insert_run(buffer, ' ', missing < MAX_DRIFT ? missing : MAX_DRIFT);
    }
    document->modified = was_modified;
}

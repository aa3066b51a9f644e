/* Inserts, overstrikes and erases, keeping a buffer's text whole lines. */
#include "tpu/core/buffer.h"

bool extent_lines_can_change(Extent extent) {
    Document *document = &extent.buffer->document;
    if (!document->attributes.count)
        return true;
    size_t last = text_line_number(&document->text, extent.to - (extent.to > extent.from));
    for (size_t line = text_line_number(&document->text, extent.from); line <= last; line++)
        if (document->attributes.items[line].is_unmodifiable)
            return false;
    return true;
}

bool extent_can_change(Tpu *tpu, Extent extent) {
    if (!extent.buffer->is_modifiable)
        tpu_signal(tpu, MSG_NOTMODIFIABLE, buffer_name(extent.buffer));
    else if (!extent_lines_can_change(extent))
        tpu_signal(tpu, MSG_LINENOTMOD);
    else
        return true;
    return false;
}

bool extent_can_be_erased(Tpu *tpu, Extent extent) {
    Buffer *buffer = extent.buffer;
    if (buffer->is_modifiable && !buffer->document.attributes.count)
        return true;
    bool is_whole_lines = extent.from < extent.to &&
                          text_starts_line(text_of(buffer), extent.from) &&
                          text_starts_line(text_of(buffer), extent.to);
    return (buffer->is_modifiable && buffer->erases_unmodifiable && is_whole_lines) ||
           extent_can_change(tpu, extent);
}

void extent_erase(Extent extent) {
    Text *text = text_of(extent.buffer);
    if (extent.to == text->size && !text_starts_line(text, extent.from))
        extent.to--;
    document_replace(&extent.buffer->document, extent.from, extent.to, "", 0);
}

void buffer_enforce_max_lines(Buffer *buffer) {
    Text *text = text_of(buffer);
    if (buffer->max_lines && text->lines > (size_t)buffer->max_lines)
        extent_erase((Extent){buffer, 0, text_find_line(text, text->lines - buffer->max_lines)});
}

/* Text at the end of the buffer makes a new line, which the editing point stays on. */
static void insert_last_line(Document *document, const char *bytes, size_t length) {
    Bytes line = {0};
    bytes_add(&line, bytes, length);
    bytes_add_char(&line, '\n');
    document_replace(document, document->point, document->point, line.data, line.length);
    document->point--;
    bytes_free(&line);
}

Extent buffer_insert(Buffer *buffer, const char *bytes, size_t length) {
    Document *document = &buffer->document;
    size_t at = document->point;
    if (at == document->text.size && (!length || bytes[length - 1] != '\n'))
        insert_last_line(document, bytes, length);
    else
        document_replace(document, at, at, bytes, length);
    if (buffer->max_lines)
        buffer_enforce_max_lines(buffer);
    return (Extent){buffer, document->point > length ? document->point - length : 0,
                    document->point};
}

/* Whether the editing point is on something that a typed character replaces. */
static bool is_overstruck(Tpu *tpu, Buffer *buffer) {
    size_t at = buffer->document.point;
    if (text_ends_line(text_of(buffer), at))
        return false;
    if (text_byte(text_of(buffer), at) != '\t' || !tpu->settings.pad_overstruck_tabs)
        return true;
    int32_t column = place_column(buffer, (Place){.at = at});
    return column_after(buffer, '\t', column) == column + 1;
}

Extent buffer_enter(Tpu *tpu, Buffer *buffer, const char *bytes, size_t length) {
    Document *document = &buffer->document;
    if (buffer->mode == KW_INSERT || document->point == document->text.size)
        return buffer_insert(buffer, bytes, length);
    for (const char *next = bytes, *end = bytes + length; next < end;) {
        const char *character = next;
        utf8_next(&next, end);
        size_t at = document->point;
        if (*character == '\n' || !is_overstruck(tpu, buffer)) {
            buffer_insert(buffer, character, next - character);
        } else {
            document_replace(document, at, text_after(&document->text, at), character,
                             next - character);
            document->point = at + (next - character);
        }
    }
    return (Extent){buffer, document->point > length ? document->point - length : 0,
                    document->point};
}

Extent buffer_enter_string(Tpu *tpu, Buffer *buffer, const char *text, size_t length) {
    if (!memchr(text, '\n', length))
        return buffer_enter(tpu, buffer, text, length);
    char *stored = memcpy(xmalloc(length), text, length);
    replace_byte(stored, length, '\n', (char)STORED_LINE_FEED);
    buffer->document.has_line_feeds = true;
    Extent extent = buffer_enter(tpu, buffer, stored, length);
    free(stored);
    return extent;
}

void buffer_append_lines(Buffer *buffer, const char *text, size_t length) {
    Document *document = &buffer->document;
    size_t point = document->point, size = document->text.size;
    document->point = size;
    insert_last_line(document, text, length);
    document->point = point == size ? document->text.size : point;
    buffer_enforce_max_lines(buffer);
}

/* ---- Left margins ---- */

void buffer_set_left_margin(Buffer *buffer, int32_t margin) {
    buffer->left_margin = margin;
    buffer->document.new_line_indent = margins_are_spaces(buffer) ? 0 : margin - 1;
    if (buffer->document.new_line_indent)
        document_attributes_to_change(&buffer->document, 0);
}

void line_set_left_margin(Buffer *buffer, size_t line, int32_t margin) {
    Document *document = &buffer->document;
    Text *text = &document->text;
    if (line == text->size)
        return;
    if (margins_are_spaces(buffer)) {
        size_t end = line;
        while (text_byte(text, end) == ' ')
            end++;
        char *spaces = memset(xmalloc(margin), ' ', margin);
        if (end - line != (size_t)margin - 1)
            document_replace(document, line, end, spaces, margin - 1);
        free(spaces);
    } else if (margin > 1 || document->attributes.count) {
        document_attributes_to_change(document, text_line_number(text, line))->indent = margin - 1;
    }
}

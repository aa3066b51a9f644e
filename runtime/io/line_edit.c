/* The terminal driver's line editing. The screen is kept up with backspaces alone, so any terminal
 * will do. A character of UTF-8 moves and goes whole. */
#include "io/terminal.h"

#include "io/state.h"

#include <wchar.h>

enum { CTRL_A = 1, CTRL_B = 2, CTRL_E = 5, CTRL_F = 6, CTRL_W = 23, DELETE = 127 };

static bool continues(char byte) {
    return (byte & 0xC0) == 0x80;
}

/* A byte that is no part of a UTF-8 character is an 8-bit one, and gives `*code` 0. */
static size_t character_at(const Line *line, size_t place, size_t end, uint32_t *code) {
    Keystroke stroke;
    const char *bytes = line->buffer.data + place;
    size_t size =
        (uint8_t)*bytes < 0xC0 ? 1 : keystroke_decode(bytes, end - place, true, true, &stroke);
    *code = size > 1 ? stroke.character : 0;
    return size;
}

/* The program's own locale is seldom set, and is left as it is. */
static size_t columns_of(uint32_t code) {
    enum { FIRST_COMBINING = 0x300 };
    if (code < FIRST_COMBINING)
        return 1;
    if (!input_state.utf8_locale)
        input_state.utf8_locale = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    locale_t usual = uselocale(input_state.utf8_locale);
    int columns = wcwidth((wchar_t)code);
    uselocale(usual);
    return columns < 0 ? 1 : (size_t)columns;
}

static size_t width_of(const Line *line, size_t from, size_t to) {
    size_t width = 0;
    for (uint32_t code; from < to; width += columns_of(code))
        from += character_at(line, from, to, &code);
    return width;
}

static size_t place_before(const Line *line, size_t place) {
    enum { LONGEST_CHARACTER = 4 };
    for (size_t size = smaller(place, LONGEST_CHARACTER); size > 1; size--)
        if (character_at(line, place - size, place, &(uint32_t){0}) == size)
            return place - size;
    return place - (place > 0);
}

static size_t place_after(const Line *line, size_t place) {
    return place < line->length ? place + character_at(line, place, line->length, &(uint32_t){0})
                                : place;
}

static void show_run(const Line *line, char character, size_t count) {
    char run[64];
    memset(run, character, sizeof run);
    for (size_t part = 0; line->echoes && count; count -= part) {
        part = smaller(count, sizeof run);
        terminal_echo((Text){run, part});
    }
}

static void move_cursor(Line *line, size_t place) {
    show_run(line, '\b', width_of(line, place, line->cursor));
    if (line->echoes && place > line->cursor)
        terminal_echo((Text){line->buffer.data + line->cursor, place - line->cursor});
    line->cursor = place;
}

/* Puts `text` in place of the bytes between `from` and `to`, and the cursor after it. */
static void replace(Line *line, size_t from, size_t to, Text text) {
    size_t old_width = width_of(line, from, line->length);
    move_cursor(line, from);
    memmove(line->buffer.data + from + text.length, line->buffer.data + to, line->length - to);
    text_copy(line->buffer.data + from, text);
    line->length += text.length - (to - from);
    move_cursor(line, line->length);
    size_t new_width = width_of(line, from, line->length);
    size_t left_over = old_width > new_width ? old_width - new_width : 0;
    show_run(line, ' ', left_over);
    show_run(line, '\b', left_over);
    move_cursor(line, from + text.length);
}

/* The rest of the line is shown again only once a character is complete. */
void line_add(Line *line, uint8_t byte) {
    bool starts = !continues((char)byte) || !line->awaited;
    size_t end = line->overstrikes && starts ? place_after(line, line->cursor) : line->cursor;
    line->awaited =
        !starts ? line->awaited - 1 : 0U + (byte >= 0xC0) + (byte >= 0xE0) + (byte >= 0xF0);
    char *place = line->buffer.data + line->cursor;
    memmove(place + 1, line->buffer.data + end, line->length - end);
    line->length += 1 - (end - line->cursor);
    *place = (char)byte;
    size_t after = line->cursor + 1;
    move_cursor(line, line->awaited ? after : line->length);
    move_cursor(line, after);
}

void line_show(Line *line) {
    size_t cursor = line->cursor;
    line->cursor = 0;
    move_cursor(line, line->length);
    move_cursor(line, cursor);
}

void line_remember(const Line *line) {
    if (line->length) {
        bytes_truncate(&input_state.last_line, 0);
        bytes_add(&input_state.last_line, line->buffer.data, line->length);
    }
}

static size_t start_of_word(const Line *line) {
    size_t place = line->cursor;
    while (place && line->buffer.data[place - 1] == ' ')
        place--;
    while (place && line->buffer.data[place - 1] != ' ')
        place--;
    return place;
}

/* A full buffer would end the read, so a recalled line leaves room. */
static bool edit_within(Line *line, int key) {
    Text recalled = {input_state.last_line.data,
                     smaller(input_state.last_line.length, line->buffer.length - 1)};
    switch (key) {
    case CTRL_A: line->overstrikes = !line->overstrikes; break;
    case CTRL_D:
    case VT_LEFT: move_cursor(line, place_before(line, line->cursor)); break;
    case CTRL_F:
    case VT_RIGHT: move_cursor(line, place_after(line, line->cursor)); break;
    case VT_FIND: move_cursor(line, 0); break;
    case CTRL_E:
    case VT_SELECT: move_cursor(line, line->length); break;
    case CTRL_W: replace(line, start_of_word(line), line->cursor, (Text){0}); break;
    case VT_REMOVE: replace(line, line->cursor, place_after(line, line->cursor), (Text){0}); break;
    case CTRL_B:
    case VT_UP:
    case VT_DOWN:
        if (line->recalls)
            replace(line, 0, line->length, key == VT_DOWN ? (Text){0} : recalled);
        break;
    default: return false;
    }
    return true;
}

bool line_edit(Line *line, int key) {
    if (key == DELETE || key == '\b')
        replace(line, place_before(line, line->cursor), line->cursor, (Text){0});
    else if (key == CTRL_U || key == CTRL_X)
        replace(line, 0, line->cursor, (Text){0});
    else
        return line->moves && edit_within(line, key);
    return true;
}

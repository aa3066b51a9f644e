/* Reads a line in the prompt area, with simple editing. */
#include "tpu/keys/keymap.h"
#include "tpu/screen/screen.h"

/* The prompt and the answer are one text, of which the first `start` bytes cannot be edited. */
typedef struct Line {
    Bytes text;
    size_t start, cursor;
} Line;

static void splice(Line *line, size_t from, const char *bytes, size_t length) {
    Bytes text = {0};
    bytes_add(&text, line->text.data, from);
    bytes_add(&text, bytes, length);
    bytes_add(&text, line->text.data + line->cursor, line->text.length - line->cursor);
    bytes_free(&line->text);
    *line = (Line){text, line->start, from + length};
}

/* Returns false for a key that ends the line. */
static bool edit_line(Line *line, Keyword key) {
    size_t before = line->cursor, left = line->text.length - line->cursor;
    while (before > line->start && utf8_is_continuation(line->text.data[--before])) {
    }
    char bytes[UTF8_MAX];
    switch (key) {
    case KW_DEL_KEY: splice(line, before, "", 0); break;
    case KW_CTRL_U_KEY: splice(line, line->start, "", 0); break;
    case KW_LEFT: line->cursor = before; break;
    case KW_RIGHT: line->cursor += utf8_skip(line->text.data + line->cursor, left, 1); break;
    case KW_BS_KEY: line->cursor = line->start; break;
    case KW_CTRL_E_KEY: line->cursor += left; break;
    default:
        if (!key_is_printing(key) && key != KW_TAB_KEY)
            return false;
        splice(line, line->cursor, bytes, utf8_encode(key & KEYBIT_CODE, bytes));
    }
    return true;
}

static void draw_line(Screen *screen, const Line *line) {
    int32_t row =
        screen->layout->prompt_length && screen->layout->prompt_row <= screen->layout->length
            ? screen->layout->prompt_row
            : screen->layout->length;
    size_t characters = utf8_count(line->text.data, line->cursor), room = screen->layout->width - 1;
    size_t hidden =
        utf8_skip(line->text.data, line->cursor, characters > room ? characters - room : 0);
    const char *shown = line->text.data + hidden;
    int32_t column = screen_draw_text(screen, row, shown, line->cursor - hidden, 0, false);
    screen_draw_text(screen, row, shown, line->text.length - hidden, screen->layout->prompt_video,
                     false);
    display_show(screen->display, row, column);
}

Value screen_read_line(Tpu *tpu, const char *prompt, int32_t limit) {
    Screen *screen = screen_of(tpu);
    Line line = {.start = strlen(prompt), .cursor = strlen(prompt)};
    bytes_add_text(&line.text, prompt);
    if (screen->layout->needs_repaint)
        screen_update(tpu, NULL);
    do {
        draw_line(screen, &line);
        if (utf8_count(line.text.data + line.start, line.text.length - line.start) >= (size_t)limit)
            break;
    } while (edit_line(&line, keys_read(tpu, true, false)));
    screen->layout->needs_repaint = true;
    Value answer = tpu_string(tpu, line.text.data + line.start, line.text.length - line.start);
    bytes_free(&line.text);
    return answer;
}

Value screen_read_line_aside(Tpu *tpu, const char *prompt) {
    Keys *keys = tpu->keys, before = *keys;
    keys->queued = (KeySequence){0};
    keys->next_queued = 0;
    keys->journal = NULL;
    Value answer = screen_read_line(tpu, prompt, INT32_MAX);
    VEC_FREE(&keys->queued);
    keys->queued = before.queued;
    keys->next_queued = before.next_queued;
    keys->queue_is_pasted = before.queue_is_pasted;
    keys->journal = before.journal;
    return answer;
}

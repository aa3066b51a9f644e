/* Reads a line: in the prompt area with simple editing, or in batch from standard input. */
#include "tpu/screen/keymap.h"
#include "tpu/screen/screen.h"

#include <stdio.h>
#include <unistd.h>

static Value read_standard_input(Tpu *tpu, const char *prompt, int32_t limit) {
    if (isatty(STDIN_FILENO))
        fputs(prompt, stdout);
    fflush(stdout);
    char *line = NULL;
    size_t capacity = 0;
    ssize_t length = getline(&line, &capacity, stdin);
    tpu->keys->last = length < 0 ? KW_CTRL_Z_KEY : KW_RET_KEY;
    while (length > 0 && (line[length - 1] == '\n' || line[length - 1] == '\r'))
        length--;
    Bytes text = {0};
    if (length > 0)
        utf8_add_foreign(&text, line, length);
    bytes_truncate(&text, utf8_skip(bytes_text(&text), text.length, limit));
    free(line);
    return string_from_bytes(&text);
}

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
    int32_t row = screen->prompt_length && screen->prompt_row <= screen->length ? screen->prompt_row
                                                                                : screen->length;
    size_t characters = utf8_count(line->text.data, line->cursor), room = screen->width - 1;
    size_t hidden =
        utf8_skip(line->text.data, line->cursor, characters > room ? characters - room : 0);
    const char *shown = line->text.data + hidden;
    int32_t column = screen_draw_text(screen, row, shown, line->cursor - hidden, 0, false);
    screen_draw_text(screen, row, shown, line->text.length - hidden, screen->prompt_video, false);
    display_show(screen->display, row, column);
}

Value screen_read_line(Tpu *tpu, const char *prompt, int32_t limit) {
    Screen *screen = tpu->screen;
    if (!screen_is_open(screen))
        return read_standard_input(tpu, prompt, limit);
    Line line = {.start = strlen(prompt), .cursor = strlen(prompt)};
    bytes_add_text(&line.text, prompt);
    if (screen->needs_repaint)
        screen_update(tpu, NULL);
    do {
        draw_line(screen, &line);
        if (utf8_count(line.text.data + line.start, line.text.length - line.start) >= (size_t)limit)
            break;
    } while (edit_line(&line, keys_read(tpu, true, false)));
    screen->needs_repaint = true;
    Value answer = tpu_string(tpu, line.text.data + line.start, line.text.length - line.start);
    bytes_free(&line.text);
    return answer;
}

bool screen_confirm(Tpu *tpu, const char *question) {
    Value answer = screen_read_line(tpu, question, INT32_MAX);
    bool is_yes = !tpu->unwind && character_upper((unsigned char)as_string(answer)->text[0]) == 'Y';
    release(answer);
    return is_yes;
}

bool screen_confirm_aside(Tpu *tpu, const char *question) {
    Keys *keys = tpu->keys, before = *keys;
    keys->queued = (KeySequence){0};
    keys->next_queued = 0;
    keys->journal = NULL;
    bool is_yes = screen_confirm(tpu, question);
    VEC_FREE(&keys->queued);
    keys->queued = before.queued;
    keys->next_queued = before.next_queued;
    keys->queue_is_pasted = before.queue_is_pasted;
    keys->journal = before.journal;
    return is_yes;
}

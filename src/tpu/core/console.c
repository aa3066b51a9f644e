/* Reaches the user: through the console, or in batch through the host. */
#include "tpu/core/console.h"

#include "tpu/text/utf8.h"

void console_update(Tpu *tpu, struct Window *window) {
    if (tpu->console)
        tpu->console->update(tpu, window);
}

Value ask_line(Tpu *tpu, const char *prompt, int32_t limit) {
    if (tpu->console)
        return tpu->console->read_line(tpu, prompt, limit);
    char *line = NULL;
    ssize_t length = tpu->host.read_line ? tpu->host.read_line(tpu, prompt, &line) : -1;
    tpu->last_key = length < 0 ? KW_CTRL_Z_KEY : KW_RET_KEY;
    while (length > 0 && (line[length - 1] == '\n' || line[length - 1] == '\r'))
        length--;
    Bytes text = {0};
    if (length > 0)
        utf8_add_foreign(&text, line, length);
    bytes_truncate(&text, utf8_skip(bytes_text(&text), text.length, limit));
    free(line);
    return string_from_bytes(&text);
}

/* Takes over `answer`. */
static bool is_yes(const Tpu *tpu, Value answer) {
    bool agrees = !tpu->unwind && character_upper((unsigned char)as_string(answer)->text[0]) == 'Y';
    release(answer);
    return agrees;
}

bool ask_yes(Tpu *tpu, const char *question) {
    return is_yes(tpu, ask_line(tpu, question, INT32_MAX));
}

bool ask_yes_aside(Tpu *tpu, const char *question) {
    return is_yes(tpu, tpu->console->read_line_aside(tpu, question));
}

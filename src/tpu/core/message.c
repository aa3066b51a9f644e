/* Formats messages as DEC's TPU does, and routes errors to handlers. */
#include "tpu/core/message.h"

#include "tpu/core/buffer.h"
#include "tpu/core/call.h"
#include "tpu/core/console.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>

enum { MAX_TRACEBACK_LINES = 20 };

/* ---- Text ---- */

static void fill_in(Bytes *body, const char *text, va_list arguments) {
    for (int number = 0; *text;) {
        if (*text != '!') {
            bytes_add_char(body, *text++);
            continue;
        }
        if (text[1] == 'A') {
            const char *string = va_arg(arguments, const char *);
            utf8_add_foreign(body, string, strlen(string));
            text += strncmp(text + 3, "!AS", 3) == 0 ? 3 : 0;
        } else if (text[1] == '%') {
            bytes_add_text(body, number == 1 ? "" : "s");
        } else {
            number = va_arg(arguments, int);
            bytes_printf(body, text[1] == 'X' ? "%08X" : text[1] == 'U' ? "%u" : "%d", number);
        }
        text += 3;
    }
}

void message_compose(Bytes *text, int flags, const char *facility, MessageSeverity severity,
                     const char *identifier, const char *body) {
    const char letter[] = {"WSEIF"[severity], '\0'};
    const char *parts[] = {flags & SHOW_FACILITY ? facility : NULL,
                           flags & SHOW_SEVERITY ? letter : NULL,
                           flags & SHOW_IDENTIFIER ? identifier : NULL};
    size_t start = text->length;
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        if (parts[i])
            bytes_printf(text, "%c%s", text->length ? '-' : '%', parts[i]);
    if (!(flags & SHOW_TEXT) || !*body)
        return;
    if (text->length > start)
        bytes_printf(text, ", %s", body);
    else
        bytes_printf(text, "%c%s", toupper((unsigned char)*body), body + 1);
}

void message_add_list(const Tpu *tpu, Bytes *text, MessageId id, va_list arguments) {
    const Message *message = &tpu_messages[id];
    Bytes body = {0};
    fill_in(&body, message->text, arguments);
    if (text->length)
        bytes_add_char(text, '\n');
    message_compose(text, tpu->settings.message_flags, as_string(tpu->settings.facility_name)->text,
                    message->severity, message->keyword + strlen("TPU$_"), bytes_text(&body));
    bytes_free(&body);
}

void message_add(const Tpu *tpu, Bytes *text, MessageId id, ...) {
    va_list arguments;
    va_start(arguments, id);
    message_add_list(tpu, text, id, arguments);
    va_end(arguments);
}

/* ---- Showing ---- */

void message_show(Tpu *tpu, const char *text, size_t length, MessageSeverity severity) {
    Value buffer = global_value(&tpu->symbols, "MESSAGE_BUFFER");
    if (has_type(buffer, TYPE_BUFFER))
        buffer_append_lines(as_object(buffer), text, length);
    if (tpu->console)
        tpu->console->show_message(tpu, text, length, severity);
    else if (tpu->host.show_message)
        tpu->host.show_message(tpu, text, length);
}

bool message_is_wanted(const Tpu *tpu, MessageSeverity severity) {
    return severity == SEVERITY_S   ? tpu->settings.success
           : severity == SEVERITY_I ? tpu->settings.informational
                                    : true;
}

void tpu_inform(Tpu *tpu, MessageId id, ...) {
    if (!message_is_wanted(tpu, tpu_messages[id].severity))
        return;
    Bytes text = {0};
    va_list arguments;
    va_start(arguments, id);
    message_add_list(tpu, &text, id, arguments);
    va_end(arguments);
    message_show(tpu, bytes_text(&text), text.length, tpu_messages[id].severity);
    bytes_free(&text);
}

void tpu_tell(Tpu *tpu, MessageSeverity severity, const char *format, ...) {
    Bytes raw = {0}, text = {0};
    va_list arguments;
    va_start(arguments, format);
    bytes_vprintf(&raw, format, arguments);
    va_end(arguments);
    utf8_add_foreign(&text, raw.data, raw.length);
    if (message_is_wanted(tpu, severity))
        message_show(tpu, bytes_text(&text), text.length, severity);
    bytes_free(&raw);
    bytes_free(&text);
}

/* ---- Tracebacks ---- */

uint32_t frame_line(const Frame *frame) {
    const Code *code = frame->code;
    size_t index = frame->next - code->instructions.items;
    return code->lines.items[index ? index - 1 : 0];
}

/* The built-in or operator that the frame is in the middle of, or NULL. */
static const char *work_in_hand(const Tpu *tpu, const Frame *frame) {
    static const char *const spellings[] = {
#define OPCODE(name, spelling) spelling,
#include "tpu/value/opcodes.def"
#undef OPCODE
    };
    const Instruction *instruction = frame->next - 1;
    bool is_builtin = instruction->opcode == OP_BUILTIN || instruction->opcode == OP_BUILTIN_VOID;
    return is_builtin ? tpu->builtins[instruction->c].name : spellings[instruction->opcode];
}

static void add_traceback(const Tpu *tpu, Bytes *text, int limit) {
    for (const Frame *frame = tpu->frame; frame > tpu->frames && limit--; frame--) {
        bool is_first = frame == tpu->frame;
        const Code *code = frame->code;
        if (work_in_hand(tpu, frame))
            message_add(tpu, text, is_first ? MSG_INBUILTIN : MSG_FROMBUILTIN,
                        work_in_hand(tpu, frame));
        if (!tpu->settings.line_number)
            continue;
        if (code->name)
            message_add(tpu, text, is_first ? MSG_ATPROCLINE : MSG_FROMPROCLINE,
                        frame_line(frame) - code->first_line + 1, code->name);
        else
            message_add(tpu, text, is_first ? MSG_ATLINE : MSG_FROMLINE, frame_line(frame));
    }
}

/* ---- Signalling ---- */

static const Instruction *selected_handler(const Code *code, Value keyword) {
    VEC_EACH(selector, &code->selectors)
        if (selector->value == keyword)
            return code->instructions.items + selector->target;
    return NULL;
}

/* Picks the handler for the last error, and returns whether its message is to be shown. */
static bool choose_handler(Tpu *tpu, MessageSeverity severity) {
    const Frame *frame = tpu->frame;
    if (frame == tpu->frames || frame->resume || !frame->code->handler_style)
        return true;
    const Code *code = frame->code;
    const Instruction *selected = selected_handler(code, tpu->error.keyword);
    tpu->handler = selected ? selected : code->instructions.items + code->handler;
    tpu->needs_attention = true;
    return code->handler_style == HANDLER_CASE ? !selected : severity != SEVERITY_W;
}

static void note_error(Tpu *tpu, const Frame *frame, MessageId id, const Bytes *text) {
    tpu->error.keyword = keyword_value(keyword_of_message(id));
    tpu->error.line = frame > tpu->frames ? frame_line(frame) : 0;
    assign(&tpu->error.text, string_value(bytes_text(text), text->length));
}

/* Whether a script that lets this message pass has failed at its job. */
static bool spoils_the_run(MessageId id) {
    return id == MSG_COMPILEFAIL || id == MSG_OPENIN || id == MSG_READERR || id == MSG_OPENOUT ||
           id == MSG_WRITEERR || id == MSG_SAVEERROR || id == MSG_EXITFAIL;
}

/* Without identifiers a message is one line, so that a one-line message window shows it all. */
static void add_reason(const Tpu *tpu, Bytes *text, const char *identifier, const char *reason) {
    if (tpu->settings.message_flags == SHOW_TEXT) {
        bytes_printf(text, ": %s", reason);
    } else if (identifier) {
        bytes_add_char(text, '\n');
        message_compose(text, tpu->settings.message_flags, "RMS", SEVERITY_E, identifier, reason);
    } else {
        message_add(tpu, text, MSG_TEXT, reason);
    }
}

/* Frees `text`. */
static Value raise_error(Tpu *tpu, MessageId id, Bytes *text) {
    if (tpu->is_folding) {
        tpu->fold_failed = true;
    } else {
        note_error(tpu, tpu->frame, id, text);
        if (choose_handler(tpu, tpu_messages[id].severity)) {
            tpu->failed |= spoils_the_run(id) && !has_console(tpu);
            if (tpu->settings.traceback)
                add_traceback(tpu, text, MAX_TRACEBACK_LINES);
            message_show(tpu, bytes_text(text), text->length, tpu_messages[id].severity);
        }
    }
    bytes_free(text);
    return ZERO;
}

Value tpu_signal(Tpu *tpu, MessageId id, ...) {
    Bytes text = {0};
    va_list arguments;
    va_start(arguments, id);
    message_add_list(tpu, &text, id, arguments);
    va_end(arguments);
    return raise_error(tpu, id, &text);
}

Value tpu_signal_because(Tpu *tpu, const char *reason, MessageId id, ...) {
    Bytes text = {0};
    va_list arguments;
    va_start(arguments, id);
    message_add_list(tpu, &text, id, arguments);
    va_end(arguments);
    add_reason(tpu, &text, NULL, reason);
    return raise_error(tpu, id, &text);
}

const char *path_to_show(const Tpu *tpu, const char *path) {
    const char *slash = strrchr(path, '/');
    bool shares_line = has_console(tpu) && tpu->settings.message_flags == SHOW_TEXT;
    return shares_line && slash && slash[1] ? slash + 1 : path;
}

Value tpu_signal_errno(Tpu *tpu, MessageId id, const char *path) {
    static const struct {
        int error;
        const char *identifier, *reason;
    } known[] = {
        {ENOENT, "FNF", "file not found"},
        {ENOTDIR, "DNF", "directory not found"},
        {EACCES, "PRV", "insufficient privilege or file protection violation"},
        {ENOSPC, "FUL", "device full (insufficient space for allocation)"},
        {EROFS, "WLK", "device currently write locked"},
    };
    int error = errno == ENOENT && id == MSG_OPENOUT ? ENOTDIR : errno;
    size_t row = 0;
    while (row < COUNT_OF(known) && known[row].error != error)
        row++;
    Bytes text = {0};
    message_add(tpu, &text, id, path_to_show(tpu, path));
    if (row < COUNT_OF(known))
        add_reason(tpu, &text, known[row].identifier, known[row].reason);
    else
        add_reason(tpu, &text, NULL, strerror(error));
    return raise_error(tpu, id, &text);
}

Value tpu_exceed(Tpu *tpu, MessageId id, const char *what, size_t limit) {
    enum { FEW_LINES = 3 };
    if (tpu->is_folding)
        return tpu_signal(tpu, id);
    Bytes text = {0};
    char *body = xformat("%s exceeds the limit of %zu", what, limit);
    message_compose(&text, tpu->settings.message_flags, "TPU", SEVERITY_E,
                    tpu_messages[id].keyword + strlen("TPU$_"), body);
    free(body);
    note_error(tpu, tpu->frame, id, &text);
    add_traceback(tpu, &text, has_console(tpu) ? 0 : FEW_LINES);
    message_show(tpu, bytes_text(&text), text.length, SEVERITY_E);
    bytes_free(&text);
    tpu->failed |= !has_console(tpu);
    tpu_unwind(tpu, UNWIND_ABORT);
    return ZERO;
}

const Instruction *interrupt_handler(Tpu *tpu, const Frame *frame) {
    Bytes text = {0};
    message_add(tpu, &text, MSG_CONTROLC);
    note_error(tpu, frame, MSG_CONTROLC, &text);
    bytes_free(&text);
    return selected_handler(frame->code, tpu->error.keyword);
}

/* FAO, MESSAGE and MESSAGE_TEXT, and the words that describe the last error. */
#include "base/fao.h"
#include "tpu/builtin/builtin.h"
#include "tpu/core/operator.h"

/* ---- FAO ---- */

typedef struct FaoArguments {
    const Value *values;
    size_t count;
    bool are_8bit; /* so that a field's width counts characters */
    Bytes narrowed;
} FaoArguments;

static bool fits_8bit(const char *text, size_t length) {
    for (const char *end = text + length; text < end;)
        if (utf8_next(&text, end) > UINT8_MAX)
            return false;
    return true;
}

static void narrow(const char *text, size_t length, Bytes *bytes) {
    bytes_truncate(bytes, 0);
    for (const char *end = text + length; text < end;)
        bytes_add_char(bytes, (char)utf8_next(&text, end));
}

/* Arguments that are missing read as 0 and "". */
static bool fao_number(void *context, size_t index, uint64_t *value) {
    const FaoArguments *arguments = context;
    Value argument = index < arguments->count ? arguments->values[index] : ZERO;
    *value = (uint64_t)(int64_t)as_integer(argument);
    return is_integer(argument);
}

static bool fao_string(void *context, size_t index, const char **text, size_t *length) {
    FaoArguments *arguments = context;
    *text = "";
    *length = 0;
    if (index >= arguments->count || !is_string(arguments->values[index]))
        return index >= arguments->count;
    const String *string = as_string(arguments->values[index]);
    bool narrows = arguments->are_8bit && !string->is_ascii;
    if (narrows)
        narrow(string->text, string->length, &arguments->narrowed);
    *text = narrows ? arguments->narrowed.data : string->text;
    *length = narrows ? arguments->narrowed.length : string->length;
    return true;
}

static FaoStatus run_fao(const char *control, size_t length, FaoArguments *arguments,
                         Bytes *output) {
    FaoSource source = {arguments, fao_number, fao_string, NULL};
    FaoResult result = {.status = FAO_OVERFLOW};
    for (size_t room = 256; result.status == FAO_OVERFLOW && room <= MAX_STRING_BYTES; room *= 16) {
        bytes_truncate(output, 0);
        result = fao_format(control, length, &source, bytes_extend(output, room), room);
    }
    bytes_truncate(output, result.length);
    return result.status;
}

/* Formats the arguments from `first` on. */
static Value format(Tpu *tpu, const char *control, size_t length, const Call *call, int first) {
    FaoArguments arguments = {call->arguments + first,
                              call->count > first ? call->count - first : 0,
                              .are_8bit = fits_8bit(control, length)};
    for (size_t i = 0; i < arguments.count; i++) {
        Value value = arguments.values[i];
        if (!is_string(value) && !is_integer(value)) {
            tpu_signal(tpu, MSG_INVFAOPARAM, (int)i + 1);
            return empty_string(tpu);
        }
        arguments.are_8bit &= !is_string(value) || as_string(value)->is_ascii ||
                              fits_8bit(as_string(value)->text, as_string(value)->length);
    }
    Bytes narrowed = {0}, output = {0}, text = {0};
    if (arguments.are_8bit)
        narrow(control, length, &narrowed);
    if (run_fao(arguments.are_8bit ? bytes_text(&narrowed) : control,
                arguments.are_8bit ? narrowed.length : length, &arguments, &output) != FAO_OK)
        tpu_signal(tpu, MSG_INVFAOPARAM, 0);
    else if (!arguments.are_8bit || is_ascii(output.data, output.length))
        utf8_add_foreign(&text, output.data, output.length);
    else
        for (size_t i = 0; i < output.length; i++)
            utf8_add(&text, (unsigned char)output.data[i]);
    bytes_free(&narrowed);
    bytes_free(&output);
    bytes_free(&arguments.narrowed);
    return string_from_bytes(&text);
}

DEFINE_BUILTIN(fao) {
    const String *control = as_string(call->arguments[0]);
    return format(tpu, control->text, control->length, call, 1);
}

/* ---- Messages ---- */

typedef struct Status {
    uint32_t number;
    const char *facility, *identifier, *text;
} Status;

/* The system's messages that scripts are likeliest to ask for by number. */
static const Status system_statuses[] = {
    {1, "SYSTEM", "NORMAL", "normal successful completion"},
    {20, "SYSTEM", "BADPARAM", "bad parameter value"},
    {36, "SYSTEM", "NOPRIV", "insufficient privilege or object protection violation"},
    {44, "SYSTEM", "ABORT", "abort"},
    {2160, "SYSTEM", "ENDOFFILE", "end of file"},
    {2320, "SYSTEM", "NOSUCHFILE", "no such file"},
    {65537, "RMS", "NORMAL", "normal successful completion"},
    {98938, "RMS", "EOF", "end of file detected"},
    {98962, "RMS", "FNF", "file not found"},
    {98970, "RMS", "PRV", "insufficient privilege or file protection violation"},
};

static bool find_status(const Tpu *tpu, uint32_t number, Status *status) {
    MessageId id = message_of_keyword(number);
    if (id != MESSAGE_COUNT) {
        *status = (Status){keyword_of_message(id), as_string(tpu->settings.facility_name)->text,
                           tpu_messages[id].keyword + strlen("TPU$_"), tpu_messages[id].text};
        return true;
    }
    for (size_t i = 0; i < COUNT_OF(system_statuses); i++)
        if (system_statuses[i].number == number) {
            *status = system_statuses[i];
            return true;
        }
    return false;
}

/* Returns 0 after a signal. */
static Value status_text(Tpu *tpu, const Call *call, MessageSeverity *severity) {
    Status status;
    int32_t flags = integer_argument(call, 1, 0);
    if (!find_status(tpu, as_keyword(call->arguments[0]), &status))
        return tpu_signal(tpu, MSG_MSGNOTFND);
    if (flags & ~SHOW_ALL)
        tpu_signal(tpu, MSG_FLAGTRUNC);
    Bytes control = {0}, text = {0};
    for (const char *next = status.text; *next; next++) { /* DEC passes some names in two parts */
        next += strncmp(next, "!AS!AS", strlen("!AS!AS")) == 0 ? strlen("!AS") : 0;
        bytes_add_char(&control, *next);
    }
    Value body = call->count > 2 ? format(tpu, control.data, control.length, call, 2)
                                 : string_of(status.text);
    *severity = status.number & 7;
    message_compose(&text, flags & SHOW_ALL ? flags : tpu->settings.message_flags, status.facility,
                    *severity, status.identifier, as_string(body)->text);
    release(body);
    bytes_free(&control);
    return string_from_bytes(&text);
}

/* A string stands for a message with that text, which is how EVE's messages are kept. */
DEFINE_BUILTIN(message_text) {
    if (is_string(call->arguments[0])) {
        const String *control = as_string(call->arguments[0]);
        return format(tpu, control->text, control->length, call, 2);
    }
    Value text = status_text(tpu, call, &(MessageSeverity){0});
    return text ? text : empty_string(tpu);
}

DEFINE_BUILTIN(message) {
    Value subject = call->arguments[0], text;
    MessageSeverity severity = integer_argument(call, 1, SEVERITY_S);
    if (!is_object(subject)) {
        text = status_text(tpu, call, &severity);
    } else {
        if (severity > SEVERITY_F) {
            tpu_signal(tpu, MSG_ILLSEVERITY, (int)severity);
            severity = SEVERITY_E;
        }
        text = string_of_text(tpu, subject, "\n");
    }
    if (text && (is_object(subject) || message_is_wanted(tpu, severity))) {
        const String *string = as_string(text);
        bool ends_line = is_object(subject) && !is_string(subject) && string->length &&
                         string->text[string->length - 1] == '\n';
        message_show(tpu, string->text, string->length - ends_line, severity);
    }
    release(text);
    return ZERO;
}

DEFINE_BUILTIN(error) {
    return tpu->error.keyword;
}

DEFINE_BUILTIN(error_line) {
    return integer_value((int32_t)tpu->error.line);
}

DEFINE_BUILTIN(error_text) {
    return retain(tpu->error.text);
}

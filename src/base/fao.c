/* Interprets an FAO control string:
 *
 *     directive = "!" [count] ["@"] code  |  "!" count "(" [count] ["@"] code ")"
 *     count     = digits | "#"
 *
 * Output runs on past the buffer's end without being stored, so that fields keep their widths. */
#include "base/fao.h"

#include "base/vmstime.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum { NO_COUNT = -1, COUNT_LIMIT = 65535 }; /* a descriptor's longest string */

typedef enum { CHOICE_NONE, CHOICE_SEEKING, CHOICE_TAKEN, CHOICE_DONE } Choice;

typedef struct {
    const char *at, *end;
    const FaoSource *source;
    size_t next_argument;
    char *output;
    size_t capacity, length;
    size_t field_end; /* where !> pads or cuts to */
    bool in_field;
    uint64_t last_number; /* what !%S and !n%C test */
    Choice choice;
    FaoStatus status;
} Formatter;

static bool fail(Formatter *fao, FaoStatus status) {
    if (fao->status == FAO_OK)
        fao->status = status;
    return false;
}

static bool muted(const Formatter *fao) {
    return fao->choice == CHOICE_SEEKING || fao->choice == CHOICE_DONE;
}

/* Accounts for `count` bytes, and returns how many of them fit at *place. */
static size_t reserve(Formatter *fao, size_t count, char **place) {
    if (muted(fao))
        return 0;
    size_t room = fao->length < fao->capacity ? fao->capacity - fao->length : 0;
    if (room)
        *place = fao->output + fao->length;
    fao->length += count;
    return count < room ? count : room;
}

static void put_text(Formatter *fao, const char *text, size_t count) {
    char *place = NULL;
    count = reserve(fao, count, &place);
    if (count)
        memmove(place, text, count);
}

static void put_fill(Formatter *fao, char fill, size_t count) {
    char *place = NULL;
    count = reserve(fao, count, &place);
    if (count)
        memset(place, fill, count);
}

static size_t visible_length(size_t length, int width) {
    return width != NO_COUNT && (size_t)width < length ? (size_t)width : length;
}

static void pad_field(Formatter *fao, char fill, size_t length, int width) {
    if (width != NO_COUNT && (size_t)width > length)
        put_fill(fao, fill, (size_t)width - length);
}

static void put_left_justified(Formatter *fao, const char *text, size_t length, int width) {
    put_text(fao, text, visible_length(length, width));
    pad_field(fao, ' ', length, width);
}

static int next_char(Formatter *fao) {
    return fao->at < fao->end ? (unsigned char)*fao->at++ : EOF;
}

static bool take(Formatter *fao, char wanted) {
    bool found = fao->at < fao->end && *fao->at == wanted;
    fao->at += found;
    return found;
}

static bool next_number(Formatter *fao, uint64_t *value) {
    return fao->source->number(fao->source->context, fao->next_argument++, value) ||
           fail(fao, FAO_BAD_ARGUMENT);
}

static const char *memory_at(Formatter *fao, uint64_t address, size_t length) {
    const FaoSource *source = fao->source;
    if (length == 0)
        return "";
    const char *bytes = source->memory ? source->memory(source->context, address, length) : NULL;
    if (!bytes)
        fail(fao, FAO_BAD_ARGUMENT);
    return bytes;
}

static bool load(Formatter *fao, uint64_t address, size_t size, uint64_t *value) {
    const char *bytes = memory_at(fao, address, size);
    *value = 0;
    if (bytes)
        memcpy(value, bytes, size);
    return bytes != NULL;
}

static int take_count(Formatter *fao) {
    uint64_t count = 0;
    if (take(fao, '#')) {
        if (!next_number(fao, &count))
            return NO_COUNT;
        count = (uint32_t)count;
    } else if (fao->at == fao->end || !isdigit((unsigned char)*fao->at)) {
        return NO_COUNT;
    } else {
        while (fao->at < fao->end && isdigit((unsigned char)*fao->at) && count <= COUNT_LIMIT)
            count = count * 10 + (uint64_t)(*fao->at++ - '0');
    }
    if (count <= COUNT_LIMIT)
        return (int)count;
    fail(fao, FAO_BAD_DIRECTIVE);
    return NO_COUNT;
}

/* Finds the text of !AC, !AD, !AF, !AS or !AZ. */
static const char *string_argument(Formatter *fao, int kind, size_t *length) {
    const char *text = NULL;
    uint64_t address = 0, count = 0, byte = 0;
    switch (kind) {
    case 'S':
        if (fao->source->string(fao->source->context, fao->next_argument++, &text, length))
            return *length ? text : "";
        fail(fao, FAO_BAD_ARGUMENT);
        return NULL;
    case 'C':
        if (!next_number(fao, &address) || !load(fao, address++, 1, &count))
            return NULL;
        break;
    case 'D':
    case 'F':
        if (!next_number(fao, &count) || !next_number(fao, &address))
            return NULL;
        count = (uint16_t)count;
        break;
    case 'Z':
        if (!next_number(fao, &address))
            return NULL;
        while (count < COUNT_LIMIT && load(fao, address + count, 1, &byte) && byte)
            count++;
        break;
    default: fail(fao, FAO_BAD_DIRECTIVE); return NULL;
    }
    *length = count;
    return memory_at(fao, address, count);
}

static void format_string(Formatter *fao, int width) {
    int kind = next_char(fao);
    size_t length = 0;
    const char *text = string_argument(fao, kind, &length);
    if (!text)
        return;
    if (kind != 'F') {
        put_left_justified(fao, text, length, width);
        return;
    }
    for (size_t i = 0; i < visible_length(length, width); i++) {
        unsigned char c = (unsigned char)text[i];
        bool printable = (c & 0x7F) >= ' ' && (c & 0x7F) != 0x7F;
        put_text(fao, printable ? &text[i] : ".", 1);
    }
    pad_field(fao, ' ', length, width);
}

static unsigned number_bits(int size_letter) {
    switch (size_letter) {
    case 'B': return 8;
    case 'W': return 16;
    case 'L':
    case 'A':
    case 'I': return 32;
    case 'Q':
    case 'H':
    case 'J': return 64;
    default: return 0;
    }
}

/* Octal and hexadecimal lose their left digits to a narrow field; decimal becomes asterisks. */
static void format_number(Formatter *fao, int style, int width, bool indirect) {
    unsigned bits = number_bits(next_char(fao));
    uint64_t value = 0;
    if (!bits) {
        fail(fao, FAO_BAD_DIRECTIVE);
        return;
    }
    if (!next_number(fao, &value) || (indirect && !load(fao, value, bits / 8, &value)))
        return;
    uint64_t sign = UINT64_C(1) << (bits - 1);
    value &= sign | (sign - 1);
    fao->last_number = value;

    char digits[24];
    int length = 0;
    if (style == 'O')
        length = snprintf(digits, sizeof digits, "%0*" PRIo64, (int)(bits + 2) / 3, value);
    else if (style == 'X')
        length = snprintf(digits, sizeof digits, "%0*" PRIX64, (int)bits / 4, value);
    else if (style == 'S')
        length = snprintf(digits, sizeof digits, "%" PRId64, (int64_t)((value ^ sign) - sign));
    else
        length = snprintf(digits, sizeof digits, "%" PRIu64, value);

    if (width == NO_COUNT || width >= length) {
        pad_field(fao, style == 'Z' ? '0' : ' ', (size_t)length, width);
        put_text(fao, digits, (size_t)length);
    } else if (style == 'O' || style == 'X') {
        put_text(fao, digits + length - width, (size_t)width);
    } else {
        put_fill(fao, '*', (size_t)width);
    }
}

static void format_time(Formatter *fao, bool time_of_day_only, int width) {
    uint64_t time = 0;
    if (!next_number(fao, &time))
        return;
    if (time == 0)
        time = (uint64_t)vms_time_now();
    else if (!load(fao, time, sizeof time, &time))
        return;
    char text[VMS_TIME_TEXT_SIZE];
    size_t length = vms_time_format((VmsTime)time, time_of_day_only, text);
    if (length)
        put_left_justified(fao, text, length, width);
    else
        fail(fao, FAO_BAD_TIME);
}

/* There is no rights database, so !%I gives the forms that VMS gives for a nameless identifier. */
static void format_uic(Formatter *fao, bool as_identifier, int width) {
    uint64_t value = 0;
    if (!next_number(fao, &value))
        return;
    uint32_t uic = (uint32_t)value;
    char text[24];
    int length = as_identifier && uic >> 31
                     ? snprintf(text, sizeof text, "%%X%08X", uic)
                     : snprintf(text, sizeof text, "[%o,%o]", uic >> 16, uic & 0xFFFF);
    put_left_justified(fao, text, (size_t)length, width);
}

static void format_plural(Formatter *fao) {
    bool after_capital = fao->length > 0 && fao->length <= fao->capacity &&
                         isupper((unsigned char)fao->output[fao->length - 1]);
    if (fao->last_number != 1)
        put_text(fao, after_capital ? "S" : "s", 1);
}

/* Starts an arm of !n%C ... !%E ... !%F. Only the first arm that applies is output. */
static void start_choice(Formatter *fao, bool applies) {
    if (fao->choice == CHOICE_TAKEN || fao->choice == CHOICE_DONE)
        fao->choice = CHOICE_DONE;
    else
        fao->choice = applies ? CHOICE_TAKEN : CHOICE_SEEKING;
}

static void format_percent(Formatter *fao, int count) {
    switch (next_char(fao)) {
    case 'S': format_plural(fao); break;
    case 'T': format_time(fao, true, count); break;
    case 'D': format_time(fao, false, count); break;
    case 'U': format_uic(fao, false, count); break;
    case 'I': format_uic(fao, true, count); break;
    case 'C': start_choice(fao, count != NO_COUNT && fao->last_number == (uint64_t)count); break;
    case 'E': start_choice(fao, true); break;
    case 'F': fao->choice = CHOICE_NONE; break;
    default: fail(fao, FAO_BAD_DIRECTIVE);
    }
}

static void close_field(Formatter *fao) {
    if (!fao->in_field) {
        fail(fao, FAO_BAD_DIRECTIVE);
        return;
    }
    if (fao->length < fao->field_end)
        put_fill(fao, ' ', fao->field_end - fao->length);
    else
        fao->length = fao->field_end;
    fao->in_field = false;
}

static void format_code(Formatter *fao, int count) {
    bool indirect = take(fao, '@');
    int code = next_char(fao);
    switch (code) {
    case 'A': format_string(fao, count); break;
    case 'O':
    case 'X':
    case 'Z':
    case 'U':
    case 'S': format_number(fao, code, count, indirect); break;
    case '%': format_percent(fao, count); break;
    case '/': put_text(fao, "\r\n", 2); break;
    case '_': put_text(fao, "\t", 1); break;
    case '^': put_text(fao, "\f", 1); break;
    case '!': put_text(fao, "!", 1); break;
    case '+': fao->next_argument++; break;
    case '-': fao->next_argument -= fao->next_argument > 0; break;
    case '>': close_field(fao); break;
    case '<':
        if (count == NO_COUNT) {
            fail(fao, FAO_BAD_DIRECTIVE);
            break;
        }
        fao->in_field = true;
        fao->field_end = fao->length + (size_t)count;
        break;
    case '*':
        if (count == NO_COUNT || fao->at == fao->end)
            fail(fao, FAO_BAD_DIRECTIVE);
        else
            put_fill(fao, *fao->at++, (size_t)count);
        break;
    default: fail(fao, FAO_BAD_DIRECTIVE);
    }
}

static void format_directive(Formatter *fao) {
    int count = take_count(fao);
    if (fao->status != FAO_OK)
        return;
    if (count == NO_COUNT || !take(fao, '(')) {
        format_code(fao, count);
        return;
    }
    int width = take_count(fao);
    const char *code = fao->at;
    for (int i = 0; i < count && fao->status == FAO_OK; i++) {
        fao->at = code;
        format_code(fao, width);
    }
    while (count == 0 && fao->at < fao->end && *fao->at != ')')
        fao->at++;
    if (!take(fao, ')'))
        fail(fao, FAO_BAD_DIRECTIVE);
}

FaoResult fao_format(const char *control, size_t control_length, const FaoSource *source,
                     char *output, size_t capacity) {
    if (control_length == 0)
        return (FaoResult){FAO_OK, 0, 0};
    Formatter fao = {.at = control, .end = control + control_length, .source = source};
    fao.output = output;
    fao.capacity = capacity;
    while (fao.at < fao.end && fao.status == FAO_OK) {
        const char *mark = memchr(fao.at, '!', (size_t)(fao.end - fao.at));
        put_text(&fao, fao.at, (size_t)((mark ? mark : fao.end) - fao.at));
        if (!mark)
            break;
        fao.at = mark + 1;
        format_directive(&fao);
    }
    if (fao.length > capacity) {
        fao.length = capacity;
        fail(&fao, FAO_OVERFLOW);
    }
    return (FaoResult){fao.status, fao.length, fao.next_argument};
}

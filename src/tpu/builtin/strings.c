/* Strings and conversions: ASCII, INDEX, INT, LENGTH, STR and SUBSTR. */
#include "tpu/builtin/builtin.h"
#include "tpu/core/operator.h"
#include "tpu/keys/keymap.h"

static Value string_of_character(Tpu *tpu, uint32_t character) {
    char bytes[UTF8_MAX];
    return tpu_string(tpu, bytes, utf8_encode(character, bytes));
}

DEFINE_BUILTIN(ascii) {
    enum { FIRST_SURROGATE = 0xD800, SURROGATES = 0x800 };
    Value value = call->arguments[0];
    if (is_keyword(value)) {
        Keyword key = as_keyword(value);
        return string_of_character(tpu, key_is_printing(key) ? key & KEYBIT_CODE : 0);
    }
    if (is_string(value)) {
        const char *text = as_string(value)->text, *end = text + as_string(value)->length;
        return text == end ? tpu_signal(tpu, MSG_NULLSTRING)
                           : integer_value((int32_t)utf8_next(&text, end));
    }
    uint32_t code = as_integer(value);
    if (code <= UNICODE_MAX && code - FIRST_SURROGATE >= SURROGATES)
        return string_of_character(tpu, code);
    tpu_signal(tpu, MSG_BADVALUE, as_integer(value));
    return empty_string(tpu);
}

DEFINE_BUILTIN(index) {
    const String *whole = as_string(call->arguments[0]), *part = as_string(call->arguments[1]);
    const char *found =
        part->length ? find_text(whole->text, whole->length, part->text, part->length) : NULL;
    if (!found)
        return ZERO;
    size_t before = found - whole->text;
    return integer_value(1 + (int32_t)(whole->is_ascii ? before : utf8_count(whole->text, before)));
}

static bool is_radix(Tpu *tpu, int32_t radix) {
    return radix == 8 || radix == 10 || radix == 16 || tpu_signal(tpu, MSG_BADVALUE, radix);
}

static bool read_integer(const String *string, uint32_t radix, int32_t *integer) {
    const char *next = string->text, *end = next + string->length;
    bool is_negative = *next == '-';
    next += is_negative || *next == '+';
    uint64_t value = 0;
    if (next == end)
        return false;
    for (; next < end; next++) {
        uint32_t upper = character_upper((unsigned char)*next);
        uint32_t digit = upper <= '9' ? upper - '0' : upper >= 'A' ? upper - 'A' + 10 : radix;
        value = value * radix + digit;
        if (digit >= radix ||
            value > (radix == 10 ? (uint32_t)INT32_MAX + is_negative : UINT32_MAX))
            return false;
    }
    *integer = (int32_t)(uint32_t)(is_negative ? -value : value);
    return true;
}

DEFINE_BUILTIN(int) {
    Value value = call->arguments[0];
    int32_t radix = integer_argument(call, 1, 10), integer = as_integer(value);
    if (is_string(value) && !as_string(value)->length)
        return tpu_signal(tpu, MSG_NULLSTRING);
    if (is_string(value) &&
        !(is_radix(tpu, radix) && read_integer(as_string(value), radix, &integer)))
        return tpu_signal(tpu, MSG_INVNUMSTR);
    return integer_value(integer);
}

DEFINE_BUILTIN(length) {
    Value value = call->arguments[0];
    if (is_string(value)) {
        String *string = as_string(value);
        return integer_value(
            (int32_t)(string->is_ascii ? string->length : string_count_wide(string)));
    }
    Extent extent = extent_of(value);
    size_t count = 0;
    for (size_t at = extent.from; at < extent.to;) {
        Span span = text_span(text_of(extent.buffer), at, extent.to);
        count += utf8_count(span.bytes, span.length) - count_byte(span.bytes, span.length, '\n');
        at += span.length;
    }
    return integer_value(count < INT32_MAX ? (int32_t)count : INT32_MAX);
}

static Value string_of_integer(Tpu *tpu, int32_t integer, int32_t radix) {
    char digits[16], *end = digits + sizeof digits, *first = end;
    if (!is_radix(tpu, radix))
        return empty_string(tpu);
    if (radix != 10)
        return string_value(digits,
                            sprintf(digits, radix == 8 ? "%011o" : "%08X", (uint32_t)integer));
    uint32_t rest = integer < 0 ? -(uint32_t)integer : (uint32_t)integer;
    do
        *--first = (char)('0' + rest % 10);
    while (rest /= 10);
    if (integer < 0)
        *--first = '-';
    return tpu_string(tpu, first, end - first);
}

static Value string_of_extent(Tpu *tpu, Extent extent, const String *separator, bool pads_margins) {
    Document *document = &extent.buffer->document;
    Bytes bytes = {0};
    for (size_t at = extent.from, end;
         at < extent.to && string_fits(tpu, bytes.length + extent.to - at); at = end) {
        end = text_line_end(&document->text, at) + 1;
        if (pads_margins && text_starts_line(&document->text, at))
            bytes_printf(&bytes, "%*s", document_attributes_at(document, at).indent, "");
        extent_spell((Extent){extent.buffer, at, end < extent.to ? end : extent.to},
                     separator ? separator->text : "", separator ? separator->length : 0, &bytes);
    }
    return string_from_bytes(&bytes);
}

DEFINE_BUILTIN(str) {
    Value value = call->arguments[0];
    if (has_argument(call, 1) && is_integer(value) != is_integer(call->arguments[1]))
        return bad_type(tpu, call, 1);
    if (is_integer(value))
        return string_of_integer(tpu, as_integer(value), integer_argument(call, 1, 10));
    if (is_string(value))
        return retain(value);
    if (!is_keyword(value))
        return string_of_extent(tpu, extent_of(value), object_argument(call, 1),
                                integer_argument(call, 2, 0));
    Bytes name = {0};
    keyword_describe(as_keyword(value), &name);
    return string_from_bytes(&name);
}

static Value substring(Tpu *tpu, String *string, int32_t start, int32_t count) {
    if (start < 1 || count < 1 || (uint32_t)start > string->length)
        return empty_string(tpu);
    size_t skipped = string->is_ascii ? (size_t)start - 1 : string_find_wide(string, start - 1);
    size_t left = string->length - skipped;
    const char *first = string->text + skipped;
    return tpu_string(tpu, first,
                      !string->is_ascii      ? utf8_skip(first, left, count)
                      : (size_t)count < left ? (size_t)count
                                             : left);
}

DEFINE_BUILTIN(substr) {
    int32_t start = as_integer(call->arguments[1]), count = integer_argument(call, 2, INT32_MAX);
    if (is_string(call->arguments[0]))
        return substring(tpu, as_string(call->arguments[0]), start, count);
    Value whole = string_of_text(tpu, call->arguments[0], "");
    Value part = substring(tpu, as_string(whole), start, count);
    release(whole);
    return part;
}

/* Turns a source file's bytes into clean lines. The container comes off first (UTF-16 or RMS
 * records); passes in place then settle line ends, form feeds, padding and line numbers. */
#include "base/source.h"

#include <ctype.h>
#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/attributes.h"

enum { CTRL_Z = 0x1A, SAMPLE = 4096 };

typedef enum { NOT_UTF16, UTF16_LITTLE, UTF16_BIG } Utf16Order;

/* Closes the file. */
static const char *read_all(FILE *file, SourceText *contents) {
    struct stat status;
    size_t capacity = SAMPLE;
    if (fstat(fileno(file), &status) == 0 && (size_t)status.st_size <= SOURCE_MAX_BYTES)
        capacity += (size_t)status.st_size;
    char *text = NULL;
    size_t length = 0;
    for (;; capacity *= 2) {
        if (capacity > SOURCE_MAX_BYTES)
            capacity = SOURCE_MAX_BYTES + 1;
        text = xrealloc(text, capacity + 2);
        length += fread(text + length, 1, capacity - length, file);
        if (length < capacity || length > SOURCE_MAX_BYTES)
            break;
    }
    const char *problem = ferror(file) ? strerror(errno) : NULL;
    fclose(file);
    if (length > SOURCE_MAX_BYTES)
        problem = "larger than the limit of 256 MiB for one file";
    if (problem) {
        free(text);
        return problem;
    }
    text[length] = '\0';
    *contents = (SourceText){text, length};
    return NULL;
}

const char *source_read_bytes(const char *path, SourceText *contents) {
    FILE *file = fopen(path, "rb");
    return file ? read_all(file, contents) : strerror(errno);
}

/* Without a byte-order mark, UTF-16 source still shows: nearly every other byte is zero. */
static Utf16Order utf16_order(const uint8_t *bytes, size_t size) {
    if (size < 2)
        return NOT_UTF16;
    if (bytes[0] == 0xFF && bytes[1] == 0xFE)
        return UTF16_LITTLE;
    if (bytes[0] == 0xFE && bytes[1] == 0xFF)
        return UTF16_BIG;
    size_t little = 0, big = 0, units = 0;
    for (size_t i = 0; i + 1 < size && i < SAMPLE && (bytes[i] || bytes[i + 1]); i += 2, units++) {
        little += bytes[i + 1] == 0;
        big += bytes[i] == 0;
    }
    if (units < 4)
        return NOT_UTF16;
    if (little * 4 > units * 3)
        return UTF16_LITTLE;
    return big * 4 > units * 3 ? UTF16_BIG : NOT_UTF16;
}

static uint32_t utf16_unit(const uint8_t *at, Utf16Order order) {
    return order == UTF16_LITTLE ? at[0] | at[1] << 8 : at[1] | at[0] << 8;
}

static char *put_utf8(char *out, uint32_t code) {
    static const uint8_t lead[] = {0, 0xC0, 0xE0, 0xF0};
    int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    *out++ = (char)(lead[more] | code >> 6 * more);
    while (more-- > 0)
        *out++ = (char)(0x80 | (code >> 6 * more & 0x3F));
    return out;
}

static void convert_utf16(SourceText *source, Utf16Order order) {
    const uint8_t *bytes = (const uint8_t *)source->text;
    char *text = xmalloc(source->length / 2 * 3 + 2), *out = text;
    for (size_t i = 0; i + 1 < source->length; i += 2) {
        uint32_t code = utf16_unit(bytes + i, order);
        uint32_t next = i + 3 < source->length ? utf16_unit(bytes + i + 2, order) : 0;
        if ((code & 0xFC00) == 0xD800 && (next & 0xFC00) == 0xDC00) {
            code = 0x10000 + ((code & 0x3FF) << 10 | (next & 0x3FF));
            i += 2;
        }
        out = put_utf8(out, code);
    }
    free(source->text);
    *source = (SourceText){text, (size_t)(out - text)};
}

static size_t without_padding(const uint8_t *bytes, size_t size) {
    while (size > 0 && (bytes[size - 1] == 0 || bytes[size - 1] == CTRL_Z))
        size--;
    return size;
}

static RecordFormat format_of(const void *bytes, size_t size) {
    return records_recognise((FileContents){.bytes = bytes, .size = (off_t)size},
                             (RecordHint){.text = true});
}

bool source_has_records(const void *bytes, size_t size) {
    return format_of(bytes, size).layout == LAYOUT_COUNTED;
}

/* Makes a line of each record. Streams need only lose their tail, since clean_lines knows every
 * line end. */
static const char *unpack(SourceText *source, const RecordFormat *format) {
    if (format->format >= RFM_STM || format->format == RFM_UDF ||
        (format->format == RFM_FIX && format->guessed)) {
        source->length -= format->tail < source->length ? format->tail : source->length;
        return NULL;
    }
    Bytes lines = {0};
    RecordReader reader = records_begin(format, source->text, source->length);
    while (records_next(&reader)) {
        bytes_add(&lines, reader.data, reader.length);
        if (!reader.length || reader.data[reader.length - 1] != '\n')
            bytes_add_char(&lines, '\n');
    }
    size_t length = lines.length;
    bytes_extend(&lines, 2);
    free(source->text);
    *source = (SourceText){lines.data, length};
    if (!reader.damaged)
        return NULL;
    return format->format == RFM_VFC
               ? "its VMS VFC records are damaged or cut short; copy it again, as text"
               : "its VMS variable-length records are damaged or cut short; copy it again, as text";
}

/* Among ordinary line ends, a rare lone CR is a character in a string or a comment. */
static bool lone_cr_ends_line(const char *text, size_t length) {
    size_t lone = 0, feeds = 0;
    for (size_t i = 0; i < length; i++) {
        feeds += text[i] == '\n';
        lone += text[i] == '\r' && i + 1 < length && text[i + 1] != '\n';
    }
    return lone * 4 >= feeds;
}

static size_t clean_lines(char *text, size_t start, size_t length) {
    bool cr_ends_line = lone_cr_ends_line(text, length);
    size_t out = 0, line = 0;
    for (size_t i = start; i < length; i++) {
        char c = text[i];
        if (c == '\r') {
            size_t next = i + 1 + (i + 2 < length && text[i + 1] == '\r');
            if (next < length && text[next] == '\n')
                continue;
            if (cr_ends_line || i + 1 == length)
                c = '\n';
        }
        if (c == '\0' || (c == '\f' && out == line))
            continue;
        while (c == '\n' && out > line && text[out - 1] == '\f')
            out--;
        text[out++] = c;
        if (c == '\n')
            line = out;
    }
    return out;
}

/* The length of the line number that SOS puts before a line: five digits and a tab, which an empty
 * line may have lost. */
static size_t number_length(const char *line) {
    enum { DIGITS = 5 };
    size_t digits = 0;
    while (digits < DIGITS && isdigit((unsigned char)line[digits]))
        digits++;
    if (digits < DIGITS)
        return 0;
    return line[DIGITS] == '\t' ? DIGITS + 1 : line[DIGITS] == '\n' ? DIGITS : 0;
}

/* No statement starts so, but only a file that has a number on every line loses them. */
static size_t without_line_numbers(char *text, size_t length) {
    const char *end = text + length;
    for (const char *line = text; line < end; line = strchr(line, '\n') + 1)
        if (!number_length(line) && line[strspn(line, " ")] != '\n')
            return length;
    char *out = text;
    for (const char *line = text, *next = NULL; line < end; line = next) {
        next = strchr(line, '\n') + 1;
        line += number_length(line);
        memmove(out, line, next - line);
        out += next - line;
    }
    return out - text;
}

static const char *refuse(SourceText *source, const char *problem) {
    free(source->text);
    *source = (SourceText){NULL, 0};
    return problem;
}

/* Takes over source->text, which has two spare bytes after its length. `stored` may be NULL. */
static const char *decode(SourceText *source, const RecordFormat *stored) {
    RecordFormat format = stored ? *stored : format_of(source->text, source->length);
    Utf16Order order = utf16_order((const uint8_t *)source->text, source->length);
    const char *problem = NULL;
    if (order != NOT_UTF16 && !(format.layout == LAYOUT_COUNTED && format.carriage))
        convert_utf16(source, order);
    else if ((problem = unpack(source, &format)))
        return refuse(source, problem);

    char *text = source->text;
    size_t length = without_padding((const uint8_t *)text, source->length);
    size_t last = length; /* A line end may follow the Ctrl/Z. */
    while (last > 0 && (text[last - 1] == '\n' || text[last - 1] == '\r'))
        last--;
    if (last > 0 && text[last - 1] == CTRL_Z)
        length = last - 1;
    if (bytes_are_binary(text, length))
        return refuse(source, "not a source file: it holds binary data");
    size_t start = length >= 3 && memcmp(text, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
    if (start || memchr(text, '\r', length) || memchr(text, '\f', length) ||
        memchr(text, 0, length))
        length = clean_lines(text, start, length);
    if (length > 0 && text[length - 1] != '\n')
        text[length++] = '\n';
    text[length] = '\0';
    source->length = without_line_numbers(text, length);
    text[source->length] = '\0';
    return NULL;
}

const char *source_decode(const void *bytes, size_t size, SourceText *source) {
    *source = (SourceText){xmalloc(size + 2), size};
    if (size > 0)
        memcpy(source->text, bytes, size);
    return decode(source, NULL);
}

const char *source_read(const char *path, SourceText *source) {
    struct stat status;
    RecordFormat format;
    FILE *file = fopen(path, "rb");
    if (!file)
        return strerror(errno);
    bool regular = fstat(fileno(file), &status) == 0 && S_ISREG(status.st_mode);
    if (regular && !attributes_load(fileno(file), path, (RecordHint){.text = true}, &format)) {
        fclose(file);
        return ATTRIBUTES_ARE_LATER;
    }
    const char *problem = read_all(file, source);
    return problem ? problem : decode(source, regular ? &format : NULL);
}

/* A file is first read as it is. Any conversion is then a pass that eats one text while it builds
 * the next, so memory stays near the file's size, and a pipe serves as well as a file. */
#include "tpu/text/codec.h"

#include "base/replace.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { BLOCK_SIZE = 1 << 17, BYTE_ORDER_MARK = 0xFEFF };
enum { HIGH_BYTE_LIMIT = 8 }; /* of the length of a file's first VMS record */
enum { HIGH_SURROGATE = 0xD800, LOW_SURROGATE = 0xDC00, SURROGATES = 0x400, PLANE = 0x10000 };

FileStamp file_stamp(const char *path) {
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return (FileStamp){0};
    uint64_t time = (uint64_t)status.st_mtim.tv_sec * 1000000000 + status.st_mtim.tv_nsec;
    /* Archives date some files at 0. */
    return (FileStamp){status.st_size, time ? time : 1, status.st_ino};
}

/* ---- Reading ---- */

static void append(Text *text, Survey *survey, const char *bytes, size_t length) {
    if (!length)
        return;
    survey->has_wide = survey->has_wide || !is_ascii(bytes, length);
    if (survey->has_wide)
        utf8_check(&survey->utf8, bytes, length);
    survey->pairs += survey->ends_with_return && bytes[0] == '\n';
    const char *end = bytes + length;
    for (const char *next = bytes; (next = memchr(next, '\r', end - next));) {
        survey->returns++;
        survey->pairs += ++next < end && *next == '\n';
    }
    survey->ends_with_return = end[-1] == '\r';
    text_insert(text, text->size, bytes, length);
}

/* Converts some of the `length` bytes at `in`, at most doubling them, and returns how many. It may
 * leave a few at the end for next time, unless they are the `last`. */
typedef size_t Converter(const unsigned char *in, size_t length, bool last, char **out);

static size_t unchanged(const unsigned char *in, size_t length, bool last, char **out) {
    (void)last;
    memcpy(*out, in, length);
    *out += length;
    return length;
}

static size_t from_8bit(const unsigned char *in, size_t length, bool last, char **out) {
    (void)last;
    for (size_t at = 0; at < length; at++)
        *out += utf8_encode(in[at], *out);
    return length;
}

/* A surrogate without its partner is kept as it is, to be written back. */
static size_t from_utf16(const unsigned char *in, size_t length, bool last, char **out, int high) {
    size_t at = 0;
    for (; at + (last ? 2 : 4) <= length; at += 2) {
        uint32_t unit = in[at + high] << 8 | in[at + !high];
        uint32_t next = at + 4 <= length ? in[at + 2 + high] << 8 | in[at + 2 + !high] : 0;
        if (unit - HIGH_SURROGATE < SURROGATES && next - LOW_SURROGATE < SURROGATES) {
            unit = PLANE + (unit - HIGH_SURROGATE) * SURROGATES + (next - LOW_SURROGATE);
            at += 2;
        }
        *out += utf8_encode(unit, *out);
    }
    return at;
}

static size_t from_utf16le(const unsigned char *in, size_t length, bool last, char **out) {
    return from_utf16(in, length, last, out, 1);
}

static size_t from_utf16be(const unsigned char *in, size_t length, bool last, char **out) {
    return from_utf16(in, length, last, out, 0);
}

static size_t from_crlf(const unsigned char *in, size_t length, bool last, char **out) {
    size_t taken = length - (!last && in[length - 1] == '\r');
    char *next = *out;
    for (size_t at = 0; at < taken; at++) {
        *next = (char)in[at];
        next += in[at] != '\r' || at + 1 == length || in[at + 1] != '\n';
    }
    *out = next;
    return taken;
}

static size_t from_cr(const unsigned char *in, size_t length, bool last, char **out) {
    unchanged(in, length, last, out);
    replace_byte(*out - length, length, '\r', '\n');
    return length;
}

static Survey convert(Text *text, Converter *converter) {
    char *in = xmalloc(BLOCK_SIZE), *out = xmalloc(2 * BLOCK_SIZE);
    Text result = {0};
    Survey survey = {0};
    while (text->size) {
        size_t length = text->size < BLOCK_SIZE ? text->size : BLOCK_SIZE;
        char *end = out;
        text_copy(text, 0, length, in);
        text_erase(text, 0, converter((unsigned char *)in, length, length == text->size, &end));
        append(&result, &survey, out, end - out);
    }
    text_free(text);
    *text = result;
    free(in);
    free(out);
    return survey;
}

static Encoding detect_encoding(Text *text, const Survey *survey, bool force_8bit) {
    if (force_8bit)
        return ENCODING_8BIT;
    if (text->size >= 2 && text->size % 2 == 0) {
        unsigned first = text_byte(text, 0) << 8 | text_byte(text, 1);
        if (first == BYTE_ORDER_MARK || first == 0xFFFE)
            return first == BYTE_ORDER_MARK ? ENCODING_UTF16BE : ENCODING_UTF16LE;
    }
    if (survey->utf8.failed || survey->utf8.pending)
        return ENCODING_8BIT;
    return survey->has_wide ? ENCODING_UTF8 : ENCODING_UNDECIDED;
}

void codec_decode(Text *text, const Survey *surveyed, bool force_8bit, FileFormat *format) {
    static Converter *const decoders[] = {[ENCODING_8BIT] = from_8bit,
                                          [ENCODING_UTF16LE] = from_utf16le,
                                          [ENCODING_UTF16BE] = from_utf16be};
    Survey survey = surveyed ? *surveyed : convert(text, unchanged);
    *format = (FileFormat){.encoding = detect_encoding(text, &survey, force_8bit)};
    if (decoders[format->encoding] && survey.has_wide)
        survey = convert(text, decoders[format->encoding]);
    size_t after = 0;
    format->has_byte_order_mark = text->size && text_next(text, &after) == BYTE_ORDER_MARK;
    if (format->has_byte_order_mark)
        text_erase(text, 0, after);
    if (survey.returns && survey.pairs == text->lines) {
        format->line_end = text->lines ? LINE_END_CRLF : LINE_END_CR;
        convert(text, text->lines ? from_crlf : from_cr);
    }
    format->lacks_final_line_end = !text_starts_line(text, text->size);
    if (format->lacks_final_line_end)
        text_insert(text, text->size, "\n", 1);
}

bool codec_read(int fd, const volatile sig_atomic_t *stop, Text *text, Survey *survey) {
    char *block = xmalloc(BLOCK_SIZE);
    ssize_t length = -1;
    while (!*stop && ((length = read(fd, block, BLOCK_SIZE)) > 0 ||
                      (length < 0 && may_try_again(fd, POLLIN))))
        append(text, survey, block, length > 0 ? length : 0);
    int error = *stop ? EINTR : errno;
    free(block);
    if (length != 0)
        text_free(text);
    errno = error;
    return length == 0;
}

/* ---- Writing ---- */

size_t codec_find_wide(Text *text, size_t from, size_t to) {
    enum { FIRST_WIDE_LEAD = 0xC4 };
    while (from < to) {
        Span span = text_span(text, from, to);
        for (size_t i = is_ascii(span.bytes, span.length) ? span.length : 0; i < span.length; i++) {
            unsigned char byte = span.bytes[i];
            if (byte >= FIRST_WIDE_LEAD && byte != STORED_LINE_FEED)
                return from + i;
        }
        from += span.length;
    }
    return to;
}

bool codec_round_trips(Text *text, FileFormat format) {
    for (size_t at = 0; at < text->size;) {
        Span span = text_span(text, at, text->size);
        if (find_either_byte(span.bytes, span.length, '\r', (char)STORED_LINE_FEED, false) ||
            memchr(span.bytes, '\0', span.length))
            return false;
        at += span.length;
    }
    for (size_t at = 0, count = 0; count < 2 && at < text->size; count++) {
        uint32_t character = text_next(text, &at);
        if (character < HIGH_BYTE_LIMIT || character == BYTE_ORDER_MARK)
            return false;
    }
    return !text->size || !format.lacks_final_line_end || !text_starts_line(text, text->size - 1);
}

static char *put_character(char *out, uint32_t character, Encoding encoding) {
    if (encoding < ENCODING_8BIT && character >= 0x80)
        return out + utf8_encode(character, out);
    if (character >= PLANE && encoding > ENCODING_8BIT) {
        out = put_character(out, HIGH_SURROGATE + (character - PLANE) / SURROGATES, encoding);
        character = LOW_SURROGATE + character % SURROGATES;
    }
    if (encoding == ENCODING_UTF16BE)
        *out++ = (char)(character >> 8);
    *out++ = (char)character;
    if (encoding == ENCODING_UTF16LE)
        *out++ = (char)(character >> 8);
    return out;
}

static char *put_line_end(char *out, FileFormat format) {
    if (format.line_end != LINE_END_LF)
        out = put_character(out, '\r', format.encoding);
    return format.line_end == LINE_END_CR ? out : put_character(out, '\n', format.encoding);
}

static char *encode(const char *in, const char *end, char *out, FileFormat format) {
    while (in < end)
        if (*in == '\n') {
            out = put_line_end(out, format);
            in++;
        } else {
            out = put_character(out, utf8_next(&in, end), format.encoding);
        }
    return out;
}

bool codec_write(int fd, Text *text, size_t from, size_t to, FileFormat format) {
    bool has_lines = from < to, is_plain = format.encoding < ENCODING_8BIT && !format.line_end;
    if (has_lines && text_byte(text, to - 1) == '\n')
        to--;
    char *in = xmalloc(BLOCK_SIZE + UTF8_MAX), *out = xmalloc(4 * (BLOCK_SIZE + UTF8_MAX));
    bool good = !format.has_byte_order_mark ||
                write_fully(fd, out, put_character(out, BYTE_ORDER_MARK, format.encoding) - out);
    while (good && from < to) {
        size_t length = to - from < BLOCK_SIZE ? to - from : BLOCK_SIZE;
        while (from + length < to && length < BLOCK_SIZE + UTF8_MAX &&
               utf8_is_continuation(text_byte(text, from + length)))
            length++;
        text_copy(text, from, from + length, in);
        from += length;
        if (is_plain)
            replace_byte(in, length, (char)STORED_LINE_FEED, '\n');
        good = is_plain ? write_fully(fd, in, length)
                        : write_fully(fd, out, encode(in, in + length, out, format) - out);
    }
    if (good && has_lines && !format.lacks_final_line_end)
        good = write_fully(fd, out, put_line_end(out, format) - out);
    int error = errno;
    free(in);
    free(out);
    errno = error;
    return good;
}

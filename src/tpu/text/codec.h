/* Moves text between files and memory. What was learned of a file on the way in is used on the way
 * out, so that bytes nobody edited come back unchanged. */
#pragma once

#include "tpu/text/text.h"

#include <signal.h>

typedef enum {
    ENCODING_UNDECIDED, /* nothing but ASCII has been seen */
    ENCODING_UTF8,
    ENCODING_8BIT,
    ENCODING_UTF16LE,
    ENCODING_UTF16BE,
} Encoding;

typedef enum { LINE_END_LF, LINE_END_CRLF, LINE_END_CR } LineEnd;

typedef struct FileFormat {
    Encoding encoding;
    LineEnd line_end; /* CRLF only if every line ends so; otherwise a CR is a character */
    bool has_byte_order_mark;
    bool lacks_final_line_end;
} FileFormat;

/* What tells that a file has changed. Zeroed stands for no file. */
typedef struct FileStamp {
    uint64_t size, nanoseconds;
    uint64_t inode; /* 0 from a journal, which outlives copying and remounting */
} FileStamp;

FileStamp file_stamp(const char *path);

static inline bool file_stamps_differ(FileStamp a, FileStamp b) {
    return a.size != b.size || a.nanoseconds != b.nanoseconds ||
           (a.inode && b.inode && a.inode != b.inode);
}

/* What was noticed of some bytes as they went by. Zeroed is ready. */
typedef struct Survey {
    Utf8Check utf8;
    bool has_wide, ends_with_return;
    size_t returns, pairs; /* of CR, and of CR LF */
} Survey;

/* Reads bytes into an empty `text`, to the end or until `*stop` is set. On failure returns false
 * with errno set. */
bool codec_read(int fd, const volatile sig_atomic_t *stop, Text *text, Survey *survey);
/* Makes such bytes into characters, in lines that each end with '\n'. With `force_8bit`, each byte
 * is a character. `surveyed` may be NULL. */
void codec_decode(Text *text, const Survey *surveyed, bool force_8bit, FileFormat *format);

/* The offset of the first character that has no 8-bit form, or `to`. */
size_t codec_find_wide(Text *text, size_t from, size_t to);

/* Whether reading what was written from `text`, forcing 8 bits if it was written so, surely gives
 * the same text. A line feed within a line, for one, comes back as a line break. */
bool codec_round_trips(Text *text, FileFormat format);

/* Writes whole lines, ending the last if it is not. On failure returns false with errno set. */
bool codec_write(int fd, Text *text, size_t from, size_t to, FileFormat format);

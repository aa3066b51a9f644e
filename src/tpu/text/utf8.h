/* The characters of strings and buffers, which are UTF-8 whatever the file was, and the scans over
 * bytes that everything else rests on. */
#pragma once

#include "base/bytes.h"

#include <stdint.h>

/* In TPU a line feed is an ordinary character, and a line break is not a character at all. Buffers
 * use '\n' for the break, and this byte, which UTF-8 never uses, for the character. */
enum { STORED_LINE_FEED = 0xFF };

enum { UTF8_MAX = 4, UNICODE_MAX = 0x10FFFF };

/* The private character NAME_BYTES + B stands for the byte B of a file's name; see io/name.c. */
enum { NAME_BYTES = 0x10FE00 };

static inline bool is_name_byte(uint32_t character) {
    return character >> 7 == (NAME_BYTES + 0x80) >> 7;
}

static inline bool utf8_is_continuation(unsigned char byte) {
    return (byte & 0xC0) == 0x80;
}

uint32_t utf8_next_wide(const char **text, const char *end);

/* Takes the character at `*text`, which is before `end`. A stray byte stands for itself. */
static inline uint32_t utf8_next(const char **text, const char *end) {
    return (unsigned char)**text < 0x80 ? (unsigned char)*(*text)++ : utf8_next_wide(text, end);
}

size_t utf8_encode(uint32_t character, char bytes[UTF8_MAX]);
void utf8_add(Bytes *bytes, uint32_t character);
size_t utf8_count(const char *text, size_t length);
/* The length in bytes of the first `count` characters, or `length` if there are fewer. */
size_t utf8_skip(const char *text, size_t length, size_t count);

/* Checks text that arrives in pieces. Zeroed is ready. */
typedef struct Utf8Check {
    unsigned char pending, low, high;
    bool failed;
} Utf8Check;

void utf8_check(Utf8Check *check, const char *text, size_t length);
bool utf8_is_valid(const char *text, size_t length);
/* Appends text from outside, taking it as 8-bit characters unless it is valid UTF-8. */
void utf8_add_foreign(Bytes *bytes, const char *text, size_t length);

uint32_t character_upper(uint32_t character);
uint32_t character_lower(uint32_t character);
uint32_t character_without_accent(uint32_t character);

bool is_ascii(const char *text, size_t length);
size_t count_byte(const char *text, size_t length, char byte);
/* The first byte that is `a` or `b` or, with `or_wide`, is not ASCII. NULL if there is none. */
const char *find_either_byte(const char *text, size_t length, char a, char b, bool or_wide);
/* As memmem, for a `part` that is not empty, and quick to start. */
const char *find_text(const char *text, size_t length, const char *part, size_t part_length);
void replace_byte(char *text, size_t length, char from, char to);

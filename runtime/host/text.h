/* Strings that carry their length. */
#pragma once

#include <stdbool.h>
#include <string.h>

static inline size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

/* Bytes that belong to someone else, with no NUL after them. */
typedef struct {
    char *data;
    size_t length;
} Text;

static inline Text text_from(const char *string) {
    return (Text){(char *)string, strlen(string)};
}

static inline Text text_after(Text text, size_t count) {
    count = smaller(count, text.length);
    return (Text){text.data + count, text.length - count};
}

static inline Text text_trimmed(Text text) {
    while (text.length && (text.data[text.length - 1] == ' ' || text.data[text.length - 1] == '\t'))
        text.length--;
    return text;
}

/* As memmove, but an empty text may have no address. */
static inline void text_copy(void *to, Text text) {
    if (text.length)
        memmove(to, text.data, text.length);
}

/* Makes a C string. Returns false, having cut it, if it does not fit. */
static inline bool text_to_string(Text text, char *string, size_t size) {
    size_t length = smaller(text.length, size - 1);
    text_copy(string, (Text){text.data, length});
    string[length] = '\0';
    return length == text.length;
}

/* By the rules of the DEC Multinational Character Set. */
static inline char upcase(char character) {
    unsigned char code = (unsigned char)character;
    bool lower = (code >= 'a' && code <= 'z') || (code >= 0xE0 && code <= 0xFD && code != 0xF0);
    return (char)(lower ? code - 32 : code);
}

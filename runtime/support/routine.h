/* What every service and library routine is written with: statuses, argument checks, and text. */
#pragma once

#include "base/memory.h"
#include "core/services.h"
#include "vms/symbols.h"

static inline bool succeeded(Status status) {
    return status & STS$M_SUCCESS;
}

/* Returns from the enclosing function if `call` gives a failure. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        Status tried_ = (call);                                                                    \
        if (!succeeded(tried_))                                                                    \
            return tried_;                                                                         \
    } while (0)

/* MACRO-64 code may call a routine without counting the arguments that it always takes. */
#define ALWAYS_TAKES(name, least, checks)                                                          \
    DECLARE_ROUTINE(name);                                                                         \
    static Signature name##_signature                                                              \
        __attribute__((used, section("sb_signatures"), aligned(8))) = {name, .count = (least),     \
                                                                       .checks_count = (checks)}

/* A ROUTINE that always takes `least` arguments, and does not check. */
#define FIXED_ROUTINE(name, least)                                                                 \
    ALWAYS_TAKES(name, least, false);                                                              \
    ROUTINE(name)

/* A ROUTINE that gives `failure` when it has fewer than `least` arguments. */
#define CHECKED_ROUTINE(name, least, failure)                                                      \
    ALWAYS_TAKES(name, least, true);                                                               \
    COUNTED_ROUTINE(name, least, failure)

/* The same, where even MACRO-64 code must count them, as it must for a service on an Alpha. */
#define COUNTED_ROUTINE(name, least, failure)                                                      \
    static Status name##_checked(Args args);                                                       \
    ROUTINE(name) {                                                                                \
        return arg_count(args) < (least) ? (failure) : name##_checked(args);                       \
    }                                                                                              \
    static Status name##_checked(__attribute__((unused)) Args args)

/* A system service checks its addresses, and answers SS$_ACCVIO. A library routine runs as part
 * of its caller, so there a bad address is an access violation like any other. */
#define SERVICE(name, least) COUNTED_ROUTINE(name, least, SS$_INSFARG)
#define LIB_ROUTINE(name, least) CHECKED_ROUTINE(name, least, LIB$_WRONUMARG)

/* Gives a routine a second name. */
#define SYNONYM(name, original)                                                                    \
    ROUTINE(name) {                                                                                \
        return original##_body(args);                                                              \
    }

static inline Status readable(Address address, size_t length) {
    return vms_probe(address, length, false) ? SS$_NORMAL : SS$_ACCVIO;
}

static inline Status writable(Address address, size_t length) {
    return vms_probe(address, length, true) ? SS$_NORMAL : SS$_ACCVIO;
}

/* Stores the low `size` bytes of a value for a service, unless the address was left out. */
static inline Status give(Address address, size_t size, uint64_t value) {
    if (address) {
        TRY(writable(address, size));
        memcpy(at(address), &value, size);
    }
    return SS$_NORMAL;
}

/* An optional longword that is passed by reference. */
static inline uint32_t longword_or(Address address, uint32_t otherwise) {
    return address ? peek32(address) : otherwise;
}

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

/* TPU's values, in one machine word each.
 *
 *     integer      value:32  0:32    zeroed memory holds zeros, and sums need no untagging
 *     keyword      number:32 2:32
 *     object       address | 1       counted: TPU drops a marker with its last reference
 *     reference    address | 3       a parameter that stands for the caller's variable
 *
 * A function that returns a Value gives the caller a reference to it, and one that takes a Value
 * borrows it, unless it says otherwise. */
#pragma once

#include "tpu/value/keyword.h"

#include <string.h>

typedef uint64_t Value;

enum {
    TAG_OBJECT = 1,
    TAG_KEYWORD = 2,
    TAG_REFERENCE = 3,
    UNSPECIFIED = 4,
    OMITTED = 8, /* an argument left out between commas; built-ins alone see it */
    ZERO = 0,
};

/*           name  letter in built-ins' signatures */
#define EACH_TYPE(X)                                                                               \
    X(UNSPECIFIED, 'u')                                                                            \
    X(INTEGER, 'i')                                                                                \
    X(KEYWORD, 'k')                                                                                \
    X(STRING, 's')                                                                                 \
    X(ARRAY, 'a')                                                                                  \
    X(BUFFER, 'b')                                                                                 \
    X(MARKER, 'm')                                                                                 \
    X(RANGE, 'r')                                                                                  \
    X(PATTERN, 'p')                                                                                \
    X(PROGRAM, 'g')                                                                                \
    X(LEARN, 'l')                                                                                  \
    X(WINDOW, 'w')                                                                                 \
    X(PROCESS, 'c')

typedef enum {
#define X(name, letter) TYPE_##name,
    EACH_TYPE(X)
#undef X
        TYPE_COUNT
} Type;

typedef struct Object {
    uint32_t references;
    uint8_t type; /* TYPE_UNSPECIFIED once DELETE has removed it */
    uint8_t original_type;
} Object;

#define NEW_OBJECT(type) ((Object){1, type, type})

/* Markers, ranges, patterns and learn sequences belong to higher layers. Each has, just after its
 * Object, a function that lets go of all that it holds. */
typedef void Finaliser(Object *object);
#define HAS_FINALISER(type)                                                                        \
    _Static_assert(offsetof(type, finalise) == sizeof(Object), "object_free looks for it there")

static inline Value integer_value(int32_t integer) {
    return (uint64_t)(uint32_t)integer << 32;
}

static inline Value keyword_value(Keyword keyword) {
    return (uint64_t)keyword << 32 | TAG_KEYWORD;
}

static inline Value object_value(const void *object) {
    return (uintptr_t)object + TAG_OBJECT;
}

static inline Value reference_to(Value *variable) {
    return (uintptr_t)variable + TAG_REFERENCE;
}

static inline bool is_integer(Value value) {
    return (uint32_t)value == 0;
}

static inline bool is_keyword(Value value) {
    return (uint32_t)value == TAG_KEYWORD;
}

static inline bool is_object(Value value) {
    return (value & 3) == TAG_OBJECT;
}

static inline bool is_reference(Value value) {
    return (value & 3) == TAG_REFERENCE;
}

/* Odd integers are true, and everything else is false. */
static inline bool is_true(Value value) {
    return (value & 0x1FFFFFFFF) == 0x100000000;
}

static inline int32_t as_integer(Value value) {
    return (int32_t)(value >> 32);
}

static inline Keyword as_keyword(Value value) {
    return value >> 32;
}

static inline void *as_object(Value value) {
    return (void *)(uintptr_t)(value - TAG_OBJECT);
}

static inline Type type_of(Value value) {
    if (is_object(value))
        return ((Object *)as_object(value))->type;
    return is_integer(value) ? TYPE_INTEGER : is_keyword(value) ? TYPE_KEYWORD : TYPE_UNSPECIFIED;
}

static inline bool has_type(Value value, Type object_type) {
    return is_object(value) && ((Object *)as_object(value))->type == object_type;
}

Keyword type_keyword(Type type);
const char *type_name(Value value);
void object_free(Object *object);

static inline Value retain(Value value) {
    if (is_object(value))
        ((Object *)as_object(value))->references++;
    return value;
}

static inline void release(Value value) {
    if (is_object(value) && --((Object *)as_object(value))->references == 0)
        object_free(as_object(value));
}

/* A new reference to an object, or 0 for none: how TPU answers "which one?". */
static inline Value object_or_zero(const void *object) {
    return object ? retain(object_value(object)) : ZERO;
}

/* Where a variable's value really is. */
static inline Value *variable_home(Value *variable) {
    return is_reference(*variable) ? (Value *)(uintptr_t)(*variable - TAG_REFERENCE) : variable;
}

/* Takes over `value`. */
static inline void assign(Value *variable, Value value) {
    if (__builtin_expect(*variable & TAG_OBJECT, 0)) {
        variable = variable_home(variable);
        Value old = *variable;
        *variable = value;
        release(old);
    } else {
        *variable = value;
    }
}

/* ---- Strings ---- */

enum { MAX_STRING_BYTES = 1 << 26 }; /* DEC's limit is 65,535, but lines here can be far longer */

typedef struct StringPlace {
    uint32_t characters, bytes;
} StringPlace;

typedef struct String {
    Object object;
    uint32_t length, capacity; /* in bytes */
    uint32_t hash;             /* 0 until it is needed */
    /* For text that is not ASCII: so many characters have been counted in so many bytes, and the
     * last one looked for is there. So a pass along the string takes linear time. */
    StringPlace counted, visited;
    bool is_ascii;
    char text[]; /* UTF-8, with a NUL after it */
} String;

/* The caller fills in the text and `is_ascii`. */
String *string_allocate(size_t length);
Value string_value(const char *text, size_t length);
/* Frees `bytes`. */
Value string_from_bytes(Bytes *bytes);
/* For names of files and the like, whose encoding nobody has checked. */
Value string_from_outside(const char *text);
/* Appends to a string that has no other holder. It may move. */
String *string_append(String *string, const String *more);

size_t string_count_wide(String *string);
/* The offset of a character, counted from 0, or the length if there are fewer. */
size_t string_find_wide(String *string, size_t index);

static inline Value string_of(const char *text) {
    return string_value(text, strlen(text));
}

static inline bool is_string(Value value) {
    return has_type(value, TYPE_STRING);
}

static inline String *as_string(Value value) {
    return as_object(value);
}

static inline bool strings_equal(const String *a, const String *b) {
    return a->length == b->length && a->text[0] == b->text[0] &&
           (a->length <= 1 || memcmp(a->text, b->text, a->length) == 0);
}

int strings_compare(const String *a, const String *b);

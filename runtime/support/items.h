/* Item lists, and the $GETxxI services and LIB$GETxxI routines that are made from them. */
#pragma once

#include "event/events.h"

typedef struct {
    uint16_t size, code;
    Address buffer, length;
} Item;

/* Reads the item at `*list` and steps past it. Gives SS$_NODATA at the end of the list. */
Status item_next(Address *list, Item *item);
Status item_give(const Item *item, Text value);

typedef enum { VALUE_NONE, VALUE_DECIMAL, VALUE_HEX, VALUE_TIME, VALUE_UIC, VALUE_TEXT } ValueKind;

/* The answer for one item code. The kind says how LIB$ shows it. */
typedef struct {
    ValueKind kind;
    size_t length;
    const char *shown; /* for a number that LIB$ shows as words; otherwise NULL */
    char bytes[256];
} Value;

Value value_number(ValueKind kind, size_t size, uint64_t number);
Value value_text(const char *format, ...) PRINTF_LIKE(1, 2);
Value value_upcased(Value value);

static inline Value value_longword(uint32_t number) {
    return value_number(VALUE_DECIMAL, 4, number);
}

static inline Value value_shown(Value value, const char *words) {
    value.shown = words;
    return value;
}

/* Returns VALUE_NONE for a code that it does not know. */
typedef Value Describe(const void *subject, unsigned code);

/* The body of $GETxxI, whose arguments 1 and 4 to 7 are EFN, ITMLST, IOSB, ASTADR and ASTPRM. */
Status items_answer(Args args, Describe *describe, const void *subject);
/* The results of LIB$GETxxI: a number, a string and its length, at any of three addresses. */
Status value_give(Value value, Address number, Address string, Address length);

/* Walks item lists and fills them in. */
#include "support/items.h"

#include "base/vmstime.h"
#include "core/routine.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

enum { CHAIN = 0xFFFF, MOST_CHAINS = 1000 };

Status item_next(Address *list, Item *item) {
    for (int chains = 0; chains < MOST_CHAINS; chains++) {
        if (!*list)
            return SS$_NODATA;
        TRY(readable(*list, 4));
        if (!peek16(*list + 2))
            return SS$_NODATA;
        TRY(readable(*list, sizeof *item));
        memcpy(item, at(*list), sizeof *item);
        *list = item->code == CHAIN ? item->buffer : *list + (Address)sizeof *item;
        if (item->code != CHAIN)
            return SS$_NORMAL;
    }
    return SS$_BADPARAM;
}

Status item_give(const Item *item, Text value) {
    size_t count = smaller(value.length, item->size);
    TRY(writable(item->buffer, count));
    text_copy(at(item->buffer), (Text){value.data, count});
    TRY(give(item->length, 2, count));
    return count < value.length ? SS$_BUFFEROVF : SS$_NORMAL;
}

Value value_number(ValueKind kind, size_t size, uint64_t number) {
    Value value = {.kind = kind, .length = size};
    memcpy(value.bytes, &number, size);
    return value;
}

Value value_text(const char *format, ...) {
    Value value = {.kind = VALUE_TEXT};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(value.bytes, sizeof value.bytes, format, arguments);
    va_end(arguments);
    value.length = strlen(value.bytes);
    return value;
}

Value value_upcased(Value value) {
    for (size_t i = 0; i < value.length; i++)
        value.bytes[i] = upcase(value.bytes[i]);
    return value;
}

Status items_answer(Args args, Describe *describe, const void *subject) {
    Completion completion = {arg(args, 1), arg(args, 5), arg(args, 6), arg(args, 7)};
    TRY(completion_begin(&completion));
    Address list = arg(args, 4);
    Item item;
    Status status;
    while (succeeded(status = item_next(&list, &item))) {
        Value value = describe(subject, item.code);
        if (value.kind == VALUE_NONE)
            return SS$_BADPARAM;
        TRY(item_give(&item, (Text){value.bytes, value.length}));
    }
    if (status != SS$_NODATA)
        return status;
    completion_post(&completion, SS$_NORMAL);
    events_poll();
    return SS$_NORMAL;
}

static Value as_text(Value value) {
    uint64_t number;
    char time[VMS_TIME_TEXT_SIZE] = "";
    memcpy(&number, value.bytes, sizeof number);
    if (value.shown)
        return value_text("%s", value.shown);
    switch (value.kind) {
    case VALUE_DECIMAL: return value_text("%" PRIu32, (uint32_t)number);
    case VALUE_HEX: return value_text("%0*" PRIX64, 2 * (int)value.length, number);
    case VALUE_UIC: return value_text("[%o,%o]", (uint16_t)(number >> 16), (uint16_t)number);
    case VALUE_TIME: vms_time_format((VmsTime)number, false, time); return value_text("%s", time);
    default: return value;
    }
}

Status value_give(Value value, Address number, Address string, Address length) {
    if (value.kind == VALUE_NONE)
        return SS$_BADPARAM;
    if (!string && (!number || value.kind == VALUE_TEXT))
        return LIB$_INVARG;
    if (number && value.kind != VALUE_TEXT)
        memcpy(at(number), value.bytes, value.length < 4 ? 4 : value.length);
    value = as_text(value);
    return string ? string_give(string, length, (Text){value.bytes, value.length}) : SS$_NORMAL;
}

/* The link step's reader of ELF objects and archives. */
#include "base/objects.h"

#include <string.h>

static void measure_module(void *total, const char *member, size_t length, const char *bytes,
                           size_t size) {
    *(size_t *)total += (member ? strnlen(member, length) : 0) + strnlen(bytes, size);
}

static void measure_symbol(void *total, const ObjectSymbol *symbol) {
    *(size_t *)total += strlen(symbol->name);
}

static void measure_note(void *total, const char *record) {
    *(size_t *)total += strlen(record);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    size_t total = 0;
    objects_read((const char *)data, size,
                 &(ObjectReader){&total, measure_module, measure_symbol, measure_note});
    return 0;
}

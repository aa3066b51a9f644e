/* Finds the native code for an image address. The table is built at the first look-up, so a
 * program that calls only by name never pays for it. */
#include "core/machine.h"

extern const Entry __start_sb_entries[] __attribute__((weak));
extern const Entry __stop_sb_entries[] __attribute__((weak));

/* The sections that hold compiled code: from version 2 on, and in version 1. */
extern const char __start_sb_code[] __attribute__((weak)), __stop_sb_code[] __attribute__((weak));
extern const char __start_sb_text[] __attribute__((weak)), __stop_sb_text[] __attribute__((weak));

static const Entry **slot_for(Address address, uint32_t kind) {
    for (uint32_t i = address * 0x9E3779B1U >> (32 - image_state.slot_bits);; i++) {
        const Entry **slot = &image_state.slots[i & ((1U << image_state.slot_bits) - 1)];
        if (!*slot || (address_of((*slot)->address) == address && (*slot)->kind == kind))
            return slot;
    }
}

static int by_address(const void *a, const void *b) {
    Address first = address_of((*(const Entry *const *)a)->address);
    Address second = address_of((*(const Entry *const *)b)->address);
    return (first > second) - (first < second);
}

static void build_table(void) {
    image_state.slot_bits = 4;
    while (1L << image_state.slot_bits < 4 * (__stop_sb_entries - __start_sb_entries))
        image_state.slot_bits++;
    image_state.slots = xcalloc((size_t)1 << image_state.slot_bits, sizeof *image_state.slots);
    /* The first row wins, as the first definition does: a program's own before the runtime's. */
    for (const Entry *entry = __start_sb_entries; entry < __stop_sb_entries; entry++) {
        const Entry **slot = slot_for(address_of(entry->address), entry->kind);
        *slot = *slot ? *slot : entry;
        if (entry->kind == ENTRY_KIND_SPARE)
            VEC_PUSH(&image_state.spares, entry);
    }
    if (image_state.spares.count)
        qsort(image_state.spares.items, image_state.spares.count, sizeof *image_state.spares.items,
              by_address);
}

const Entry *sb_find_entry(Address address, EntryKind kind) {
    if (!image_state.slots)
        build_table();
    return *slot_for(address, kind);
}

static int against_span(const void *address, const void *row) {
    const Entry *entry = *(const Entry *const *)row;
    Address wanted = *(const Address *)address, start = address_of(entry->address);
    return wanted < start ? -1 : wanted - start >= entry->detail;
}

const Entry *sb_find_spare(Address address) {
    if (!image_state.slots)
        build_table();
    const Entry **found =
        image_state.spares.count
            ? bsearch(&address, image_state.spares.items, image_state.spares.count,
                      sizeof *image_state.spares.items, against_span)
            : NULL;
    return found ? *found : NULL;
}

bool sb_is_first_version(uintptr_t code) {
    return code >= (uintptr_t)__start_sb_text && code < (uintptr_t)__stop_sb_text;
}

bool sb_is_compiled(uintptr_t code) {
    return (code >= (uintptr_t)__start_sb_code && code < (uintptr_t)__stop_sb_code) ||
           sb_is_first_version(code);
}

bool vms_lacks_safe_points(void) {
    return sb_is_first_version((uintptr_t)__start_sb_text);
}

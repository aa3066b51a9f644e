/* The program's memory, by its 32-bit addresses. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef uint32_t Address;

enum { PAGE_SIZE_AT_LEAST = 4096 };

static inline void *at(Address address) {
    return (void *)(uintptr_t)address;
}

static inline Address address_of(const void *low_pointer) {
    return (Address)(uintptr_t)low_pointer;
}

/* peek8 to peek64 and poke8 to poke64: users' data need not be aligned. */
#define DEFINE_ACCESS(bits)                                                                        \
    static inline uint##bits##_t peek##bits(Address address) {                                     \
        uint##bits##_t value;                                                                      \
        memcpy(&value, at(address), sizeof value);                                                 \
        return value;                                                                              \
    }                                                                                              \
    static inline void poke##bits(Address address, uint##bits##_t value) {                         \
        memcpy(at(address), &value, sizeof value);                                                 \
    }
DEFINE_ACCESS(8)
DEFINE_ACCESS(16)
DEFINE_ACCESS(32)
DEFINE_ACCESS(64)

/* Faults now if storing a longword there would: for a routine that is about to allocate. */
static inline void will_poke32(Address address) {
    volatile char *bytes = at(address);
    bytes[0] = bytes[0];
    bytes[3] = bytes[3];
}

/* The same for reading: for a routine that is about to change something. */
static inline void will_read(const volatile char *bytes, size_t length) {
    for (size_t i = 0; i < length; i += PAGE_SIZE_AT_LEAST)
        (void)bytes[i];
    if (length)
        (void)bytes[length - 1];
}

/* Whether memory can be read, or written, as PROBER and PROBEW say: for SS$_ACCVIO. It touches one
 * byte a page, and makes no system call unless the answer is no. */
bool vms_probe(Address address, size_t length, bool write);

/* For the handler of faults. Does not return if the fault is a probe's. */
void probe_catch(void);

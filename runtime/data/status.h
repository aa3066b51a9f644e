/* Condition values, and the checks of an argument that give one. */
#pragma once

#include "base/memory.h"
#include "host/address.h"
#include "host/cleanup.h"
#include "host/text.h"
#include "vms/symbols.h"

typedef uint32_t Status;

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

/* Finds whether memory can be reached by touching it, and catching the fault. */
#include "host/address.h"
#include "host/state.h"

#include <setjmp.h>

void probe_catch(void) {
    if (probe_state.failure)
        siglongjmp(*probe_state.failure, 1);
}

__attribute__((no_sanitize("address", "undefined"))) static void touch(uint64_t from, uint64_t last,
                                                                       bool write) {
    for (uint64_t address = from; address <= last;
         address = (address | (PAGE_SIZE_AT_LEAST - 1)) + 1) {
        volatile char *byte = (volatile char *)(uintptr_t)address;
        if (write)
            __atomic_fetch_or(byte, 0, __ATOMIC_RELAXED);
        else
            (void)*byte;
    }
}

bool vms_probe(Address address, size_t length, bool write) {
    sigjmp_buf failure;
    if (!length)
        return true;
    if (sigsetjmp(failure, 0)) {
        probe_state.failure = NULL;
        return false;
    }
    probe_state.failure = &failure;
    touch(address, (uint64_t)address + length - 1, write);
    probe_state.failure = NULL;
    return true;
}

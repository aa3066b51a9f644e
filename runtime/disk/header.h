/* What a VMS file header says, from what Linux keeps: size, owner and protection. */
#pragma once

#include "base/records.h"

#include <sys/stat.h>

enum { BLOCK_SIZE = BLOCK_BYTES };

static inline uint32_t blocks_in(off_t size) {
    return (size + BLOCK_SIZE - 1) / BLOCK_SIZE;
}

/* [group,member], from the Linux ids. */
static inline uint32_t uic_of(gid_t group, uid_t user) {
    return (group & 0xFFFF) << 16 | (user & 0xFFFF);
}

uint16_t protection_of_mode(mode_t mode);
mode_t mode_of_protection(uint16_t protection);

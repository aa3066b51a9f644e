/* RMS's rules for sharing a file, between every program that uses these calls. Other programs are
 * not affected. */
#pragma once

#include <stdbool.h>

typedef enum {
    CLAIM_READ = 1,
    CLAIM_WRITE = 2,
    CLAIM_NO_READERS = 4,
    CLAIM_NO_WRITERS = 8,
} FileClaim;

/* Why a claim fails, to follow "FILE: ". */
#define FILE_IS_LOCKED "file currently locked by another user"

/* Makes a set of claims on the file open for reading on `fd`, which last until that is closed.
 * False if one conflicts with another opener's; close the file then. Where the file system has
 * no locks it is true, and leaves errno other than 0.
 *
 * An editor reads under CLAIM_READ. It holds CLAIM_NO_WRITERS on the old file while it replaces
 * it, since a program that has the old file open would go on writing where no one can read. */
bool file_claim(int fd, unsigned claims);

/* Whether another opener has made any of these claims. */
bool file_is_claimed(int fd, unsigned claims);

/* Gives up all claims, without waiting for every copy of `fd` to be closed. */
void file_release(int fd);

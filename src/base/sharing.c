/* An opener holds a read lock on one byte, far past any data, for each thing that it does or
 * denies to others. The locks belong to the open file, so they go when their holder dies. */
#include "base/sharing.h"

#include <errno.h>
#include <fcntl.h>
#include <stdint.h>

enum { CLAIM_COUNT = 4 };

static struct flock lock_of(int claim, short type) {
    return (struct flock){.l_type = type, .l_start = (INT64_C(1) << 62) + claim, .l_len = 1};
}

bool file_is_claimed(int fd, unsigned claims) {
    for (int claim = 0; claim < CLAIM_COUNT; claim++) {
        struct flock lock = lock_of(claim, F_WRLCK);
        if (claims >> claim & 1 && fcntl(fd, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK)
            return true;
    }
    return false;
}

/* Claiming comes before looking, so of two rivals at least one sees the other. */
bool file_claim(int fd, unsigned claims) {
    int error = 0;
    for (int claim = 0; claim < CLAIM_COUNT; claim++) {
        struct flock lock = lock_of(claim, F_RDLCK);
        if (claims >> claim & 1 && fcntl(fd, F_OFD_SETLK, &lock) != 0)
            error = errno;
    }
    bool granted = !file_is_claimed(fd, claims >> 2 | claims << 2);
    errno = error;
    return granted;
}

void file_release(int fd) {
    struct flock lock = lock_of(0, F_UNLCK);
    lock.l_len = CLAIM_COUNT;
    fcntl(fd, F_OFD_SETLK, &lock);
}

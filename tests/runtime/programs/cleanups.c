/* What the process holds, for cleanups.mar. */
#include <fcntl.h>
#include <malloc.h>
#include <stdbool.h>

bool sb__events_outstanding(void);

/* Always 0 under AddressSanitizer, which finds leaks for itself. */
int heap_in_use(void) {
    return (int)mallinfo2().uordblks;
}

int open_files(void) {
    int count = 0;
    for (int fd = 0; fd < 100; fd++)
        count += fcntl(fd, F_GETFD) >= 0;
    return count;
}

int outstanding(void) {
    return sb__events_outstanding();
}

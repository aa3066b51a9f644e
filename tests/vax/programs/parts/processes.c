#include <sys/mman.h>

void *share(void);

/* A page below 2 GiB that a child will share. */
void *share(void) {
    return mmap((void *)0x60000000, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1,
                0);
}

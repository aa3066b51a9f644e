#include <unistd.h>

int nap(void);

/* Gives -1 if a signal cuts it short. */
int nap(void) {
    return usleep(50000);
}

#include <pthread.h>
#include <spitbrook.h>

enum { THREADS = 4, CALLS = 2000 };

SPITBROOK_ROUTINE(ECHO);
int run_threads(void);

static _Atomic int wrong, next;

static void *work(void *unused) {
    for (int i = 0; i < CALLS; i++) {
        int value = ++next;
        wrong += spitbrook_call(ECHO, value) != value || spitbrook_register(0) != value;
    }
    return unused;
}

/* Gives the number of wrong answers. */
int run_threads(void) {
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        pthread_create(&threads[i], NULL, work, NULL);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    return wrong;
}

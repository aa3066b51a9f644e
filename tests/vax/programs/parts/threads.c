#include <pthread.h>
#include <setjmp.h>
#include <spitbrook.h>
#include <unistd.h>

enum { THREADS = 4, CALLS = 2000, JUMPS = 200000, ACCVIO = 12 };

SPITBROOK_ROUTINE(ECHO);
SPITBROOK_ROUTINE(IS_JUMPED_OVER);
SPITBROOK_ROUTINE(OVERFLOWS);
SPITBROOK_ROUTINE(WAKES);
void start_waker(void);
int run_threads(void);
int jump_over_macro(void);
void jump(void);

static _Atomic int wrong, next;

static void *work(void *unused) {
    for (int i = 0; i < CALLS; i++) {
        int value = ++next;
        wrong += spitbrook_call(ECHO, value) != value || spitbrook_register(0) != value;
    }
    wrong += spitbrook_call(OVERFLOWS) != ACCVIO;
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

static void *wake(void *unused) {
    usleep(20000);
    spitbrook_call(WAKES);
    return unused;
}

void start_waker(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, wake, NULL);
    pthread_detach(thread);
}

static jmp_buf landing;

void jump(void) {
    longjmp(landing, 1);
}

int jump_over_macro(void) {
    static int jumps;
    setjmp(landing);
    if (jumps++ < JUMPS)
        spitbrook_call(IS_JUMPED_OVER);
    return jumps - 1;
}

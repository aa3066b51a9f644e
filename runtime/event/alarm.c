/* The alarm is a thread, where a signal would cut short the sleeps of the program's own C. */
#include "event/alarm.h"

#include "core/core.h"

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <unistd.h>

/* A signal that finds no code of version 1 running tries again, less and less eagerly. */
enum { FIRST_RETRY = 50000, LAST_RETRY = 5000000, STACK_SIZE = 256 << 10 };

static int64_t deadline; /* or 0; both threads use it, atomically */
static sem_t changed;
static bool is_started;
static _Atomic pid_t program_thread;
static int64_t retry = FIRST_RETRY;

static void *keep_time(void *unused) {
    (void)unused;
    for (;;) {
        int64_t moment = __atomic_load_n(&deadline, __ATOMIC_SEQ_CST);
        struct timespec limit = time_span(moment);
        if (!moment) {
            sem_wait(&changed);
        } else if (moment > monotonic_time()) {
            sem_clockwait(&changed, CLOCK_MONOTONIC, &limit);
        } else if (__atomic_compare_exchange_n(&deadline, &moment, 0, false, __ATOMIC_SEQ_CST,
                                               __ATOMIC_SEQ_CST)) {
            sb_attention = 1;
            if (program_thread)
                tgkill(getpid(), program_thread, SIGRTMIN);
        }
    }
    return NULL;
}

static void on_signal(int number, siginfo_t *info, void *context) {
    (void)number, (void)info;
    int saved = errno;
    if (!sb_attention || vms_attend_from_signal(context)) {
        retry = FIRST_RETRY;
    } else {
        alarm_set(monotonic_time() + retry);
        retry = retry < LAST_RETRY ? retry + retry / 64 : LAST_RETRY;
    }
    errno = saved;
}

static void forget_thread(void) {
    is_started = false;
    deadline = 0;
    sb_attention = 1;
}

static void start(void) {
    static bool follows_forks;
    pthread_t thread;
    pthread_attr_t attributes;
    sigset_t signals;
    if (!follows_forks)
        follows_forks = pthread_atfork(NULL, NULL, forget_thread) == 0;
    if (vms_lacks_safe_points()) {
        struct sigaction action = {.sa_sigaction = on_signal,
                                   .sa_flags = SA_SIGINFO | SA_RESTART | SA_NODEFER};
        sigaction(SIGRTMIN, &action, NULL);
        sigaddset(&action.sa_mask, SIGRTMIN);
        pthread_sigmask(SIG_UNBLOCK, &action.sa_mask, NULL);
    }
    sem_init(&changed, 0, 0);
    sigfillset(&signals);
    pthread_attr_init(&attributes);
    pthread_attr_setsigmask_np(&attributes, &signals);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    is_started = pthread_create(&thread, &attributes, keep_time, NULL) == 0;
    pthread_attr_destroy(&attributes);
}

/* Where no thread can be made, every safe point looks for itself. */
void alarm_set(int64_t moment) {
    static bool has_failed;
    if (!is_started && !has_failed)
        start();
    has_failed = !is_started;
    if (has_failed) {
        sb_attention = 1;
        return;
    }
    if (vms_lacks_safe_points())
        program_thread = gettid();
    int64_t earlier = __atomic_load_n(&deadline, __ATOMIC_SEQ_CST);
    if (earlier && earlier <= moment)
        return;
    __atomic_store_n(&deadline, moment, __ATOMIC_SEQ_CST);
    sem_post(&changed);
}

/* The alarm is a thread, where a signal would cut short the sleeps of the program's own C. */
#include "event/alarm.h"

#include "core/core.h"
#include "event/state.h"

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <unistd.h>

/* A signal that finds no code of version 1 running tries again, less and less eagerly. */
enum { FIRST_RETRY = 50000, LAST_RETRY = 5000000, STACK_SIZE = 256 << 10 };

static void *keep_time(void *unused) {
    (void)unused;
    for (;;) {
        int64_t moment = __atomic_load_n(&alarm_state.deadline, __ATOMIC_SEQ_CST);
        struct timespec limit = time_span(moment);
        if (!moment) {
            sem_wait(&alarm_state.changed);
        } else if (moment > monotonic_time()) {
            sem_clockwait(&alarm_state.changed, CLOCK_MONOTONIC, &limit);
        } else if (__atomic_compare_exchange_n(&alarm_state.deadline, &moment, 0, false,
                                               __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST)) {
            sb_attention = 1;
            if (alarm_state.program_thread)
                tgkill(getpid(), alarm_state.program_thread, SIGRTMIN);
        }
    }
    return NULL;
}

static void on_signal(int number, siginfo_t *info, void *context) {
    (void)number, (void)info;
    int saved = errno;
    if (!sb_attention || vms_attend_from_signal(context)) {
        alarm_state.retry = FIRST_RETRY;
    } else {
        alarm_set(monotonic_time() + alarm_state.retry);
        alarm_state.retry = alarm_state.retry < LAST_RETRY
                                ? alarm_state.retry + alarm_state.retry / 64
                                : LAST_RETRY;
    }
    errno = saved;
}

static void forget_thread(void) {
    alarm_state.is_started = false;
    alarm_state.deadline = 0;
    sb_attention = 1;
}

static void start(void) {
    pthread_t thread;
    pthread_attr_t attributes;
    sigset_t signals;
    if (!alarm_state.follows_forks)
        alarm_state.follows_forks = pthread_atfork(NULL, NULL, forget_thread) == 0;
    if (vms_lacks_safe_points()) {
        struct sigaction action = {.sa_sigaction = on_signal,
                                   .sa_flags = SA_SIGINFO | SA_RESTART | SA_NODEFER};
        sigaction(SIGRTMIN, &action, NULL);
        sigaddset(&action.sa_mask, SIGRTMIN);
        pthread_sigmask(SIG_UNBLOCK, &action.sa_mask, NULL);
    }
    alarm_state.retry = FIRST_RETRY;
    sem_init(&alarm_state.changed, 0, 0);
    sigfillset(&signals);
    pthread_attr_init(&attributes);
    pthread_attr_setsigmask_np(&attributes, &signals);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    alarm_state.is_started = pthread_create(&thread, &attributes, keep_time, NULL) == 0;
    pthread_attr_destroy(&attributes);
}

/* Where no thread can be made, every safe point looks for itself. */
void alarm_set(int64_t moment) {
    if (!alarm_state.is_started && !alarm_state.has_failed)
        start();
    alarm_state.has_failed = !alarm_state.is_started;
    if (alarm_state.has_failed) {
        sb_attention = 1;
        return;
    }
    if (vms_lacks_safe_points())
        alarm_state.program_thread = gettid();
    int64_t earlier = __atomic_load_n(&alarm_state.deadline, __ATOMIC_SEQ_CST);
    if (earlier && earlier <= moment)
        return;
    __atomic_store_n(&alarm_state.deadline, moment, __ATOMIC_SEQ_CST);
    sem_post(&alarm_state.changed);
}

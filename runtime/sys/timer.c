/* Timers, hibernation and waking. */
#include "base/table.h"
#include "base/vmstime.h"
#include "event/events.h"
#include "support/float.h"
#include "sys/process.h"
#include "sys/state.h"

#include <stdlib.h>

enum { NANOSECONDS_PER_TICK = 100, SHORTEST_REPEAT = 10000000, LONGEST_WAIT = 100000 };
/* Far enough to mean never, and near enough to count in nanoseconds. */
#define MOST_TICKS (40000 * VMS_TICKS_PER_DAY)

typedef enum { ELAPSED_TIME, TIME_OF_DAY, PROCESSOR_TIME } Clock;

/* The timers that one call cancels: those of an id, or with id 0 all of their kind. */
typedef struct {
    uint64_t key;
    Link head;
} Set;

typedef struct Timer {
    Watch watch;
    Completion completion;
    bool wakes;
    int64_t repeat;
    Clock clock;
    int64_t due; /* by that clock, in its own unit; not used for elapsed time */
    Link of_kind, of_id, by_day;
} Timer;

static void join(Link *head, Link *link, Timer *timer) {
    *link = (Link){head->previous, head, timer};
    head->previous = head->previous->next = link;
}

static void leave(Link *link) {
    if (link->timer) {
        link->previous->next = link->next;
        link->next->previous = link->previous;
    }
}

static Link *ring_of(bool wakes, uint32_t id) {
    uint64_t key = (uint64_t)wakes << 32 | id;
    Set *set = table_get(&timer_state.sets, (char *)&key, sizeof key);
    if (!set) {
        set = xmalloc(sizeof *set);
        *set = (Set){key, {&set->head, &set->head, NULL}};
        table_put(&timer_state.sets, (char *)&set->key, sizeof key, set);
    }
    return &set->head;
}

/* Programs use counters and addresses as ids, so empty sets are dropped now and then. */
static void drop_empty_sets(void) {
    enum { SLACK = 1024 };
    if (timer_state.sets.count < 2 * timer_state.sets_kept + SLACK)
        return;
    Table old = timer_state.sets;
    timer_state.sets = (Table){0};
    for (size_t i = 0; i < old.capacity; i++) {
        Set *set = old.slots[i].value;
        if (set && set->head.next->timer)
            table_put(&timer_state.sets, (char *)&set->key, sizeof set->key, set);
        else
            free(set);
    }
    table_free(&old);
    timer_state.sets_kept = timer_state.sets.count;
}

static void forget_day(Timer *timer) {
    leave(&timer->by_day);
    timer->by_day.timer = NULL;
    if (!timer_state.day_timers.next->timer)
        watch_stop(&timer_state.day_watch);
}

static void discard(Timer *timer) {
    leave(&timer->of_kind);
    leave(&timer->of_id);
    if (timer->clock == TIME_OF_DAY)
        forget_day(timer);
    watch_stop(&timer->watch);
    free(timer);
}

static int64_t nanoseconds_in(VmsTime ticks) {
    return (ticks < 0 ? 0 : ticks > MOST_TICKS ? MOST_TICKS : ticks) * NANOSECONDS_PER_TICK;
}

static int64_t processor_time(void) {
    struct timespec used;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &used);
    return used.tv_sec * NANOSECONDS + used.tv_nsec;
}

/* The least that can elapse before the timer's own clock says that it is due. */
static int64_t time_to_go(const Timer *timer) {
    if (timer->clock != PROCESSOR_TIME)
        return timer->clock == TIME_OF_DAY ? nanoseconds_in(timer->due - vms_time_now()) : 0;
    int64_t left = timer->due - processor_time();
    return left <= 0 ? 0 : left < SHORTEST_REPEAT ? SHORTEST_REPEAT : left;
}

static void start_watch(Watch *watch, int64_t delay) {
    watch_stop(watch);
    watch->deadline = monotonic_time() + delay;
    watch_start(watch);
}

/* The time of day jumps when summer time starts or ends, or when the clock is set. */
static void check_day_clock(Watch *watch, bool timed_out) {
    (void)timed_out;
    VmsTime offset = vms_time_now() - monotonic_time() / NANOSECONDS_PER_TICK;
    if (llabs(offset - timer_state.day_offset) > VMS_TICKS_PER_SECOND / 10) {
        timer_state.day_offset = offset;
        for (Link *link = timer_state.day_timers.next; link->timer; link = link->next)
            start_watch(&link->timer->watch, time_to_go(link->timer));
    }
    start_watch(watch, NANOSECONDS);
}

static void expire(Watch *watch, bool timed_out) {
    (void)timed_out;
    Timer *timer = (Timer *)watch;
    int64_t left = time_to_go(timer);
    if (left) {
        start_watch(watch, left);
        return;
    }
    if (timer->wakes)
        timer_state.wake_pending = true;
    else
        completion_post(&timer->completion, 0);
    if (timer->repeat) {
        forget_day(timer);
        timer->clock = ELAPSED_TIME;
        watch->deadline += timer->repeat;
        watch_start(watch);
    } else {
        discard(timer);
    }
}

/* Gives the nanoseconds until an absolute time, or in a delta time, and sets the timer's clock. */
static Status read_delay(Address time_address, Timer *timer, int64_t *delay) {
    TRY(readable(time_address, 8));
    VmsTime time = (VmsTime)peek64(time_address);
    *delay = nanoseconds_in(time < -MOST_TICKS ? MOST_TICKS
                            : time < 0         ? -time
                                               : time - vms_time_now());
    timer->clock = time < 0 ? ELAPSED_TIME : TIME_OF_DAY;
    timer->due = time;
    return SS$_NORMAL;
}

static Status start_timer(Timer model, int64_t delay) {
    Timer *timer = xmalloc(sizeof *timer);
    *timer = model;
    timer->watch = (Watch){.fd = NO_FILE, .fire = expire};
    drop_empty_sets();
    join(ring_of(timer->wakes, 0), &timer->of_kind, timer);
    if (timer->completion.parameter)
        join(ring_of(timer->wakes, timer->completion.parameter), &timer->of_id, timer);
    if (timer->clock == TIME_OF_DAY && !timer_state.day_timers.next->timer) {
        timer_state.day_watch.fire = check_day_clock;
        check_day_clock(&timer_state.day_watch, true);
    }
    if (timer->clock == TIME_OF_DAY)
        join(&timer_state.day_timers, &timer->by_day, timer);
    start_watch(&timer->watch, delay);
    events_poll();
    return SS$_NORMAL;
}

/* Bit 0 of the flags asks for processor time. */
SERVICE(SYS$SETIMR, 2) {
    int64_t delay;
    Timer timer = {
        .completion = {.flag = arg(args, 1), .ast = arg(args, 3), .parameter = arg(args, 4)}};
    TRY(read_delay(arg(args, 2), &timer, &delay));
    TRY(completion_begin(&timer.completion));
    if (arg(args, 5) & 1) {
        timer.clock = PROCESSOR_TIME;
        timer.due = processor_time() + delay;
    }
    return start_timer(timer, delay);
}

SERVICE(SYS$SCHDWK, 3) {
    int64_t delay, repeat = 0;
    Timer timer = {.wakes = true}, again;
    TRY(process_must_be_self(arg(args, 1), arg(args, 2)));
    TRY(read_delay(arg(args, 3), &timer, &delay));
    if (arg(args, 4)) {
        TRY(read_delay(arg(args, 4), &again, &repeat));
        if (again.due > 0)
            return SS$_IVTIME;
        timer.repeat = repeat && repeat < SHORTEST_REPEAT ? SHORTEST_REPEAT : repeat;
    }
    return start_timer(timer, delay);
}

/* An id of 0 matches every timer. */
static Status cancel(bool wakes, uint32_t id) {
    drop_empty_sets();
    for (Link *link = ring_of(wakes, id)->next, *next; link->timer; link = next) {
        next = link->next;
        discard(link->timer);
    }
    return SS$_NORMAL;
}

ROUTINE(SYS$CANTIM) {
    return cancel(false, arg(args, 1));
}

ROUTINE(SYS$CANWAK) {
    TRY(process_must_be_self(arg(args, 1), arg(args, 2)));
    return cancel(true, 0);
}

ROUTINE(SYS$WAKE) {
    TRY(process_must_be_self(arg(args, 1), arg(args, 2)));
    timer_state.wake_pending = true;
    return SS$_NORMAL;
}

static bool is_true(const void *flag) {
    return *(const bool *)flag;
}

ROUTINE(SYS$HIBER) {
    events_wait(is_true, &timer_state.wake_pending);
    timer_state.wake_pending = false;
    return SS$_NORMAL;
}

/* Gives a negative number for a type that is not known. */
static long double read_seconds(Address address, uint32_t type) {
    static const VaxFormat formats[] = {
        [LIB$K_VAX_F] = VAX_F, [LIB$K_VAX_D] = VAX_D, [LIB$K_VAX_G] = VAX_G, [LIB$K_VAX_H] = VAX_H};
    float single;
    double twice;
    if (type == LIB$K_IEEE_S)
        return *(float *)memcpy(&single, at(address), sizeof single);
    if (type == LIB$K_IEEE_T)
        return *(double *)memcpy(&twice, at(address), sizeof twice);
    return type < COUNT_OF(formats) ? float_load(formats[type], address) : -1;
}

static void cancel_wake(void *id) {
    cancel(true, *(uint32_t *)id);
}

/* As on VMS this hibernates, so that a $WAKE ends it early without LIB$K_NOWAKE. */
LIB_ROUTINE(LIB$WAIT, 1) {
    long double seconds = read_seconds(arg(args, 1), longword_or(arg(args, 3), LIB$K_VAX_F));
    if (!(seconds >= 0 && seconds <= LONGEST_WAIT))
        return LIB$_INVARG;
    int64_t end = monotonic_time() + (int64_t)(seconds * NANOSECONDS);
    uint32_t id = (uint32_t)end | 1;
    ON_LEAVING(cancel_wake, &id);
    start_timer((Timer){.wakes = true, .completion.parameter = id}, end - monotonic_time());
    do {
        events_wait(is_true, &timer_state.wake_pending);
        timer_state.wake_pending = false;
    } while (longword_or(arg(args, 2), 0) & LIB$K_NOWAKE && monotonic_time() < end);
    return SS$_NORMAL;
}

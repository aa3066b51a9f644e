/* The event loop and the AST queue. Between calls:
 *
 * 1. A started watch is in the heap if it has a deadline, and in the list if it has a file or no
 *    deadline. A stopped one is in neither. Each knows where it is.
 * 2. No watch in the heap is earlier than its parent, so deadlines fire in order, and equal ones in
 *    the order in which they were started.
 * 3. Firing a watch runs none of the program's code, and does not wait. It may queue ASTs.
 * 4. ASTs are delivered in the order queued, once each, and never within one another. Each is
 *    taken off before it is called, so an unwind from it loses no other. */
#include "event/events.h"

#include "core/state.h"
#include "event/state.h"

#include <poll.h>
#include <stdio.h>

/* While the program computes, files are looked at this often. */
enum { FILE_INTERVAL = 5000000, MOST_FILES = 256 };
/* A longer queue is checked only before sleeping, or starting many timers would be quadratic. */
enum { MOST_CHECKED = 1000 };

static void schedule_alarm(void) {
    int64_t moment =
        queue_state.deadlines.count ? queue_state.deadlines.items[0]->deadline : INT64_MAX;
    int64_t soon = queue_state.watches ? monotonic_time() + FILE_INTERVAL : INT64_MAX;
    core_state.on_attention = events_poll;
    if (queue_state.watches || queue_state.deadlines.count)
        alarm_set(soon < moment ? soon : moment);
}

static bool is_earlier(const Watch *first, const Watch *second) {
    return first->deadline != second->deadline ? first->deadline < second->deadline
                                               : first->turn < second->turn;
}

static void put(Watch *watch, size_t place) {
    queue_state.deadlines.items[place - 1] = watch;
    watch->heap_place = place;
}

/* Places count from 1. Moves others up or down until `watch` fits the vacant one. */
static void settle(Watch *watch, size_t place) {
    Watch **items = queue_state.deadlines.items;
    for (; place > 1 && is_earlier(watch, items[place / 2 - 1]); place /= 2)
        put(items[place / 2 - 1], place);
    for (size_t child; (child = 2 * place) <= queue_state.deadlines.count; place = child) {
        child += child < queue_state.deadlines.count && is_earlier(items[child], items[child - 1]);
        if (!is_earlier(items[child - 1], watch))
            break;
        put(items[child - 1], place);
    }
    put(watch, place);
}

static void check_queue(void) {
    Watch *const *heap = queue_state.deadlines.items;
    for (size_t place = 1; place <= queue_state.deadlines.count; place++) {
        INVARIANT(heap[place - 1]->heap_place == place && heap[place - 1]->deadline);
        INVARIANT(place == 1 || !is_earlier(heap[place - 1], heap[place / 2 - 1]));
    }
    for (const Watch *watch = queue_state.watches; watch; watch = watch->next) {
        INVARIANT(watch->is_listed && (watch->fd != NO_FILE || !watch->deadline));
        INVARIANT(!watch->deadline == !watch->heap_place);
    }
    INVARIANT(queue_state.next_ast < queue_state.asts.count || !queue_state.next_ast);
}

void watch_stop(Watch *watch) {
    INVARIANT(!watch->heap_place || queue_state.deadlines.items[watch->heap_place - 1] == watch);
    if (watch->heap_place) {
        Watch *last = VEC_POP(&queue_state.deadlines);
        if (last != watch)
            settle(last, watch->heap_place);
        watch->heap_place = 0;
    }
    for (Watch **link = &queue_state.watches; watch->is_listed; link = &(*link)->next) {
        if (*link == watch) {
            *link = watch->next;
            watch->is_listed = false;
            return;
        }
    }
}

void watch_start(Watch *watch) {
    watch_stop(watch);
    watch->turn = queue_state.turns++;
    if (watch->deadline) {
        VEC_PUSH(&queue_state.deadlines, watch);
        settle(watch, queue_state.deadlines.count);
    }
    if (watch->fd != NO_FILE || !watch->deadline) {
        Watch **link = &queue_state.watches;
        while (*link)
            link = &(*link)->next;
        *link = watch;
        watch->next = NULL;
        watch->is_listed = true;
    }
}

bool events_outstanding(void) {
    return queue_state.watches || queue_state.deadlines.count;
}

/* The time to the first deadline, at least 1; or 0 if there is none. */
static int64_t time_left(void) {
    if (!queue_state.deadlines.count)
        return 0;
    int64_t left = queue_state.deadlines.items[0]->deadline - monotonic_time();
    return left > 0 ? left : 1;
}

/* A read may fault, if the program has deleted its buffer since. */
static void end_firing(void *unused) {
    (void)unused;
    queue_state.is_firing = false;
}

static void fire(Watch *watch, bool timed_out) {
    watch_stop(watch);
    queue_state.is_firing = true;
    ON_LEAVING(end_firing, NULL);
    watch->fire(watch, timed_out);
}

/* Firing one watch may start or stop others, so each search begins again. */
static void fire_for_file(int fd) {
    for (Watch *watch = queue_state.watches; watch; watch = watch->next) {
        if (watch->fd == fd) {
            fire(watch, false);
            return;
        }
    }
}

static void fire_expired(void) {
    for (int64_t now = monotonic_time();
         queue_state.deadlines.count && queue_state.deadlines.items[0]->deadline <= now;) {
        fire(queue_state.deadlines.items[0], true);
    }
}

static void look(bool sleep) {
    struct pollfd files[MOST_FILES + 1];
    nfds_t count = 0;
    INVARIANT(!queue_state.is_firing || sb_machine.signal);
    if (CHECKS_INVARIANTS && (sleep || queue_state.deadlines.count < MOST_CHECKED))
        check_queue();
    for (const Watch *watch = queue_state.watches; watch && count < MOST_FILES; watch = watch->next)
        if (watch->fd != NO_FILE)
            files[count++] = (struct pollfd){.fd = watch->fd, .events = POLLIN};
    int64_t left = sleep ? time_left() : 0;
    struct timespec limit = time_span(left);
    if (sleep ? vms_sleep(files, count, left ? &limit : NULL) > 0
              : count && ppoll(files, count, &limit, NULL) > 0)
        for (nfds_t i = 0; i < count; i++)
            if (files[i].revents)
                fire_for_file(files[i].fd);
    if (queue_state.deadlines.count)
        fire_expired();
}

void ast_queue(Address routine, uint32_t parameter) {
    if (routine)
        VEC_PUSH(&queue_state.asts, (Ast){routine, parameter});
}

static void deliver_asts(void) {
    while (queue_state.next_ast < queue_state.asts.count && !queue_state.asts_disabled &&
           !vms_in_interrupt()) {
        Ast ast = queue_state.asts.items[queue_state.next_ast++];
        if (queue_state.next_ast == queue_state.asts.count)
            queue_state.next_ast = queue_state.asts.count = 0;
        schedule_alarm();
        vms_interrupt(ast.routine, ast.parameter);
    }
}

void events_poll(void) {
    look(false);
    deliver_asts();
    schedule_alarm();
}

void events_wait(bool (*done)(const void *context), const void *context) {
    look(false);
    for (deliver_asts(); !done(context); deliver_asts()) {
        fflush(stdout);
        look(true);
    }
    schedule_alarm();
}

SERVICE(SYS$DCLAST, 1) {
    ast_queue(arg(args, 1), arg(args, 2));
    events_poll();
    return SS$_NORMAL;
}

SERVICE(SYS$SETAST, 1) {
    Status before = queue_state.asts_disabled ? SS$_WASCLR : SS$_WASSET;
    queue_state.asts_disabled = !(arg(args, 1) & 0xFF);
    deliver_asts();
    return before;
}

ROUTINE(LIB$AST_IN_PROG) {
    return vms_in_interrupt();
}

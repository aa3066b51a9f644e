/* The event loop and the AST queue. */
#include "event/events.h"

#include "base/vec.h"

#include <poll.h>
#include <stdio.h>

/* While the program computes, files are looked at this often. */
enum { FILE_INTERVAL = 5000000, MOST_FILES = 256 };

typedef struct {
    Address routine;
    uint32_t parameter;
} Ast;

static Watch *watches;         /* those with a file, or with no deadline */
static VEC(Watch *) deadlines; /* a heap: the earliest first, and of equals the first started */
static uint64_t turns;
static VEC(Ast) asts;
static size_t next_ast;
static bool asts_disabled;

static void schedule_alarm(void) {
    int64_t moment = deadlines.count ? deadlines.items[0]->deadline : INT64_MAX;
    int64_t soon = watches ? monotonic_time() + FILE_INTERVAL : INT64_MAX;
    vms_on_attention = events_poll;
    if (watches || deadlines.count)
        alarm_set(soon < moment ? soon : moment);
}

static bool is_earlier(const Watch *first, const Watch *second) {
    return first->deadline != second->deadline ? first->deadline < second->deadline
                                               : first->turn < second->turn;
}

static void put(Watch *watch, size_t place) {
    deadlines.items[place - 1] = watch;
    watch->heap_place = place;
}

/* Places count from 1. Moves others up or down until `watch` fits the vacant one. */
static void settle(Watch *watch, size_t place) {
    Watch **items = deadlines.items;
    for (; place > 1 && is_earlier(watch, items[place / 2 - 1]); place /= 2)
        put(items[place / 2 - 1], place);
    for (size_t child; (child = 2 * place) <= deadlines.count; place = child) {
        child += child < deadlines.count && is_earlier(items[child], items[child - 1]);
        if (!is_earlier(items[child - 1], watch))
            break;
        put(items[child - 1], place);
    }
    put(watch, place);
}

void watch_stop(Watch *watch) {
    if (watch->heap_place) {
        Watch *last = VEC_POP(&deadlines);
        if (last != watch)
            settle(last, watch->heap_place);
        watch->heap_place = 0;
    }
    for (Watch **link = &watches; watch->is_listed; link = &(*link)->next) {
        if (*link == watch) {
            *link = watch->next;
            watch->is_listed = false;
            return;
        }
    }
}

void watch_start(Watch *watch) {
    watch_stop(watch);
    watch->turn = turns++;
    if (watch->deadline) {
        VEC_PUSH(&deadlines, watch);
        settle(watch, deadlines.count);
    }
    if (watch->fd != NO_FILE || !watch->deadline) {
        Watch **link = &watches;
        while (*link)
            link = &(*link)->next;
        *link = watch;
        watch->next = NULL;
        watch->is_listed = true;
    }
}

bool events_outstanding(void) {
    return watches || deadlines.count;
}

/* The time to the first deadline, at least 1; or 0 if there is none. */
static int64_t time_left(void) {
    if (!deadlines.count)
        return 0;
    int64_t left = deadlines.items[0]->deadline - monotonic_time();
    return left > 0 ? left : 1;
}

/* Firing one watch may start or stop others, so each search begins again. */
static void fire_for_file(int fd) {
    for (Watch *watch = watches; watch; watch = watch->next) {
        if (watch->fd == fd) {
            watch_stop(watch);
            watch->fire(watch, false);
            return;
        }
    }
}

static void fire_expired(void) {
    for (int64_t now = monotonic_time(); deadlines.count && deadlines.items[0]->deadline <= now;) {
        Watch *watch = deadlines.items[0];
        watch_stop(watch);
        watch->fire(watch, true);
    }
}

static void look(bool sleep) {
    struct pollfd files[MOST_FILES];
    nfds_t count = 0;
    for (const Watch *watch = watches; watch && count < MOST_FILES; watch = watch->next)
        if (watch->fd != NO_FILE)
            files[count++] = (struct pollfd){.fd = watch->fd, .events = POLLIN};
    int64_t left = sleep ? time_left() : 0;
    struct timespec limit = time_span(left);
    if ((count || sleep) && ppoll(files, count, sleep && !left ? NULL : &limit, NULL) > 0)
        for (nfds_t i = 0; i < count; i++)
            if (files[i].revents)
                fire_for_file(files[i].fd);
    if (deadlines.count)
        fire_expired();
}

void ast_queue(Address routine, uint32_t parameter) {
    if (routine)
        VEC_PUSH(&asts, (Ast){routine, parameter});
}

static void deliver_asts(void) {
    while (next_ast < asts.count && !asts_disabled && !vms_in_interrupt()) {
        Ast ast = asts.items[next_ast++];
        if (next_ast == asts.count)
            next_ast = asts.count = 0;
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
    Status before = asts_disabled ? SS$_WASCLR : SS$_WASSET;
    asts_disabled = !(arg(args, 1) & 0xFF);
    deliver_asts();
    return before;
}

ROUTINE(LIB$AST_IN_PROG) {
    return vms_in_interrupt();
}

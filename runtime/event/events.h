/* Everything asynchronous: event flags, ASTs, and the timers and descriptors that cause them.
 *
 * Events are looked at while the program waits, and otherwise at its safe points, when the alarm
 * has asked for attention. So runtime code is never entered twice at once, except through the calls
 * that say they deliver ASTs. */
#pragma once

#include "core/routine.h"
#include "event/alarm.h"

enum { NO_FILE = -1 };

/* Something awaited: a readable file, a moment, or whichever comes first. */
typedef struct Watch {
    int fd;
    int64_t deadline; /* by monotonic_time; 0 for none */
    /* Called once, after the watch has been stopped. Must not run the program's code. */
    void (*fire)(struct Watch *watch, bool timed_out);
    /* Where it is kept while it is started. */
    struct Watch *next;
    bool is_listed;
    size_t heap_place;
    uint64_t turn;
} Watch;

/* Each may be repeated harmlessly. */
void watch_start(Watch *watch);
void watch_stop(Watch *watch);
bool events_outstanding(void);

/* Does nothing if `routine` is 0. */
void ast_queue(Address routine, uint32_t parameter);

/* These deliver ASTs: the first takes only what is ready, the second sleeps until `done` holds. */
void events_poll(void);
void events_wait(bool (*done)(const void *context), const void *context);

/* Flags 0 to 127; EFN$C_ENF is accepted and ignored. They give SS$_WASSET or SS$_WASCLR. */
Status flag_set(uint32_t number);
Status flag_clear(uint32_t number);

/* How a service tells of its end. Any part may be 0. */
typedef struct {
    uint32_t flag;
    Address iosb, ast;
    uint32_t parameter;
} Completion;

/* Checks and clears the flag and the status block. */
Status completion_begin(const Completion *completion);
void completion_post(const Completion *completion, uint64_t status_block);

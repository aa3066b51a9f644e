/* The process's state: what the system services keep. */
#pragma once

#include "base/table.h"
#include "base/vec.h"
#include "base/vmstime.h"
#include "event/events.h"

/* What an ordinary VMS account has. Linux itself decides what the process may do. */
#define AUTHORISED ((uint64_t)(PRV$M_TMPMBX | PRV$M_NETMBX))

typedef struct {
    VEC(struct Process) children;
    uint64_t privileges;
    VmsTime login_time; /* 0 until it is asked for */
} ProcessState;
extern ProcessState process_state;

typedef struct {
    Address start, end; /* `end` is the first byte outside */
} Range;

typedef struct {
    Range region;          /* what $EXPREG takes from; empty until then */
    Address region_end;    /* of the part in use */
    Table global_sections; /* by name */
} MemoryState;
extern MemoryState memory_state;

/* A place in a ring. */
typedef struct Link {
    struct Link *previous, *next;
    struct Timer *timer; /* NULL in the head */
} Link;

typedef struct {
    Table sets;       /* of timers, by kind and id */
    size_t sets_kept; /* when empty ones were last dropped */
    Link day_timers;  /* those for a time of day */
    Watch day_watch;
    VmsTime day_offset; /* the time of day less the elapsed time, when they were last compared */
    bool wake_pending;
} TimerState;
extern TimerState timer_state;

typedef struct {
    char result[LONGEST_STRING]; /* of LIB$SYS_FAO, before it is copied */
} FaoState;
extern FaoState fao_state;

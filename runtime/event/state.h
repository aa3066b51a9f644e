/* The process's state: timers and files that are awaited, ASTs, and event flags. */
#pragma once

#include "base/table.h"
#include "base/vec.h"
#include "host/address.h"

#include <semaphore.h>
#include <sys/types.h>

typedef struct {
    Address routine;
    uint32_t parameter;
} Ast;

typedef struct {
    struct Watch *watches;         /* those with a file, or with no deadline */
    VEC(struct Watch *) deadlines; /* a heap */
    uint64_t turns;                /* how many watches have been started */
    bool is_firing;
    VEC(Ast) asts;
    size_t next_ast;
    bool asts_disabled;
} QueueState;
extern QueueState queue_state;

typedef struct {
    int64_t deadline; /* or 0; the alarm's thread uses it too, atomically */
    sem_t changed;
    _Atomic pid_t program_thread; /* to be signalled, if it lacks safe points */
    int64_t retry;
    bool is_started, has_failed, follows_forks;
} AlarmState;
extern AlarmState alarm_state;

enum { CLUSTER_SIZE = 32, FIRST_COMMON = 2, CLUSTER_COUNT = 4 };

typedef struct {
    uint32_t *clusters[CLUSTER_COUNT]; /* NULL where none is associated */
    uint32_t local_clusters[FIRST_COMMON];
    Table common_clusters; /* by name */
    /* For LIB$GET_EF. Flags 1 to 23 start out reserved, though they can be freed. */
    uint64_t free_flags;
} FlagState;
extern FlagState flag_state;

/* The process's state: what LIB$ keeps. */
#pragma once

#include "base/bytes.h"
#include "host/address.h"

enum { FIRST_UNIT = 100, LAST_UNIT = 299, COMMON_SIZE = 252 };

/* The codes of LIB$STAT_TIMER. Both times are in hundredths of a second. */
enum { ELAPSED = 1, CPU_TIME, BUFFERED_IO, DIRECT_IO, PAGE_FAULTS, STATISTICS };

typedef struct {
    int64_t counts[STATISTICS]; /* the first says that it has been set */
} Snapshot;

typedef struct {
    Snapshot default_snapshot;
    char *successor[4]; /* what runs after this program: a path, then its arguments */
    Bytes image;        /* the executable, once a symbol has been looked for */
    size_t common_length;
    char common_area[COMMON_SIZE];
    bool unit_in_use[LAST_UNIT + 1];
} LibState;
extern LibState lib_state;

enum { PAGELET = 512, LEAF_PAGES = 8192 };

/* Lies just before each block of a created zone. */
typedef struct {
    Address base; /* of the heap block */
    Address zone, previous, next;
} Link;

typedef struct {
    Link blocks; /* the head of a ring */
    uint32_t tag, flags, alignment;
    uint32_t fixed_size; /* of every block, or 0 */
} Zone;

typedef struct {
    uint32_t gets, frees, allocated;
} Counts;

typedef struct {
    Counts byte_counts, page_counts;
    Zone page_zone;
    struct Group **groups[(UINT32_MAX / PAGELET + 1) / LEAF_PAGES]; /* by page, in two levels */
} VmState;
extern VmState vm_state;

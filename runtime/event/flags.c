/* Event flags. A common cluster is found by name, and is shared within the process alone. */
#include "base/table.h"
#include "core/routine.h"
#include "event/events.h"
#include "event/state.h"

#include <stdlib.h>

enum { LONGEST_CLUSTER_NAME = 15 };

/* Only the low byte of a flag number counts. */
static Status find_cluster(uint32_t number, uint32_t **cluster) {
    if ((uint8_t)number >= CLUSTER_COUNT * CLUSTER_SIZE)
        return SS$_ILLEFC;
    *cluster = flag_state.clusters[(uint8_t)number / CLUSTER_SIZE];
    return *cluster ? SS$_NORMAL : SS$_UNASEFC;
}

static uint32_t bit_of(uint32_t number) {
    return 1U << number % CLUSTER_SIZE;
}

static Status change_flag(uint32_t number, bool value) {
    uint32_t *cluster;
    if ((uint8_t)number == EFN$C_ENF)
        return SS$_WASSET;
    TRY(find_cluster(number, &cluster));
    Status before = *cluster & bit_of(number) ? SS$_WASSET : SS$_WASCLR;
    *cluster = value ? *cluster | bit_of(number) : *cluster & ~bit_of(number);
    return before;
}

Status flag_set(uint32_t number) {
    return change_flag(number, true);
}

Status flag_clear(uint32_t number) {
    return change_flag(number, false);
}

Status completion_begin(const Completion *completion) {
    TRY(flag_clear(completion->flag));
    return give(completion->iosb, 8, 0);
}

void completion_post(const Completion *completion, uint64_t status_block) {
    give(completion->iosb, 8, status_block);
    flag_set(completion->flag);
    ast_queue(completion->ast, completion->parameter);
}

SERVICE(SYS$SETEF, 1) {
    return flag_set(arg(args, 1));
}

SERVICE(SYS$CLREF, 1) {
    return flag_clear(arg(args, 1));
}

SERVICE(SYS$READEF, 2) {
    uint32_t *cluster;
    TRY(find_cluster(arg(args, 1), &cluster));
    events_poll();
    TRY(give(arg(args, 2), 4, *cluster));
    return *cluster & bit_of(arg(args, 1)) ? SS$_WASSET : SS$_WASCLR;
}

typedef struct {
    uint32_t *cluster;
    uint32_t mask;
    bool all;
} Wanted;

static bool flags_are_set(const void *context) {
    const Wanted *wanted = context;
    uint32_t set = *wanted->cluster & wanted->mask;
    return wanted->all ? set == wanted->mask : set != 0;
}

static Status wait_for_flags(uint32_t number, uint32_t mask, bool all) {
    Wanted wanted = {NULL, mask, all};
    TRY(find_cluster(number, &wanted.cluster));
    events_wait(flags_are_set, &wanted);
    return SS$_NORMAL;
}

SERVICE(SYS$WAITFR, 1) {
    return wait_for_flags(arg(args, 1), bit_of(arg(args, 1)), true);
}

SERVICE(SYS$WFLAND, 2) {
    return wait_for_flags(arg(args, 1), arg(args, 2), true);
}

SERVICE(SYS$WFLOR, 2) {
    return wait_for_flags(arg(args, 1), arg(args, 2), false);
}

static bool status_is_posted(const void *iosb) {
    return peek16(address_of(iosb)) != 0;
}

SERVICE(SYS$SYNCH, 1) {
    uint32_t number = arg(args, 1);
    if (!arg(args, 2))
        return wait_for_flags(number, bit_of(number), true);
    TRY(readable(arg(args, 2), 2));
    TRY(flag_clear(number));
    events_wait(status_is_posted, at(arg(args, 2)));
    flag_set(number);
    return SS$_NORMAL;
}

static Status common_slot(uint32_t number, uint32_t ***slot) {
    unsigned index = (uint8_t)number / CLUSTER_SIZE;
    if (index < FIRST_COMMON || index >= CLUSTER_COUNT)
        return SS$_ILLEFC;
    *slot = &flag_state.clusters[index];
    return SS$_NORMAL;
}

static Status cluster_name(Address descriptor, Text *name) {
    TRY(service_text(descriptor, name));
    return name->length && name->length <= LONGEST_CLUSTER_NAME ? SS$_NORMAL : SS$_IVLOGNAM;
}

SERVICE(SYS$ASCEFC, 2) {
    uint32_t **slot;
    Text name;
    TRY(common_slot(arg(args, 1), &slot));
    TRY(cluster_name(arg(args, 2), &name));
    *slot = table_get(&flag_state.common_clusters, name.data, name.length);
    if (!*slot) {
        *slot = xcalloc(1, sizeof **slot + name.length);
        text_copy(*slot + 1, name);
        table_put(&flag_state.common_clusters, (char *)(*slot + 1), name.length, *slot);
    }
    return SS$_NORMAL;
}

SERVICE(SYS$DACEFC, 1) {
    uint32_t **slot;
    TRY(common_slot(arg(args, 1), &slot));
    *slot = NULL;
    return SS$_NORMAL;
}

/* Every cluster goes when the process does. */
SERVICE(SYS$DLCEFC, 1) {
    Text name;
    return cluster_name(arg(args, 1), &name);
}

/* Flags 0 and 24 to 31 are the system's. */
static Status take_flag(uint32_t number, bool take) {
    if (number == 0 || (number >= 24 && number < CLUSTER_SIZE) || number >= 2 * CLUSTER_SIZE)
        return LIB$_EF_RESSYS;
    if ((flag_state.free_flags >> number & 1) != take)
        return take ? LIB$_EF_ALRRES : LIB$_EF_ALRFRE;
    flag_state.free_flags ^= UINT64_C(1) << number;
    return SS$_NORMAL;
}

LIB_ROUTINE(LIB$GET_EF, 1) {
    uint32_t number =
        flag_state.free_flags ? 63U - __builtin_clzll(flag_state.free_flags) : UINT32_MAX;
    poke32(arg(args, 1), number);
    return flag_state.free_flags ? take_flag(number, true) : LIB$_INSEF;
}

LIB_ROUTINE(LIB$RESERVE_EF, 1) {
    return take_flag(peek32(arg(args, 1)), true);
}

LIB_ROUTINE(LIB$FREE_EF, 1) {
    return take_flag(peek32(arg(args, 1)), false);
}

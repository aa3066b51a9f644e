/* Arithmetic on dates and times, and the timers of LIB$INIT_TIMER. */
#include "base/vmstime.h"
#include "core/routine.h"
#include "event/events.h"
#include "host/heap.h"
#include "lib/console.h"
#include "lib/state.h"
#include "support/float.h"

#include <stdio.h>
#include <sys/resource.h>

#define TICKS_PER_HUNDREDTH (VMS_TICKS_PER_SECOND / 100)

/* Weeks, days, hours, minutes and seconds. */
static const VmsTime units[] = {7 * VMS_TICKS_PER_DAY, VMS_TICKS_PER_DAY,
                                3600 * VMS_TICKS_PER_SECOND, 60 * VMS_TICKS_PER_SECOND,
                                VMS_TICKS_PER_SECOND};

/* No address means now. */
static VmsTime time_at(Address address) {
    return address ? (VmsTime)peek64(address) : vms_time_now();
}

/* A delta cannot be zero, which is an absolute time, so the least is one tick. */
static Status store_delta(Address address, long double ticks) {
    if (ticks > INT64_MAX)
        return LIB$_IVTIME;
    poke64(address, ticks < 1 ? -1 : -(VmsTime)ticks);
    return LIB$_NORMAL;
}

LIB_ROUTINE(LIB$ADD_TIMES, 3) {
    VmsTime a = time_at(arg(args, 1)), b = time_at(arg(args, 2)), sum;
    if (a >= 0 && b >= 0)
        return LIB$_ONEDELTIM;
    if (a < 0 && b < 0)
        return store_delta(arg(args, 3), -((long double)a + b));
    if (__builtin_sub_overflow(a < 0 ? b : a, a < 0 ? a : b, &sum))
        return LIB$_IVTIME;
    poke64(arg(args, 3), sum);
    return LIB$_NORMAL;
}

LIB_ROUTINE(LIB$SUB_TIMES, 3) {
    VmsTime a = time_at(arg(args, 1)), b = time_at(arg(args, 2));
    if (a < 0 && b >= 0)
        return LIB$_INVARGORD;
    long double difference = fabsl((long double)a) - fabsl((long double)b);
    if (difference < 0)
        return LIB$_NEGTIM;
    if (a < 0 || b >= 0)
        return store_delta(arg(args, 3), difference);
    poke64(arg(args, 3), a + b);
    return LIB$_NORMAL;
}

LIB_ROUTINE(LIB$MULT_DELTA_TIME, 2) {
    VmsTime delta = time_at(arg(args, 2));
    if (delta >= 0)
        return LIB$_IVTIME;
    return store_delta(arg(args, 2), fabsl((long double)delta * (int32_t)peek32(arg(args, 1))));
}

/* Monday is 1. Day 0 was a Wednesday. */
static int day_of_week(VmsTime time) {
    return (int)((time / VMS_TICKS_PER_DAY + 2) % 7) + 1;
}

LIB_ROUTINE(LIB$DAY_OF_WEEK, 2) {
    poke32(arg(args, 2), day_of_week(time_at(arg(args, 1))));
    return SS$_NORMAL;
}

LIB_ROUTINE(LIB$DAY, 1) {
    VmsTime time = time_at(arg(args, 2));
    poke32(arg(args, 1), time / VMS_TICKS_PER_DAY);
    return give(arg(args, 3), 4, time % VMS_TICKS_PER_DAY / TICKS_PER_HUNDREDTH);
}

/* The operations from LIB$K_DAY_OF_YEAR on count each smaller unit within a year, a month, a week,
 * a day, an hour and a minute. Days count from 1. */
static Status part_of_date(uint32_t operation, VmsTime time, uint32_t *value) {
    VmsTimeParts parts;
    VmsTime new_year = 0, today = time % VMS_TICKS_PER_DAY;
    if (!vms_time_split(time, &parts))
        return LIB$_IVTIME;
    vms_time_join(&(VmsTimeParts){.year = parts.year, .month = 1, .day = 1}, &new_year);
    const VmsTime elapsed[] = {time - new_year,
                               (parts.day - 1) * VMS_TICKS_PER_DAY + today,
                               (day_of_week(time) - 1) * VMS_TICKS_PER_DAY + today,
                               today,
                               time % units[2],
                               time % units[3]};
    *value = operation == LIB$K_MONTH_OF_YEAR ? parts.month : time / VMS_TICKS_PER_DAY;
    uint32_t code = LIB$K_DAY_OF_YEAR;
    for (size_t period = 0; period < COUNT_OF(elapsed); period++)
        for (size_t unit = period < 3 ? 1 : period - 1; unit < COUNT_OF(units); unit++)
            if (code++ == operation)
                *value = elapsed[period] / units[unit] + (unit == 1);
    return LIB$_NORMAL;
}

LIB_ROUTINE(LIB$CVT_FROM_INTERNAL_TIME, 2) {
    uint32_t operation = peek32(arg(args, 1)), value = 0;
    VmsTime time = time_at(arg(args, 3));
    if (operation < LIB$K_MONTH_OF_YEAR || operation > LIB$K_DELTA_SECONDS)
        return LIB$_INVOPER;
    if ((operation >= LIB$K_DELTA_WEEKS) != (time < 0))
        return time < 0 ? LIB$_ABSTIMREQ : LIB$_DELTIMREQ;
    if (time < 0 && -(time / units[operation - LIB$K_DELTA_WEEKS]) > UINT32_MAX)
        return LIB$_IVTIME;
    if (time < 0)
        value = -(time / units[operation - LIB$K_DELTA_WEEKS]);
    else
        TRY(part_of_date(operation, time, &value));
    poke32(arg(args, 2), value);
    return LIB$_NORMAL;
}

LIB_ROUTINE(LIB$CVTF_FROM_INTERNAL_TIME, 3) {
    uint32_t unit = peek32(arg(args, 1)) - LIB$K_DELTA_WEEKS_F;
    VmsTime time = time_at(arg(args, 3));
    if (unit >= COUNT_OF(units) || time >= 0)
        return unit < COUNT_OF(units) ? LIB$_DELTIMREQ : LIB$_INVOPER;
    float_store(VAX_F, arg(args, 2), -(long double)time / units[unit]);
    return LIB$_NORMAL;
}

static Status to_internal(Args args, uint32_t first_operation, long double count) {
    uint32_t unit = peek32(arg(args, 1)) - first_operation;
    if (unit >= COUNT_OF(units))
        return LIB$_INVOPER;
    return count > 0 ? store_delta(arg(args, 3), roundl(count * units[unit])) : LIB$_IVTIME;
}

LIB_ROUTINE(LIB$CVT_TO_INTERNAL_TIME, 3) {
    return to_internal(args, LIB$K_DELTA_WEEKS, (int32_t)peek32(arg(args, 2)));
}

LIB_ROUTINE(LIB$CVTF_TO_INTERNAL_TIME, 3) {
    return to_internal(args, LIB$K_DELTA_WEEKS_F, float_load(VAX_F, arg(args, 2)));
}

LIB_ROUTINE(LIB$CVT_VECTIM, 2) {
    uint16_t w[7];
    VmsTime time;
    memcpy(w, at(arg(args, 1)), sizeof w);
    if (!vms_time_join(&(VmsTimeParts){w[0], w[1], w[2], w[3], w[4], w[5], w[6]}, &time))
        return LIB$_IVTIME;
    poke64(arg(args, 2), time);
    return LIB$_NORMAL;
}

/* ---- Timers ---- */

static Snapshot take_snapshot(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return (Snapshot){{true, monotonic_time() / (NANOSECONDS / 100),
                       clock() / (CLOCKS_PER_SEC / 100), usage.ru_nvcsw,
                       usage.ru_inblock + usage.ru_oublock, usage.ru_minflt + usage.ru_majflt}};
}

static Status find_snapshot(Address handle, Snapshot **snapshot) {
    *snapshot = longword_or(handle, 0) ? at(peek32(handle)) : &lib_state.default_snapshot;
    return *snapshot == &lib_state.default_snapshot || low_size(*snapshot) == sizeof **snapshot
               ? SS$_NORMAL
               : LIB$_INVARG;
}

ROUTINE(LIB$INIT_TIMER) {
    Snapshot *snapshot;
    if (arg(args, 1) && !peek32(arg(args, 1))) {
        snapshot = low_alloc(sizeof *snapshot);
        if (!snapshot)
            return LIB$_INSVIRMEM;
        ON_UNWIND(low_free, snapshot);
        poke32(arg(args, 1), address_of(snapshot));
    }
    TRY(find_snapshot(arg(args, 1), &snapshot));
    *snapshot = take_snapshot();
    return SS$_NORMAL;
}

LIB_ROUTINE(LIB$FREE_TIMER, 1) {
    Snapshot *snapshot;
    TRY(peek32(arg(args, 1)) ? find_snapshot(arg(args, 1), &snapshot) : LIB$_INVARG);
    low_free(snapshot);
    poke32(arg(args, 1), 0);
    return SS$_NORMAL;
}

static Status measure(Address handle, Snapshot *change) {
    Snapshot *start;
    TRY(find_snapshot(handle, &start));
    *change = take_snapshot();
    for (int i = ELAPSED; i < STATISTICS; i++)
        change->counts[i] -= start->counts[i];
    return start->counts[0] ? SS$_NORMAL : LIB$_INVARG;
}

LIB_ROUTINE(LIB$STAT_TIMER, 2) {
    Snapshot change;
    uint32_t code = peek32(arg(args, 1));
    TRY(code >= ELAPSED && code < STATISTICS ? measure(arg(args, 3), &change) : LIB$_INVARG);
    if (code == ELAPSED)
        store_delta(arg(args, 2), change.counts[code] * TICKS_PER_HUNDREDTH);
    else
        poke32(arg(args, 2), change.counts[code]);
    return SS$_NORMAL;
}

ROUTINE(LIB$SHOW_TIMER) {
    static const char *const labels[] = {"", "ELAPSED", "CPU", "BUFIO", "DIRIO", "FAULTS"};
    Snapshot change;
    uint32_t code = longword_or(arg(args, 2), 0);
    TRY(code < STATISTICS ? measure(arg(args, 1), &change) : LIB$_INVARG);
    char line[256];
    size_t length = 0;
    for (unsigned i = code ? code : ELAPSED; i <= (code ? code : PAGE_FAULTS); i++) {
        long count = change.counts[i], hours = count / 360000;
        length += snprintf(line + length, 16, "%s %s: ", length ? " " : "", labels[i]);
        if (i == ELAPSED)
            length += snprintf(line + length, 32, "%4ld %02ld", hours / 24, hours % 24);
        else
            length += snprintf(line + length, 32, "%ld", i == CPU_TIME ? hours : count);
        if (i <= CPU_TIME)
            length += snprintf(line + length, 16, ":%02ld:%02ld.%02ld", count / 6000 % 60,
                               count / 100 % 60, count % 100);
    }
    return show_line((Text){line, length}, arg(args, 3), arg(args, 4));
}

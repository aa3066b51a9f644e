/* VMS system time: 100 ns ticks of local time since 17-NOV-1858. A negative value is a delta. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <time.h>

typedef int64_t VmsTime;

#define VMS_TICKS_PER_SECOND INT64_C(10000000)
#define VMS_TICKS_PER_DAY (86400 * VMS_TICKS_PER_SECOND)

enum { VMS_TIME_TEXT_SIZE = 24 }; /* "dd-mmm-yyyy hh:mm:ss.cc" and its NUL */

/* In $NUMTIM's order. A delta has year and month 0, and its whole days in `day`. */
typedef struct {
    int year, month, day, hour, minute, second, hundredth;
} VmsTimeParts;

VmsTime vms_time_now(void);
VmsTime vms_time_from_unix(struct timespec moment);
struct timespec vms_time_to_unix(VmsTime time);

/* These fail for a delta of 65,536 days or more, a year past 9999 or a part out of range. */
bool vms_time_split(VmsTime time, VmsTimeParts *parts);
bool vms_time_join(const VmsTimeParts *parts, VmsTime *time);

/* $ASCTIM's text. Returns its length, or 0 for an invalid time. Here and in $BINTIM's, a
 * delta has at most 9,999 days. */
size_t vms_time_format(VmsTime time, bool time_of_day_only, char text[VMS_TIME_TEXT_SIZE]);

/* $BINTIM's syntax. Parts left out of an absolute time come from `now`. */
bool vms_time_parse(const char *text, size_t length, VmsTime now, VmsTime *time);

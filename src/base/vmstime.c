/* Converts VMS system times to and from calendar parts, text and Unix time. */
#include "base/vmstime.h"

#include <ctype.h>
#include <stdio.h>
#include <strings.h>

#define UNIX_EPOCH_SECONDS INT64_C(3506716800) /* from 17-NOV-1858 to 1-JAN-1970 */
#define TICKS_PER_HUNDREDTH (VMS_TICKS_PER_SECOND / 100)

/* The days of a delta must fit a word of $NUMTIM's, and as text four columns. */
enum { DELTA_DAY_LIMIT = 65536, TEXT_DAY_LIMIT = 10000, FIRST_YEAR = 1858, LAST_YEAR = 9999 };

static const char MONTHS[12][4] = {"JAN", "FEB", "MAR", "APR", "MAY", "JUN",
                                   "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"};

VmsTime vms_time_from_unix(struct timespec moment) {
    struct tm local;
    int64_t offset = localtime_r(&moment.tv_sec, &local) ? local.tm_gmtoff : 0;
    return (moment.tv_sec + offset + UNIX_EPOCH_SECONDS) * VMS_TICKS_PER_SECOND +
           moment.tv_nsec / 100;
}

struct timespec vms_time_to_unix(VmsTime time) {
    time_t seconds = time / VMS_TICKS_PER_SECOND - UNIX_EPOCH_SECONDS;
    struct tm local;
    gmtime_r(&seconds, &local);
    local.tm_isdst = -1;
    return (struct timespec){mktime(&local), time % VMS_TICKS_PER_SECOND * 100};
}

VmsTime vms_time_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return vms_time_from_unix(now);
}

bool vms_time_split(VmsTime time, VmsTimeParts *parts) {
    if (time <= -DELTA_DAY_LIMIT * VMS_TICKS_PER_DAY)
        return false;
    int64_t ticks = time < 0 ? -time : time;
    time_t seconds = ticks / VMS_TICKS_PER_SECOND - UNIX_EPOCH_SECONDS;
    struct tm date;
    gmtime_r(&seconds, &date);
    *parts = (VmsTimeParts){.year = date.tm_year + 1900,
                            .month = date.tm_mon + 1,
                            .day = date.tm_mday,
                            .hour = date.tm_hour,
                            .minute = date.tm_min,
                            .second = date.tm_sec,
                            .hundredth = (int)(ticks / TICKS_PER_HUNDREDTH % 100)};
    if (time < 0) {
        parts->year = parts->month = 0;
        parts->day = (int)(ticks / VMS_TICKS_PER_DAY);
    }
    return parts->year <= LAST_YEAR;
}

static bool within(int value, int low, int high) {
    return value >= low && value <= high;
}

bool vms_time_join(const VmsTimeParts *parts, VmsTime *time) {
    if (!within(parts->hour, 0, 23) || !within(parts->minute, 0, 59) ||
        !within(parts->second, 0, 59) || !within(parts->hundredth, 0, 99))
        return false;
    int64_t clock = ((parts->hour * 60 + parts->minute) * 60 + parts->second) * INT64_C(100);
    clock = (clock + parts->hundredth) * TICKS_PER_HUNDREDTH;
    if (parts->year == 0 && parts->month == 0) {
        if (!within(parts->day, 0, DELTA_DAY_LIMIT - 1))
            return false;
        *time = -(parts->day * VMS_TICKS_PER_DAY + clock);
        return true;
    }
    if (!within(parts->year, FIRST_YEAR, LAST_YEAR) || !within(parts->month, 1, 12) ||
        !within(parts->day, 1, 31))
        return false;
    struct tm date = {
        .tm_year = parts->year - 1900, .tm_mon = parts->month - 1, .tm_mday = parts->day};
    *time = (timegm(&date) + UNIX_EPOCH_SECONDS) * VMS_TICKS_PER_SECOND + clock;
    return date.tm_mday == parts->day && *time >= 0; /* timegm rolls 30-FEB into March */
}

size_t vms_time_format(VmsTime time, bool time_of_day_only, char text[VMS_TIME_TEXT_SIZE]) {
    VmsTimeParts parts;
    if (!vms_time_split(time, &parts) || parts.day >= TEXT_DAY_LIMIT)
        return 0;
    int length = 0;
    if (!time_of_day_only && time < 0)
        length = snprintf(text, VMS_TIME_TEXT_SIZE, "%4d ", parts.day);
    else if (!time_of_day_only)
        length = snprintf(text, VMS_TIME_TEXT_SIZE, "%2d-%s-%4d ", parts.day,
                          MONTHS[parts.month - 1], parts.year);
    length += snprintf(text + length, VMS_TIME_TEXT_SIZE - (size_t)length, "%02d:%02d:%02d.%02d",
                       parts.hour, parts.minute, parts.second, parts.hundredth);
    return (size_t)length;
}

typedef struct {
    const char *at, *end;
} Cursor;

static bool at_digit(const Cursor *cursor) {
    return cursor->at < cursor->end && isdigit((unsigned char)*cursor->at);
}

static bool take(Cursor *cursor, char wanted) {
    bool found = cursor->at < cursor->end && *cursor->at == wanted;
    cursor->at += found;
    return found;
}

static void skip_blanks(Cursor *cursor) {
    while (take(cursor, ' ') || take(cursor, '\t'))
        continue;
}

/* Leaves *value alone where there are no digits. */
static void take_number(Cursor *cursor, int *value) {
    if (at_digit(cursor))
        *value = 0;
    for (; at_digit(cursor); cursor->at++)
        if (*value < 1000000)
            *value = *value * 10 + (*cursor->at - '0');
}

/* date = [day] "-" [month] ["-" [year]], after the first hyphen */
static void take_month_and_year(Cursor *cursor, VmsTimeParts *parts) {
    for (int month = 0; month < 12 && cursor->end - cursor->at >= 3; month++) {
        if (strncasecmp(cursor->at, MONTHS[month], 3) == 0) {
            parts->month = month + 1;
            cursor->at += 3;
            break;
        }
    }
    if (take(cursor, '-'))
        take_number(cursor, &parts->year);
}

/* clock = [hour] [":" [minute] [":" [second] ["." fraction]]]; a third digit rounds. */
static bool take_clock(Cursor *cursor, VmsTimeParts *parts) {
    take_number(cursor, &parts->hour);
    if (take(cursor, ':'))
        take_number(cursor, &parts->minute);
    if (take(cursor, ':'))
        take_number(cursor, &parts->second);
    if (!take(cursor, '.') || !at_digit(cursor))
        return false;
    int thousandths = 0;
    for (int weight = 100; at_digit(cursor); weight /= 10)
        thousandths += weight * (*cursor->at++ - '0');
    parts->hundredth = thousandths / 10;
    return thousandths % 10 >= 5;
}

bool vms_time_parse(const char *text, size_t length, VmsTime now, VmsTime *time) {
    Cursor cursor = {text, text + length};
    VmsTimeParts parts = {0};
    int day = -1;
    skip_blanks(&cursor);
    Cursor start = cursor;
    take_number(&cursor, &day);
    bool absolute = take(&cursor, '-');
    if (absolute) {
        vms_time_split(now, &parts);
        take_month_and_year(&cursor, &parts);
    } else if (take(&cursor, ':') || day < 0) {
        cursor = start;
        day = 0;
    }
    if (day >= 0)
        parts.day = day;
    skip_blanks(&cursor);
    bool round_up = take_clock(&cursor, &parts);
    skip_blanks(&cursor);
    if (cursor.at != cursor.end || start.at == cursor.end || parts.day >= TEXT_DAY_LIMIT ||
        !vms_time_join(&parts, time))
        return false;
    if (round_up)
        *time += absolute ? TICKS_PER_HUNDREDTH : -TICKS_PER_HUNDREDTH;
    return true;
}

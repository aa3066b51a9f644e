/* Devices, channels and I/O requests: what $QIO and the drivers share. */
#pragma once

#include "event/events.h"
#include "host/streams.h"

#include <stdio.h>

typedef struct Channel Channel;
typedef struct Device Device;

typedef struct Request {
    Channel *channel;
    Completion completion;
    unsigned function, modifiers;
    uint32_t p[7];   /* P1 to P6 */
    uint64_t result; /* the status block; 0 until it is done */
    bool awaited;    /* whoever waits frees it */
    /* If it is not NULL, this is told when the request ends. It must not run the program's code. */
    void (*finished)(const struct Request *request);
    void *owner;
    struct Request *next; /* the driver's */
} Request;

/* A kind of device. channel.c lists them. All but the first two operations may be NULL. */
typedef struct {
    /* Fills in the channel, if a name that is translated no further is of this driver's. */
    bool (*find)(const char *name, Channel *model);
    /* Returns a failure, having done nothing; or else finishes the request, now or later. */
    Status (*start)(Request *request);
    /* Ends the channel's requests; or just one of them, unless `only` is NULL. */
    void (*cancel)(Channel *channel, const Request *only);
    /* The channel is going. Its requests have been cancelled. */
    void (*deassign)(Channel *channel);
    /* A descriptor for a child's input or output. Without it, the child has the program's own. */
    int (*connect_child)(Device *device, bool child_writes);
} Driver;

extern const Driver terminal_driver, null_driver, disk_driver, mailbox_driver;

/* What $GETDVI tells. */
struct Device {
    const Driver *driver;
    char name[16]; /* without its underscore and colon */
    uint32_t characteristics, dependent, dependent2;
    uint16_t buffer_size, unit;
    uint8_t class, type;
    unsigned references;
};

struct Channel {
    Device *device;
    FILE *stream;      /* the terminal's: where output goes */
    int fd;            /* the disk's: the file that is accessed, or NO_FILE */
    unsigned requests; /* that have been started and not finished */
};

Status channel_find(uint32_t number, Channel **channel);
/* Stores the channel's number as a word. */
Status channel_assign(Channel model, uint16_t *number);
/* As the driver's `cancel`. */
void channel_cancel(Channel *channel, const Request *only);
/* Follows logical names. Gives a channel that is not yet assigned. */
Status device_find(Text text, Channel *model);

void request_finish(Request *request, Status status, size_t count, uint32_t extra);
/* Starts a request on behalf of the runtime, and waits. Returns the status block. An unwind cancels
 * it. */
uint64_t request_perform(Request model);
/* The same without waiting. After a failure, `finished` is not called. */
Status request_begin(Request model);
/* For a driver's `cancel`: whether it means this request; and ending those in a queue. */
static inline bool request_is_meant(const Request *request, const Channel *channel,
                                    const Request *only) {
    return request->channel == channel && (!only || request == only);
}
void requests_cancel(Request **queue, const Channel *channel, const Request *only);
void request_append(Request **queue, Request *request);

/* The standard streams are one terminal, whether or not Linux has one behind them. */
Device *terminal_device(const FILE *stream);
/* Reads a line of SYS$INPUT as RMS does, prompting only on a real terminal. The line lasts until
 * the next. `modifiers` and `seconds` are those of $QIO. Returns an RMS status. */
Status terminal_read_line(Text prompt, unsigned modifiers, unsigned seconds, Text *line);
/* The parts of that, for a caller that will not wait: whether a read could; the request, given its
 * channel and buffer; and the RMS status for its status block. */
bool terminal_may_wait(void);
void terminal_ask_line(Request *request, Text prompt, unsigned modifiers, unsigned seconds);
Status terminal_line_status(uint64_t result);
/* Writes with carriage control, given as in P4 of $QIO. */
enum { CONTROL_LINE = ' ' };
void terminal_write(FILE *stream, Text text, uint32_t control);
/* Gives the terminal back as it was found, for another program to use. */
void terminal_release(void);

Device *disk_device(void);

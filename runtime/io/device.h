/* Devices, channels and I/O requests: what $QIO and the drivers share. */
#pragma once

#include "event/events.h"
#include "host/streams.h"

#include <stdio.h>

typedef struct Channel Channel;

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

typedef struct {
    /* Returns a failure, having done nothing; or else finishes the request, now or later. */
    Status (*start)(Request *request);
    /* Ends the channel's requests; `last` when the channel is being deassigned. May be NULL. */
    void (*cancel)(Channel *channel, bool last);
} Driver;

/* What $GETDVI tells. */
typedef struct Device {
    const Driver *driver;
    char name[16]; /* without its underscore and colon */
    uint32_t characteristics, dependent, dependent2;
    uint16_t buffer_size, unit;
    uint8_t class, type;
    unsigned references;
} Device;

struct Channel {
    Device *device;
    FILE *stream; /* the terminal's: where output goes */
    int fd;       /* the disk's: the file that is accessed, or NO_FILE */
};

Status channel_find(uint32_t number, Channel **channel);
/* Stores the channel's number as a word. */
Status channel_assign(Channel model, uint16_t *number);
/* Follows logical names. Gives a channel that is not yet assigned. */
Status device_find(Text text, Channel *model);

void request_finish(Request *request, Status status, size_t count, uint32_t extra);
/* Starts a request on behalf of the runtime, and waits. Returns the status block. */
uint64_t request_perform(Request model);
/* The same without waiting. After a failure, `finished` is not called. */
Status request_begin(Request model);
/* Takes the channel's requests from a queue and ends them. */
void requests_cancel(Request **queue, const Channel *channel);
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
Device *null_device(void);
/* By its device name, such as MBA1; NULL if there is none. */
Device *mailbox_find(const char *name);
/* For LIB$SPAWN: a pipe's end for a child to read the mailbox from, or to write lines to it. */
int mailbox_pipe(Device *device, bool child_writes);

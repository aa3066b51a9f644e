/* A record stream: a RAB's place in a file. */
#pragma once

#include "rms/format.h"

/* Addresses that have been probed already. */
typedef struct {
    Address low, high;
} Checked;

/* An asynchronous read; `rab` is 0 if there is none. */
typedef struct {
    Address rab, on_error, on_success;
} Pending;

enum { NO_RECORD = -1 };

struct Stream {
    File *file;
    Stream *sibling;
    uint16_t id;
    bool block_mode;
    off_t current, next; /* offsets of records; `current` may be NO_RECORD */
    bool found;          /* the last operation was $FIND, so that $GET takes the same record */
    bool appending;      /* it is at the end, wherever other writers have moved that */
    Checked readable, writable;
    Pending pending;
};

/* Copies a record to the RAB's user buffer. */
static inline Status deliver(Address rab, Text data) {
    size_t size = peek16(rab + RAB$W_USZ), count = smaller(size, data.length);
    text_copy(at(peek32(rab + RAB$L_UBF)), (Text){data.data, count});
    poke32(rab + RAB$L_RBF, peek32(rab + RAB$L_UBF));
    poke16(rab + RAB$W_RSZ, count);
    if (count == data.length)
        return RMS$_NORMAL;
    poke32(rab + RAB$L_STV, data.length);
    return RMS$_RTB;
}

/* ---- device.c ---- */

/* Whether the device is one of the standard streams. */
bool is_terminal(const File *file);
/* Gives RMS$_PENDING if it will complete the RAB itself. */
Status device_get(Args args, Address rab, Stream *stream);
Status device_put(Address rab, File *file, const char *control, Text data);

/* A record stream, which is a RAB's place in a file, and what the services on a RAB share. */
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

enum { PAGE_MASK = 4095, CHECKED_RABS = 4, STREAM_SLOTS = 8192 };

/* By RAB$W_ISI. */
extern Stream *rms_streams[STREAM_SLOTS];

static inline Stream *stream_of(Address rab) {
    unsigned id = peek16(rab + RAB$W_ISI);
    return id < STREAM_SLOTS ? rms_streams[id] : NULL;
}

/* Probes only what lies outside the pages that were last probed. */
static inline bool accessible(Checked *checked, Address address, size_t length, bool write) {
    if (address >= checked->low && (uint64_t)address + length <= checked->high)
        return true;
    if (!vms_probe(address, length, write))
        return false;
    if (length)
        *checked = (Checked){address & ~PAGE_MASK, ((address + length - 1) | PAGE_MASK) + 1};
    return true;
}

static inline Status rab_check(Address rab) {
    static Address checked[CHECKED_RABS];
    bool known = false;
    for (size_t i = 0; i < CHECKED_RABS; i++)
        known |= checked[i] == rab;
    if (!known || !rab) {
        if (!vms_probe(rab, RAB$C_BLN, true))
            return RMS$_RAB;
        memmove(checked + 1, checked, sizeof checked - sizeof *checked);
        checked[0] = rab;
    }
    return peek8(rab + RAB$B_BID) != RAB$C_BID  ? RMS$_RAB
           : peek8(rab + RAB$B_BLN) < RAB$C_BLN ? RMS$_BLN
                                                : RMS$_NORMAL;
}

typedef enum { EITHER_MODE, RECORD_MODE, BLOCK_MODE } Mode;

static inline Status stream_check(const Stream *stream, unsigned access, Mode mode) {
    if (!stream)
        return RMS$_ISI;
    const File *file = stream->file;
    if (access && !(file->access & access))
        return RMS$_FAC;
    if (mode == RECORD_MODE && stream->block_mode)
        return RMS$_IOP;
    return mode == BLOCK_MODE && !(file->access & (FAB$M_BIO | FAB$M_BRO)) ? RMS$_FAC : RMS$_NORMAL;
}

/* A service on a connected RAB, which needs one of the kinds of `access`. The body sees `rab`,
 * `stream`, `file` and `args`. A RAB that is in use must be left as it is. */
#define RAB_SERVICE(name, access, mode)                                                            \
    static inline Status name##_on(Args args, Address rab, Stream *stream, File *file);            \
    SERVICE(name, 1) {                                                                             \
        Address rab = arg(args, 1);                                                                \
        TRY(rab_check(rab));                                                                       \
        Stream *stream = stream_of(rab);                                                           \
        if (stream && stream->pending.rab)                                                         \
            return RMS$_RSA;                                                                       \
        poke32(rab + RAB$L_STV, 0);                                                                \
        Status status = stream_check(stream, access, mode);                                        \
        return rms_complete(args, succeeded(status) ? name##_on(args, rab, stream, stream->file)   \
                                                    : status);                                     \
    }                                                                                              \
    static inline Status name##_on(                                                                \
        __attribute__((unused)) Args args, __attribute__((unused)) Address rab,                    \
        __attribute__((unused)) Stream *stream, __attribute__((unused)) File *file)

static inline Status write_result(Address rab, const File *file, bool worked) {
    return worked ? RMS$_NORMAL : rms_failure(rab, file->buffer.error, RMS$_WER);
}

static inline void move_to(Stream *stream, off_t offset) {
    stream->appending = false;
    stream->next = offset;
    stream->current = NO_RECORD;
    stream->found = false;
}

/* A record's file address is its block, from 1, and its byte in the block. */
static inline void store_address(Address rab, off_t offset) {
    poke32(rab + RAB$L_RFA0, offset / BLOCK_SIZE + 1);
    poke16(rab + RAB$W_RFA4, offset % BLOCK_SIZE);
}

static inline Status check_user_buffer(Address rab, Stream *stream) {
    bool valid =
        accessible(&stream->writable, peek32(rab + RAB$L_UBF), peek16(rab + RAB$W_USZ), true);
    return valid ? RMS$_NORMAL : RMS$_UBF;
}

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

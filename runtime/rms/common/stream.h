/* A record stream, which is a RAB's place in a file, and what the organisations' operations share.
 */
#pragma once

#include "rms/common/file.h"

/* Addresses that have been probed already. */
typedef struct {
    Address low, high;
} Checked;

/* An asynchronous read; `rab` is 0 if there is none. */
typedef struct {
    Address rab, on_error, on_success;
} Pending;

/* Where it is in the file is its organisation's business, and follows this. */
struct Stream {
    File *file;
    Stream *sibling;
    uint16_t id;
    bool block_mode;
    Checked readable, writable;
    Pending pending;
};

enum { PAGE_MASK = 4095 };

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

/* The same for blocks that were read at `offset`. The rest of the last reads as zeros. */
static inline void deliver_blocks(Address rab, Text data, off_t offset) {
    size_t end =
        smaller(peek16(rab + RAB$W_USZ), (size_t)blocks_in((off_t)data.length) * BLOCK_SIZE);
    deliver(rab, data);
    if (data.length) {
        memset(at(peek32(rab + RAB$L_UBF) + data.length), 0, end - data.length);
        store_address(rab, offset);
    }
}

static inline Status user_data(Address rab, Stream *stream, Text *data) {
    *data = (Text){at(peek32(rab + RAB$L_RBF)), peek16(rab + RAB$W_RSZ)};
    return accessible(&stream->readable, address_of(data->data), data->length, false) ? RMS$_NORMAL
                                                                                      : RMS$_RBF;
}

/* The record to be written. `control` is a VFC record's, or NULL. */
static inline Status user_record(Address rab, Stream *stream, Text *data, const char **control) {
    const RecordFormat *attributes = &stream->file->attributes;
    Address header = attributes->control_size ? peek32(rab + RAB$L_RHB) : 0;
    *control = at(header);
    TRY(user_data(rab, stream, data));
    if (header && !vms_probe(header, attributes->control_size, false))
        return RMS$_RHB;
    return record_length_fits(attributes, data->length) ? RMS$_NORMAL : RMS$_RSZ;
}

/* Defines a RecordOperation. The body sees `args`, `rab`, `stream` and `file`. */
#define RECORD_OPERATION(name)                                                                     \
    static inline Status name##_on(Args args, Address rab, Stream *stream, File *file);            \
    Status name(Args args, Address rab, Stream *stream) {                                          \
        return name##_on(args, rab, stream, stream->file);                                         \
    }                                                                                              \
    static inline Status name##_on(                                                                \
        __attribute__((unused)) Args args, __attribute__((unused)) Address rab,                    \
        __attribute__((unused)) Stream *stream, __attribute__((unused)) File *file)

/* $FREE and $RELEASE, where records are never locked. */
static inline Status nothing_is_locked(Args args, Address rab, Stream *stream) {
    (void)args, (void)rab, (void)stream;
    return RMS$_RNL;
}

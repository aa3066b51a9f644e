/* The services on a RAB. Each finds the stream, and hands it to its file's organisation. */
#include "rms/common/stream.h"
#include "rms/services.h"

#include <stdlib.h>

static inline Stream *stream_of(Address rab) {
    unsigned id = peek16(rab + RAB$W_ISI);
    return id < STREAM_SLOTS ? rms_state.streams[id] : NULL;
}

static inline Status rab_check(Address rab) {
    Address *checked = rms_state.checked_rabs;
    size_t place = 0;
    while (place < CHECKED_RABS && checked[place] != rab)
        place++;
    if (place == CHECKED_RABS || !rab) {
        if (!vms_probe(rab, RAB$C_BLN, true))
            return RMS$_RAB;
        memmove(checked + 1, checked, (CHECKED_RABS - 1) * sizeof *checked);
        checked[0] = rab;
    }
    return peek8(rab + RAB$B_BID) != RAB$C_BID  ? RMS$_RAB
           : peek8(rab + RAB$B_BLN) < RAB$C_BLN ? RMS$_BLN
                                                : RMS$_NORMAL;
}

/* ---- Connecting ---- */

static Stream *new_stream(File *file) {
    for (unsigned tries = 1; tries < STREAM_SLOTS; tries++) {
        unsigned id = rms_state.last_stream = rms_state.last_stream % (STREAM_SLOTS - 1) + 1;
        if (!rms_state.streams[id]) {
            Stream *stream = rms_state.streams[id] = xcalloc(1, file->organisation->stream_size);
            *stream = (Stream){.file = file, .sibling = file->streams, .id = id};
            return file->streams = stream;
        }
    }
    return NULL;
}

static void drop_stream(Stream **link) {
    Stream *stream = *link;
    if (stream->pending.rab)
        channel_cancel(&stream->file->channel, NULL);
    INVARIANT(!stream->pending.rab && rms_state.streams[stream->id] == stream);
    *link = stream->sibling;
    rms_state.streams[stream->id] = NULL;
    free(stream);
}

void streams_drop(File *file) {
    while (file->streams)
        drop_stream(&file->streams);
}

static Status connect_stream(Address rab) {
    Address fab = peek32(rab + RAB$L_FAB);
    TRY(fab_check(fab));
    File *file = file_of(fab);
    if (!file || (file->streams && !file->multistream))
        return file ? RMS$_CCR : RMS$_IFI;
    Stream *stream = new_stream(file);
    if (!stream)
        return RMS$_DME;
    uint32_t options = peek32(rab + RAB$L_ROP);
    stream->block_mode = file->access & FAB$M_BRO ? options & RAB$M_BIO : file->access & FAB$M_BIO;
    if (file->organisation->connect)
        file->organisation->connect(rab, stream);
    poke16(rab + RAB$W_ISI, stream->id);
    return RMS$_NORMAL;
}

SERVICE(SYS$CONNECT, 1) {
    TRY(rab_check(arg(args, 1)));
    poke32(arg(args, 1) + RAB$L_STV, 0);
    return rms_complete(args, connect_stream(arg(args, 1)));
}

RECORD_OPERATION(stream_disconnect) {
    Stream **link = &file->streams;
    Status status =
        file->organisation->disconnect ? file->organisation->disconnect(rab, stream) : RMS$_NORMAL;
    while (*link != stream)
        link = &(*link)->sibling;
    drop_stream(link);
    poke16(rab + RAB$W_ISI, 0);
    return status;
}

static bool is_idle(const void *rab) {
    const Stream *stream = stream_of(address_of(rab));
    return !stream || !stream->pending.rab;
}

SERVICE(SYS$WAIT, 1) {
    Address block = arg(args, 1);
    if (!succeeded(fab_check(block))) {
        TRY(rab_check(block));
        if (!is_idle(at(block)))
            events_wait(is_idle, at(block));
    }
    return peek32(block + RAB$L_STS) ? peek32(block + RAB$L_STS) : RMS$_NORMAL;
}

/* ---- Services on a connected RAB ---- */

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

/* `access` has the kinds of which it needs one. `operation` may use `organisation`. A RAB that is
 * in use must be left as it is. */
#define RAB_SERVICE(name, access, mode, operation)                                                 \
    SERVICE(name, 1) {                                                                             \
        Address rab = arg(args, 1);                                                                \
        TRY(rab_check(rab));                                                                       \
        Stream *stream = stream_of(rab);                                                           \
        if (stream && stream->pending.rab)                                                         \
            return RMS$_RSA;                                                                       \
        poke32(rab + RAB$L_STV, 0);                                                                \
        Status status = stream_check(stream, access, mode);                                        \
        if (succeeded(status)) {                                                                   \
            __attribute__((unused)) const Organisation *organisation = stream->file->organisation; \
            RecordOperation *perform = operation;                                                  \
            status = perform ? perform(args, rab, stream) : RMS$_IOP;                              \
        }                                                                                          \
        return rms_complete(args, status);                                                         \
    }

RAB_SERVICE(SYS$GET, FAB$M_GET, RECORD_MODE, organisation->get)
RAB_SERVICE(SYS$FIND, FAB$M_GET, RECORD_MODE, organisation->find)
RAB_SERVICE(SYS$PUT, FAB$M_PUT, RECORD_MODE, organisation->put)
RAB_SERVICE(SYS$UPDATE, FAB$M_UPD, RECORD_MODE, organisation->update)
RAB_SERVICE(SYS$TRUNCATE, FAB$M_TRN, RECORD_MODE, organisation->truncate)
RAB_SERVICE(SYS$DELETE, 0, EITHER_MODE, organisation->delete)
RAB_SERVICE(SYS$REWIND, 0, EITHER_MODE, organisation->rewind)
RAB_SERVICE(SYS$FREE, 0, EITHER_MODE, organisation->free)
RAB_SERVICE(SYS$RELEASE, 0, EITHER_MODE, organisation->release)
RAB_SERVICE(SYS$FLUSH, 0, EITHER_MODE, organisation->flush)
RAB_SERVICE(SYS$READ, FAB$M_GET, BLOCK_MODE, organisation->read)
RAB_SERVICE(SYS$WRITE, FAB$M_PUT, BLOCK_MODE, organisation->write)
RAB_SERVICE(SYS$SPACE, 0, BLOCK_MODE, organisation->space)
RAB_SERVICE(SYS$NXTVOL, 0, EITHER_MODE, NULL)
RAB_SERVICE(SYS$DISCONNECT, 0, EITHER_MODE, stream_disconnect)

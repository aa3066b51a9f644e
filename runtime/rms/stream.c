/* Connecting a RAB, and the services that act on its stream as a whole. */
#include "rms/stream.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

Stream *rms_streams[STREAM_SLOTS];

/* Identifiers are used in rotation, so that a stale one is noticed. */
static Stream *new_stream(File *file) {
    static unsigned last;
    for (unsigned tries = 1; tries < STREAM_SLOTS; tries++) {
        last = last % (STREAM_SLOTS - 1) + 1;
        if (!rms_streams[last]) {
            rms_streams[last] = xmalloc(sizeof(Stream));
            *rms_streams[last] = (Stream){.file = file, .sibling = file->streams, .id = last};
            return file->streams = rms_streams[last];
        }
    }
    return NULL;
}

static void drop_stream(Stream **link) {
    Stream *stream = *link;
    Channel *channel = &stream->file->device;
    if (stream->pending.rab && channel->device->driver->cancel)
        channel->device->driver->cancel(channel, false);
    *link = stream->sibling;
    rms_streams[stream->id] = NULL;
    free(stream);
}

void streams_disconnect(File *file) {
    while (file->streams)
        drop_stream(&file->streams);
}

static Status connect_stream(Address rab) {
    Address fab = peek32(rab + RAB$L_FAB);
    TRY(fab_check(fab));
    File *file = file_by_id(peek16(fab + FAB$W_IFI));
    if (!file || (file->streams && !file->multistream))
        return file ? RMS$_CCR : RMS$_IFI;
    Stream *stream = new_stream(file);
    if (!stream)
        return RMS$_DME;
    uint32_t options = peek32(rab + RAB$L_ROP);
    stream->block_mode = file->access & FAB$M_BRO ? options & RAB$M_BIO : file->access & FAB$M_BIO;
    if (stream->block_mode) { /* Blocks are all that the file holds, whatever its records seem. */
        file->buffer.size += file->buffer.tail;
        file->buffer.tail = 0;
    }
    move_to(stream, options & RAB$M_EOF ? file->buffer.size : 0);
    stream->appending = options & RAB$M_EOF;
    poke16(rab + RAB$W_ISI, stream->id);
    return RMS$_NORMAL;
}

SERVICE(SYS$CONNECT, 1) {
    TRY(rab_check(arg(args, 1)));
    poke32(arg(args, 1) + RAB$L_STV, 0);
    return rms_complete(args, connect_stream(arg(args, 1)));
}

RAB_SERVICE(SYS$DISCONNECT, 0, EITHER_MODE) {
    Stream **link = &file->streams;
    while (*link != stream)
        link = &(*link)->sibling;
    drop_stream(link);
    poke16(rab + RAB$W_ISI, 0);
    return write_result(rab, file, buffer_flush(&file->buffer));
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

/* A new file is on the disk only once its folder is. */
static int sync_file(File *file) {
    if (fsync(file->buffer.fd) != 0)
        return errno;
    int folder = file->created && !file->entry_synced ? folder_open(file->path) : NO_FILE;
    int error = folder >= 0 && fsync(folder) != 0 && errno != EINVAL ? errno : 0;
    if (folder >= 0)
        close(folder);
    file->entry_synced = !error;
    return error;
}

RAB_SERVICE(SYS$FLUSH, 0, EITHER_MODE) {
    FILE *output = file->device.stream;
    int error = file_settle(file);
    if (output && (fflush(output) != 0 || (fsync(fileno(output)) != 0 && errno == EIO)))
        error = errno;
    if (!error && file->buffer.seekable && file->access & WRITE_ACCESS)
        error = sync_file(file);
    return error ? rms_failure(rab, error, RMS$_WER) : RMS$_NORMAL;
}

RAB_SERVICE(SYS$REWIND, 0, EITHER_MODE) {
    if (!file->buffer.seekable)
        return RMS$_IOP;
    move_to(stream, 0);
    return RMS$_NORMAL;
}

/* Records of sequential files are never locked, and cannot be deleted. */
RAB_SERVICE(SYS$FREE, 0, EITHER_MODE) {
    return RMS$_RNL;
}

SYNONYM(SYS$RELEASE, SYS$FREE)

RAB_SERVICE(SYS$DELETE, 0, EITHER_MODE) {
    return RMS$_IOP;
}

SYNONYM(SYS$NXTVOL, SYS$DELETE)

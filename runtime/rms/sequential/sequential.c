/* A sequential file and its streams as wholes, and the table of its operations. */
#include "rms/sequential/sequential.h"

#include <stdlib.h>

enum { SHARED_READ_AHEAD = 4096 };

static void attach(File *file, off_t size) {
    file->buffer = xmalloc(sizeof(Buffer) + BUFFER_SIZE);
    *file->buffer = (Buffer){.fd = file->channel.fd,
                             .seekable = file->on_disk,
                             .read_ahead = file->shared ? SHARED_READ_AHEAD : BUFFER_SIZE,
                             .size = size - file->attributes.tail,
                             .tail = file->attributes.tail};
}

static off_t size_of(const File *file) {
    return file->buffer->size;
}

/* The records can be read without the last of the attributes, so failing to store them is no
 * error. A byte-order mark is skipped only in a file that has none. */
static int settle(File *file) {
    if (!(file->access & WRITE_ACCESS))
        return 0;
    if (!buffer_flush(file->buffer))
        return file->buffer->error;
    const RecordFormat *attributes = &file->attributes;
    if (!file->on_disk || attributes->lead || file->buffer->tail ||
        (attributes->guessed && !file->written))
        return 0;
    if (file->shared)
        file_reload_attributes(file);
    file_store_attributes(file, true);
    return 0;
}

static void rescue(File *file) {
    buffer_rescue(file->buffer);
}

static void detach(File *file) {
    INVARIANT(file->buffer->clean == file->buffer->filled || file->lacks_data);
    free(file->buffer);
}

static void connect(Address rab, Stream *stream) {
    Buffer *buffer = stream->file->buffer;
    bool appends = peek32(rab + RAB$L_ROP) & RAB$M_EOF;
    if (stream->block_mode) { /* Blocks are all that the file holds, whatever its records seem. */
        buffer->size += buffer->tail;
        buffer->tail = 0;
    }
    move_to(stream, appends ? buffer->size : 0);
    cursor_of(stream)->appending = appends;
}

RECORD_OPERATION(sequential_rewind) {
    if (!file->on_disk)
        return RMS$_IOP;
    move_to(stream, 0);
    return RMS$_NORMAL;
}

RECORD_OPERATION(sequential_flush) {
    int error = settle(file);
    if (!error && file->on_disk && file->access & WRITE_ACCESS)
        error = file_sync(file);
    file->lacks_data |= error != 0;
    return error ? rms_failure(rab, error, RMS$_WER) : RMS$_NORMAL;
}

static Status disconnect(Address rab, Stream *stream) {
    return write_result(rab, stream->file, buffer_flush(stream->file->buffer));
}

const Organisation sequential_organisation = {
    .code = FAB$C_SEQ,
    .stream_size = sizeof(Cursor),
    .attach = attach,
    .size = size_of,
    .settle = settle,
    .rescue = rescue,
    .detach = detach,
    .connect = connect,
    .get = sequential_get,
    .find = sequential_find,
    .put = sequential_put,
    .update = sequential_update,
    .truncate = sequential_truncate,
    .rewind = sequential_rewind,
    .free = nothing_is_locked,
    .release = nothing_is_locked,
    .flush = sequential_flush,
    .disconnect = disconnect,
    .read = sequential_read,
    .write = sequential_write,
    .space = sequential_space,
};

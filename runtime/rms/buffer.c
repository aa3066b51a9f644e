/* One buffer serves a file for reading anywhere and for appending. */
#include "base/replace.h"
#include "rms/rms.h"

#include <errno.h>
#include <unistd.h>

static bool failed(Buffer *buffer) {
    buffer->error = errno;
    return false;
}

static bool write_at(Buffer *buffer, off_t offset, Text text) {
    if (buffer->seekable && lseek(buffer->fd, offset, SEEK_SET) < 0)
        return failed(buffer);
    return write_fully(buffer->fd, text.data, text.length) || failed(buffer);
}

/* After a failure the data stays, so that $CLOSE reports the loss as well. */
bool buffer_flush(Buffer *buffer) {
    Text pending = {buffer->data + buffer->clean, buffer->filled - buffer->clean};
    if (pending.length && !write_at(buffer, buffer->base + (off_t)buffer->clean, pending))
        return false;
    buffer->whole = 0;
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    buffer->clean = buffer->filled;
    return true;
}

/* Writing part of an interrupted flush again does no harm, except to a pipe. */
void buffer_rescue(const Buffer *buffer) {
    for (size_t done = buffer->clean; buffer->seekable && done < buffer->whole;) {
        ssize_t count = pwrite(buffer->fd, buffer->data + done, buffer->whole - done,
                               buffer->base + (off_t)done);
        if (count <= 0)
            return;
        done += (size_t)count;
    }
}

static void move_to(Buffer *buffer, off_t offset) {
    buffer->base = offset;
    buffer->filled = buffer->clean = 0;
}

Text buffer_fill(Buffer *buffer, off_t offset, size_t wanted) {
    if (!buffer_flush(buffer))
        return (Text){0};
    size_t start = (size_t)(offset - buffer->base);
    size_t kept = start < buffer->filled ? buffer->filled - start : 0;
    if (kept)
        memmove(buffer->data, buffer->data + start, kept);
    buffer->base = offset;
    for (buffer->filled = kept; buffer->filled < wanted;) {
        char *room = buffer->data + buffer->filled;
        size_t size = smaller(BUFFER_SIZE, wanted + buffer->read_ahead) - buffer->filled;
        off_t left = buffer->size - offset - (off_t)buffer->filled;
        if (buffer->tail)
            size = left > 0 ? smaller(size, (size_t)left) : 0;
        ssize_t count = buffer->seekable
                            ? pread(buffer->fd, room, size, offset + (off_t)buffer->filled)
                            : read(buffer->fd, room, size);
        if (count < 0 && errno == EINTR)
            continue;
        if (count < 0)
            failed(buffer);
        if (count <= 0)
            break;
        buffer->filled += count;
    }
    buffer->clean = buffer->filled;
    if (buffer->filled && buffer->size < offset + (off_t)buffer->filled)
        buffer->size = offset + (off_t)buffer->filled;
    return (Text){buffer->data, buffer->filled};
}

char *buffer_make_room(Buffer *buffer, size_t count) {
    if (count > BUFFER_SIZE || !buffer_flush(buffer))
        return NULL;
    move_to(buffer, buffer->size);
    return buffer->data;
}

bool buffer_write_at(Buffer *buffer, off_t offset, Text text) {
    if (!buffer_flush(buffer) || !write_at(buffer, offset, text))
        return false;
    size_t start = (size_t)(offset - buffer->base);
    if (start < buffer->filled && text.length <= buffer->filled - start)
        text_copy(buffer->data + start, text);
    else
        move_to(buffer, offset);
    if (buffer->size < offset + (off_t)text.length)
        buffer->size = offset + (off_t)text.length;
    return true;
}

bool buffer_truncate(Buffer *buffer, off_t size) {
    if (!buffer_flush(buffer))
        return false;
    if (ftruncate(buffer->fd, size) != 0)
        return failed(buffer);
    buffer->size = size;
    buffer->tail = 0;
    move_to(buffer, size);
    return true;
}

bool buffer_refresh(Buffer *buffer) {
    if (!buffer_flush(buffer))
        return false;
    if (buffer->seekable) {
        off_t size = lseek(buffer->fd, 0, SEEK_END);
        if (size < 0)
            return failed(buffer);
        if (size != buffer->size + buffer->tail)
            buffer->tail = 0;
        buffer->size = size - buffer->tail;
        move_to(buffer, 0);
    }
    return true;
}

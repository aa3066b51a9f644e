/* Fills and empties a file's buffer. */
#include "rms/sequential/buffer.h"

#include "host/signals.h"
#include "host/streams.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

static bool failed(Buffer *buffer) {
    buffer->error = errno;
    return false;
}

static void move_to(Buffer *buffer, off_t offset) {
    INVARIANT(buffer->clean == buffer->filled);
    buffer->base = offset;
    buffer->filled = buffer->clean = 0;
}

static bool set_appending(Buffer *buffer, bool appending) {
    if (buffer->appending != appending && fcntl(buffer->fd, F_SETFL, appending ? O_APPEND : 0) != 0)
        return failed(buffer);
    buffer->appending = appending;
    return true;
}

static bool write_at(Buffer *buffer, off_t offset, Text text) {
    if (buffer->seekable &&
        (!set_appending(buffer, false) || lseek(buffer->fd, offset, SEEK_SET) < 0))
        return failed(buffer);
    return standard_write(buffer->fd, text) == text.length || failed(buffer);
}

/* Records go after whatever another program has added, though it knows nothing of RMS's locks.
 * Part of them is taken back, so that the file never ends within a record. Returns the new end. */
static off_t write_at_end(Buffer *buffer, Text text) {
    if (!set_appending(buffer, true))
        return -1;
    size_t count = standard_write(buffer->fd, text);
    int error = errno;
    off_t end = lseek(buffer->fd, 0, SEEK_CUR);
    if (count == text.length)
        return end < 0 ? buffer->size : end;
    buffer->error = error;
    if (count && end >= 0 &&
        (lseek(buffer->fd, 0, SEEK_END) != end || ftruncate(buffer->fd, end - (off_t)count) != 0))
        buffer->clean += count;
    return -1;
}

/* Writes what waits, up to `limit` in the buffer. */
static bool write_pending(Buffer *buffer, size_t limit) {
    Text pending = {buffer->data + buffer->clean, limit - buffer->clean};
    off_t end = buffer->base + (off_t)limit;
    if (buffer->seekable && !buffer->by_block)
        end = write_at_end(buffer, pending);
    else if (!write_at(buffer, buffer->base + (off_t)buffer->clean, pending))
        return false;
    if (end < 0)
        return false;
    buffer->whole = 0;
    buffer->clean = limit;
    if (end != buffer->base + (off_t)limit) {
        buffer->size = end;
        move_to(buffer, end);
    }
    return true;
}

/* After a failure the data stays, so that $CLOSE reports the loss as well. */
bool buffer_flush(Buffer *buffer) {
    buffer_check(buffer);
    if (buffer->clean == buffer->filled)
        return true;
    signals_hold();
    buffer->whole = 0; /* If this is given up, no one can tell how much was written. */
    bool written = write_pending(buffer, buffer->filled);
    if (!written)
        buffer->whole = buffer->filled;
    signals_release();
    buffer_check(buffer);
    return written;
}

void buffer_rescue(Buffer *buffer) {
    if (buffer->whole > buffer->clean)
        write_pending(buffer, buffer->filled = buffer->whole);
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

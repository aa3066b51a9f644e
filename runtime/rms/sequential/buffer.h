/* A window on a file, for reading anywhere and for appending. Between calls:
 *
 * 1. What is still to be written is the end of the buffer, and belongs at the end of the file.
 * 2. It is whole records, which a signal handler may write out.
 * 3. The window moves only when nothing waits. After a failure to write, the data stays. */
#pragma once

#include "data/status.h"

#include <sys/types.h>

enum { BUFFER_SIZE = 128 << 10 };

typedef struct Buffer {
    int fd;
    bool seekable;
    bool by_block;  /* new data goes where it was put, and not after what others have added */
    bool appending; /* the descriptor has O_APPEND */
    off_t base;     /* where `data` lies in the file */
    size_t filled;  /* of which all after `clean` are still to be written */
    size_t clean;
    volatile size_t whole; /* where the last whole record that is still to be written ends, or 0 */
    off_t size;            /* of the file, with what is still to be written */
    off_t tail;            /* bytes after `size` that are no part of the file's records */
    size_t read_ahead;     /* at most BUFFER_SIZE */
    int error;             /* the errno of a failure */
    char data[];           /* BUFFER_SIZE */
} Buffer;

static inline void buffer_check(const Buffer *buffer) {
    INVARIANT(buffer->clean <= buffer->filled && buffer->filled <= BUFFER_SIZE);
    if (buffer->clean < buffer->filled) {
        INVARIANT(buffer->base + (off_t)buffer->filled == buffer->size);
        INVARIANT(buffer->whole == buffer->filled);
    } else {
        INVARIANT(buffer->whole <= buffer->clean);
    }
}

/* What lies at `offset`: at least `wanted` bytes unless the file ends sooner, or `error` is set. */
Text buffer_fill(Buffer *buffer, off_t offset, size_t wanted);
/* Each of these is false, or NULL, with `error` set after a failure. */
char *buffer_make_room(Buffer *buffer, size_t count);
bool buffer_flush(Buffer *buffer);
bool buffer_write_at(Buffer *buffer, off_t offset, Text text);
bool buffer_truncate(Buffer *buffer, off_t size);
/* Forgets what has been read, and finds the size again, since others may have written. */
bool buffer_refresh(Buffer *buffer);
/* Writes the whole records that are waiting. It may interrupt any of the others. */
void buffer_rescue(Buffer *buffer);

static inline Text buffer_view(Buffer *buffer, off_t offset, size_t wanted) {
    size_t start = (size_t)(offset - buffer->base);
    if (start < buffer->filled && buffer->filled - start >= wanted)
        return (Text){buffer->data + start, buffer->filled - start};
    return buffer_fill(buffer, offset, wanted);
}

/* Room at the end of the file. Nothing changes until it is committed, so filling it may fault. */
static inline char *buffer_room(Buffer *buffer, size_t count) {
    bool at_end = buffer->base + (off_t)buffer->filled == buffer->size;
    return at_end && buffer->filled + count <= BUFFER_SIZE ? buffer->data + buffer->filled
                                                           : buffer_make_room(buffer, count);
}

static inline void buffer_commit(Buffer *buffer, size_t count) {
    buffer->filled += count;
    buffer->size += (off_t)count;
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    buffer->whole = buffer->filled;
    buffer_check(buffer);
}

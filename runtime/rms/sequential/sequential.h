/* Sequential files: Linux files and pipes whose bytes are the records, one after another. */
#pragma once

#include "rms/common/stream.h"
#include "rms/sequential/buffer.h"

extern const Organisation sequential_organisation;

enum { NO_RECORD = -1 };

typedef struct {
    Stream stream;
    off_t current, next; /* offsets of records; `current` may be NO_RECORD */
    bool found;          /* the last operation was $FIND, so that $GET takes the same record */
    bool appending;      /* it is at the end, wherever other writers have moved that */
} Cursor;

static inline Cursor *cursor_of(Stream *stream) {
    return (Cursor *)stream;
}

static inline void move_to(Stream *stream, off_t offset) {
    Cursor *cursor = cursor_of(stream);
    cursor->appending = cursor->found = false;
    cursor->next = offset;
    cursor->current = NO_RECORD;
}

static inline Status write_result(Address rab, File *file, bool worked) {
    if (worked)
        return RMS$_NORMAL;
    file->lacks_data = true;
    return rms_failure(rab, file->buffer->error, RMS$_WER);
}

/* record.c */
RecordOperation sequential_get, sequential_find, sequential_put, sequential_update,
    sequential_truncate;
/* block.c */
RecordOperation sequential_read, sequential_write, sequential_space;

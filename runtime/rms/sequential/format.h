/* How records lie in a file, for each format. */
#pragma once

#include "rms/sequential/sequential.h"

typedef struct {
    Text data;         /* in the file's buffer; a VFC record's control bytes come first */
    off_t start, next; /* of the whole record, and of the one after */
    off_t data_offset;
    bool exact;      /* its length is stored, so that it may hold any bytes */
    bool unfinished; /* a line longer than the buffer, of which this is the start */
} Record;

/* Gives RMS$_EOF, RMS$_IRC, or RMS$_RER with the buffer's error set. Undefined records are as long
 * as `wanted`. */
Status record_read(File *file, off_t offset, size_t wanted, Record *record);
/* Finds the end of an unfinished record, whose data is then no longer there. */
void record_finish(File *file, Record *record);
/* Gives RMS$_WER with the buffer's error set. `control` is for VFC, and may be NULL. */
Status record_append(File *file, const char *control, Text data);

static inline size_t fixed_stride(const RecordFormat *attributes) {
    return attributes->largest + attributes->padded;
}

/* A text and its file, as RMS would have them: records become lines and lines records, stored
 * attributes stay true, and other programs' claims on the file are respected. */
#pragma once

#include "tpu/text/codec.h"

struct RecordFormat;

typedef struct DiskRead {
    bool force_8bit;
    bool as_first_release; /* whose journals count offsets in records without form feeds or NULs */
    const volatile sig_atomic_t *stop; /* ends a read that might never end */

    Text text;
    FileFormat format;
    struct RecordFormat *records; /* NULL for plain text; the caller frees it */
    const char *damaged;          /* the name of the records, if they had to be left as bytes */
    const char *refusal;          /* why it failed, or NULL if errno says */
} DiskRead;

/* Fills in the second half of `read`. */
bool disk_read(int fd, const char *path, DiskRead *read);

#define FILE_HAS_CHANGED "it has changed on disk"

typedef struct DiskWrite {
    Text *text;
    size_t from, to;
    FileFormat format;
    const struct RecordFormat *records;        /* those that the text came from, or NULL */
    void (*before_in_place)(const char *path); /* told when a kill could tear the file */
    FileStamp checked; /* unless zeroed, the old file must still be so once writers are shut out */

    bool was_in_place;
    bool has_begun;      /* the file could be opened */
    const char *refusal; /* why it failed, or NULL if errno says */
} DiskWrite;

bool disk_write(const char *path, DiskWrite *write);
/* Gives a copy of a file the attributes that are kept beside the original. */
void disk_follow_copy(const char *from, const char *to);

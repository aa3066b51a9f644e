/* RMS on Linux files: what its parts share. */
#pragma once

#include "base/attributes.h"
#include "base/filespec.h"
#include "io/device.h"

#include <sys/stat.h>

enum { BLOCK_SIZE = BLOCK_BYTES };

/* ---- buffer.c: a window on the file ---- */

enum { BUFFER_SIZE = 128 << 10 };

typedef struct {
    int fd;
    bool seekable;
    char *data;
    off_t base;    /* where `data` lies in the file */
    size_t filled; /* of which all after `clean` are still to be written */
    size_t clean;
    volatile size_t whole; /* where the last whole record that is still to be written ends, or 0 */
    off_t size;            /* of the file, with what is still to be written */
    off_t tail;            /* bytes after `size` that are no part of the file's records */
    size_t read_ahead;     /* at most BUFFER_SIZE */
    int error;             /* the errno of a failure */
} Buffer;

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
void buffer_rescue(const Buffer *buffer);

static inline Text buffer_view(Buffer *buffer, off_t offset, size_t wanted) {
    size_t start = (size_t)(offset - buffer->base);
    if (start < buffer->filled && buffer->filled - start >= wanted)
        return (Text){buffer->data + start, buffer->filled - start};
    return buffer_fill(buffer, offset, wanted);
}

/* Lengthens the file by `count` bytes, for the caller to fill and then commit. */
static inline char *buffer_append(Buffer *buffer, size_t count) {
    bool at_end = buffer->base + (off_t)buffer->filled == buffer->size;
    char *room = at_end && buffer->filled + count <= BUFFER_SIZE ? buffer->data + buffer->filled
                                                                 : buffer_make_room(buffer, count);
    if (room) {
        buffer->filled += count;
        buffer->size += (off_t)count;
    }
    return room;
}

static inline void buffer_commit(Buffer *buffer) {
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    buffer->whole = buffer->filled;
}

/* ---- file.c ---- */

/* Addresses that have been probed already. */
typedef struct {
    Address low, high;
} Checked;

enum { NO_RECORD = -1 };

/* An open file and its one stream. */
typedef struct {
    char *path;
    Channel device; /* for a terminal or mailbox; otherwise its `device` is NULL */
    Buffer buffer;
    RecordFormat attributes;
    uint8_t access; /* FAB$B_FAC */
    bool shared;    /* others may write, so what is written does not wait in the buffer */
    bool written, delete_on_close;
    bool connected, block_mode;
    off_t current, next; /* offsets of records; `current` may be NO_RECORD */
    bool found;          /* the last operation was $FIND, so that $GET takes the same record */
    Checked readable, writable;
} File;

/* By FAB$W_IFI or RAB$W_ISI; NULL if it is not open. */
File *file_by_id(unsigned id);
/* Closes every file, as happens at exit. Ends the process if data could not be written. */
void rms_run_down(void);
Status fab_check(Address fab);
/* Turns errno into a status, which is `otherwise` if none is closer, and sets the block's STV. */
Status rms_failure(Address block, int error, Status otherwise);
/* Stores the status in the FAB or RAB of argument 1, and calls the ERR or SUC routine. */
Status rms_complete(Args args, Status status);

/* A service on a FAB, whose body sees `fab`. */
#define FAB_SERVICE(name)                                                                          \
    static Status name##_on(Address fab, Args args);                                               \
    SERVICE(name, 1) {                                                                             \
        TRY(fab_check(arg(args, 1)));                                                              \
        poke32(arg(args, 1) + FAB$L_STV, 0);                                                       \
        return rms_complete(args, name##_on(arg(args, 1), args));                                  \
    }                                                                                              \
    static Status name##_on(Address fab, __attribute__((unused)) Args args)

/* ---- name.c ---- */

/* A file name and its defaults, in order of strength. */
typedef struct {
    char text[FILESPEC_NAME_SIZE];
    char defaults[2][FILESPEC_NAME_SIZE];
} Name;

Status name_from_fab(Address fab, Name *name);
FileSpecStatus name_expand(const Name *name, unsigned element, FileSpec *spec);
Status name_status(Address fab, FileSpecStatus status);
/* Gives the FAB's NAM block, which may be 0. */
Status nam_of(Address fab, Address *nam);
Status nam_set_expanded(Address nam, const FileSpec *spec);
/* A `version` of 0 has it worked out, which means reading the directory. */
Status nam_set_resultant(Address nam, const char *path, bool as_unix, int version);
/* The file that a FAB names, by identifier or else by name. With RMS$_FNF, `path` is where it
 * would be created. Fills in the expanded string. */
Status name_locate(Address fab, bool creating, FileSpec *spec, char path[FILESPEC_PATH_SIZE]);
/* The same for a file that is to be deleted or renamed, whatever access the FAB asks for. */
Status name_locate_entry(Address fab, FileSpec *spec, char path[FILESPEC_PATH_SIZE]);

/* The file with a six-byte identifier that this process has been given; otherwise NULL. */
const char *file_id_path(Address id);

/* ---- directory.c ---- */

Status rms_delete(Address fab, const char *path);
/* Frees `path` for a new version of a file, by renaming the newest to `backup`. That is left empty
 * if there was no need. */
Status make_way(Address fab, const FileSpec *spec, char path[FILESPEC_PATH_SIZE],
                char backup[FILESPEC_PATH_SIZE]);

/* ---- xab.c ---- */

Status xabs_check(Address fab);
void xabs_fill(Address fab, const RecordFormat *attributes, const struct stat *facts);
/* Sets the protection, owner and dates that the XABs give. */
Status xabs_apply(Address fab, int fd, RecordFormat *attributes, bool creating);
uint16_t protection_of_mode(mode_t mode);
mode_t mode_of_protection(uint16_t protection);

static inline uint32_t blocks_in(off_t size) {
    return (size + BLOCK_SIZE - 1) / BLOCK_SIZE;
}

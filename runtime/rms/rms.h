/* RMS on Linux files: what its parts share. */
#pragma once

#include "base/attributes.h"
#include "base/filespec.h"
#include "disk/file_id.h"
#include "disk/header.h"
#include "disk/temporary.h"
#include "io/device.h"

#include <signal.h>
#include <sys/stat.h>

/* ---- buffer.c: a window on the file ---- */

enum { BUFFER_SIZE = 128 << 10 };

typedef struct {
    int fd;
    bool seekable;
    bool by_block;  /* new data goes where it was put, and not after what others have added */
    bool appending; /* the descriptor has O_APPEND */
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
void buffer_rescue(Buffer *buffer);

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

typedef struct Stream Stream;

typedef struct {
    char *path; /* when it was opened: a newer version may have taken the name since */
    Identity identity;
    Channel device; /* for a terminal or mailbox; otherwise its `device` is NULL */
    Buffer buffer;
    RecordFormat attributes;
    uint8_t access;   /* FAB$B_FAC */
    uint32_t options; /* FAB$L_FOP, when it was opened */
    bool shared;      /* others may write, so what is written does not wait in the buffer */
    bool multistream;
    bool created, written, extended;
    bool entry_synced; /* the folder has been flushed since the file was created */
    int64_t revised;   /* a VMS time to give the file when it is closed, or 0 */
    Stream *streams;
} File;

enum { WRITE_ACCESS = FAB$M_PUT | FAB$M_UPD | FAB$M_DEL | FAB$M_TRN };

/* By FAB$W_IFI; NULL if it is not open. */
File *file_by_id(unsigned id);
/* Makes `fd`, which may be the -1 of a failure, the file's, under the FAB's sharing rules. */
Status file_adopt(Address fab, File *file, const char *path, int fd);
/* As attributes_save, wherever the file now is. */
bool file_store_attributes(const File *file, bool finished);
/* Takes up what those who share the file have learned of its records. */
void file_reload_attributes(File *file);
/* Writes what waits, and the attributes. Returns an errno, or 0. */
int file_settle(File *file);
/* As attributes_load. `fixed_size` is that of RecordHint. */
Status rms_attributes(Address fab, int fd, const char *path, unsigned fixed_size,
                      RecordFormat *format);
/* Says why something is refused, which a status alone would not. */
void rms_explain(const char *ident, const char *reason, const char *path);
/* Closes every file, as happens at exit. Ends the process if data could not be written. */
void rms_run_down(void);
Status fab_check(Address fab);
/* Turns errno into a status, which is `otherwise` if none is closer, and sets the block's STV. */
Status rms_failure(Address block, int error, Status otherwise);
/* Stores the status in the FAB or RAB of argument 1, and calls the ERR or SUC routine.
 * Returns the service's value. */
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

/* ---- stream.c ---- */

void streams_disconnect(File *file);

/* ---- create.c ---- */

RecordFormat attributes_of_fab(Address fab);
/* As version_plan. Of the FAB's `options`, MXV and SUP count. */
Status plan_version(Address fab, const FileSpec *spec, uint32_t options, NewVersion *plan);
/* `path` is where name_locate would put it, and becomes where it is. */
Status file_create(Address fab, File *file, const FileSpec *spec, char path[FILESPEC_PATH_SIZE],
                   const FolderLock *lock);
/* A new version that has no attributes, for another program to write. */
Status create_plain_file(Address fab, const char *path, int *fd);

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
/* The string alone, so that a file need not be made before it is known to fit. */
Status nam_set_name(Address nam, const char *path, bool as_unix, int version);
void nam_note_versions(Address nam, const NewVersion *plan);
/* Fills in the expanded string from the text alone, for a node or device that is not here. */
Status nam_set_syntax(Address fab, Address nam, const Name *name);
/* The file that a FAB names, by identifier or else by name. With RMS$_FNF, `path` is where it
 * would be created. Fills in the expanded string. */
Status name_locate(Address fab, bool creating, FileSpec *spec, char path[FILESPEC_PATH_SIZE]);
/* The same for a file that is to be deleted or renamed, whatever access the FAB asks for. */
Status name_locate_entry(Address fab, FileSpec *spec, char path[FILESPEC_PATH_SIZE]);

/* ---- xab.c ---- */

Status xabs_check(Address fab);
void xabs_fill(Address fab, const RecordFormat *attributes, const struct stat *facts, bool dates);
/* Takes what the XABs say of a new file's records and dates. */
void xabs_take(Address fab, File *file);
bool set_revision(int fd, int64_t time);
/* Sets the protection, owner and dates that the XABs give. */
Status xabs_apply(Address fab, int fd, bool creating);

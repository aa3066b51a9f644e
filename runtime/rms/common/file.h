/* An open file, and the table of operations that its organisation gives it. What keeps data safe,
 * besides the rules in disk/version.c and rms/sequential/buffer.h:
 *
 * 1. A new file has its attributes and its protection before it has its name.
 * 2. A file is written only when it has been opened and claimed for that (base/sharing.h).
 * 3. A failure to write is reported: by that service, by $CLOSE, or in the exit status.
 * 4. A superseded version stays, under a hidden name, until the new one is whole on the disk. */
#pragma once

#ifndef INSIDE_RMS
#error "Files and streams are private to RMS: see rms/rms.h"
#endif

#include "base/attributes.h"
#include "disk/header.h"
#include "disk/version.h"
#include "io/device.h"
#include "rms/common/blocks.h"

typedef struct File File;
typedef struct Stream Stream;

/* The body of a service on a RAB, whose access and mode have been checked. */
typedef Status RecordOperation(Args args, Address rab, Stream *stream);

/* How a kind of file keeps its records. A RecordOperation that is NULL gives RMS$_IOP; any other
 * operation that is NULL has nothing to do. */
typedef struct Organisation {
    uint8_t code;       /* FAB$B_ORG */
    size_t stream_size; /* of its own kind of stream, which begins with a Stream */

    /* The file has been opened and claimed, has `size` bytes, and its attributes are known. */
    void (*attach)(File *file, off_t size);
    /* In bytes, with what is still to be written. */
    off_t (*size)(const File *file);
    /* Writes what waits, and the attributes. Returns an errno, or 0. */
    int (*settle)(File *file);
    /* Writes what it safely can, from a signal handler, before the process ends. */
    void (*rescue)(File *file);
    void (*detach)(File *file);

    void (*connect)(Address rab, Stream *stream);
    RecordOperation *get, *find, *put, *update, *delete, *truncate, *rewind, *free, *release;
    RecordOperation *flush, *read, *write, *space;
    /* For $DISCONNECT alone: $CLOSE settles the file instead. */
    Status (*disconnect)(Address rab, Stream *stream);
} Organisation;

struct File {
    const Organisation *organisation; /* NULL until it is attached */
    union {
        struct Buffer *buffer; /* a sequential file's */
    };
    Stream *streams;

    Channel channel; /* its device; on the disk, its descriptor too */
    char *path;      /* when it was opened: a newer version may have taken the name since */
    Identity identity;
    RecordFormat attributes;
    uint8_t access;   /* FAB$B_FAC */
    uint32_t options; /* FAB$L_FOP, when it was opened */
    bool on_disk;     /* it is a regular file, and not a pipe or a device */
    bool shared;      /* others may write, so what is written does not wait in a buffer */
    bool multistream;
    bool created, written, extended;
    bool is_unnamed;    /* it is being made, under a hidden name */
    bool is_unrecorded; /* XAB$_NORECORD */
    bool lacks_data;    /* a write has failed */
    bool entry_synced;  /* the folder has been flushed since the file was created */
    int64_t revised;    /* a VMS time to give the file when it is closed, or 0 */
    char *superseded;   /* where the version that it replaced is kept, or NULL */
};

enum { WRITE_ACCESS = FAB$M_PUT | FAB$M_UPD | FAB$M_DEL | FAB$M_TRN };

/* Makes `fd`, which may be the -1 of a failure, the file's, under the FAB's sharing rules. */
Status file_adopt(Address fab, File *file, const char *path, int fd, off_t *size);
void file_attach(File *file, const Organisation *organisation, off_t size);
off_t file_size(const File *file);
/* Empty if the file has no name any more. */
const char *file_present_path(const File *file, char path[FILESPEC_PATH_SIZE]);
/* Has what was written reach the disk. Returns an errno, or 0. */
int file_sync(File *file);

RecordFormat attributes_of_fab(Address fab);
/* As attributes_load. `fixed_size` is that of RecordHint. */
Status rms_attributes(Address fab, int fd, const char *path, unsigned fixed_size,
                      RecordFormat *format);
/* As attributes_save, wherever the file now is. */
bool file_store_attributes(const File *file, bool finished);
/* Takes up what those who share the file have learned of its records. */
void file_reload_attributes(File *file);

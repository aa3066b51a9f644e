/* Files that are to be deleted: when they are closed, or else when the process ends. */
#include "rms/rms.h"
#include "support/signals.h"

#include <errno.h>
#include <stdlib.h>

typedef struct Temporary {
    struct Temporary *next;
    Identity identity;
    int fd; /* whose closing deletes it, or NO_FILE */
    char path[FILESPEC_PATH_SIZE];
} Temporary;

static Temporary *temporaries;

void temporary_add(const File *file, bool until_exit) {
    Temporary *temporary = xmalloc(sizeof *temporary);
    *temporary =
        (Temporary){temporaries, file->identity, until_exit ? NO_FILE : file->buffer.fd, ""};
    text_to_string(text_from(file->path), temporary->path, sizeof temporary->path);
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    temporaries = temporary;
}

/* The name may have passed to a newer version, which must stay. */
static int delete_file(Temporary *temporary) {
    FolderLock lock;
    folder_lock(&lock, temporary->path);
    bool gone = !version_find(temporary->path, temporary->identity) ||
                attributes_unlink(temporary->path) == 0;
    int error = gone ? 0 : errno;
    folder_unlock(&lock);
    return error;
}

int temporary_close(int fd, bool keep) {
    int error = 0;
    for (Temporary **link = &temporaries, *temporary; (temporary = *link);) {
        if (temporary->fd != fd) {
            link = &temporary->next;
            continue;
        }
        error = keep ? 0 : delete_file(temporary);
        *link = temporary->next;
        free(temporary);
    }
    return error;
}

void temporaries_delete(void) {
    while (temporaries)
        temporary_close(temporaries->fd, false);
}

void temporaries_rescue(void) {
    for (const Temporary *temporary = temporaries; temporary; temporary = temporary->next)
        if (identity_at(temporary->path, temporary->identity))
            attributes_unlink(temporary->path);
}

/* The list of temporary files, which a signal handler may walk at any moment. */
#include "disk/temporary.h"

#include "base/attributes.h"
#include "base/memory.h"
#include "disk/state.h"
#include "host/text.h"

#include <errno.h>
#include <stdlib.h>

typedef struct Temporary {
    struct Temporary *next;
    Identity identity;
    int fd; /* whose closing deletes it, or -1 */
    char path[FILESPEC_PATH_SIZE];
} Temporary;

void temporary_add(const char *path, Identity identity, int fd) {
    Temporary *temporary = xmalloc(sizeof *temporary);
    *temporary = (Temporary){disk_state.temporaries, identity, fd, ""};
    text_to_string(text_from(path), temporary->path, sizeof temporary->path);
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    disk_state.temporaries = temporary;
}

/* The name may have passed to a newer version, which must stay. */
static int delete_file(Temporary *temporary) {
    HOLD_FOLDER(lock, temporary->path);
    bool gone = !version_find(temporary->path, temporary->identity) ||
                attributes_unlink(temporary->path) == 0;
    return gone ? 0 : errno;
}

int temporary_close(int fd, bool keep) {
    int error = 0;
    for (Temporary **link = &disk_state.temporaries, *temporary; (temporary = *link);) {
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
    while (disk_state.temporaries)
        temporary_close(disk_state.temporaries->fd, false);
}

void temporaries_rescue(void) {
    for (const Temporary *temporary = disk_state.temporaries; temporary;
         temporary = temporary->next)
        if (identity_at(temporary->path, temporary->identity))
            attributes_unlink(temporary->path);
}

/* Files that are to be deleted: when they are closed, or else when the process ends. */
#pragma once

#include "disk/version.h"

/* The file goes when `fd` is closed; with an `fd` of -1, when the process ends. */
void temporary_add(const char *path, Identity identity, int fd);
/* Before `fd` is closed: deletes its file if that was asked for. Returns an errno, or 0. */
int temporary_close(int fd, bool keep);
void temporaries_delete(void);
/* The same, as far as a signal handler can. */
void temporaries_rescue(void);

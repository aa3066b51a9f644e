/* Replaces a file so that a failure, or a kill, leaves the old one whole: write beside it, sync,
 * rename. Mode, owner, extended attributes and symbolic links are kept.
 *
 * A rename is wrong for a file with several hard links, one whose owner we cannot give to a new
 * file, and one in a folder that we cannot write. There the finished copy is written over the old
 * file, after its room has been reserved, and is removed only once that has worked. Until then it
 * has a name that replace_find_copy can work out. Devices and pipes are written directly, and
 * so is a file that is named by its descriptor.
 *
 * So whichever call fails, and wherever a kill comes, (1) the file is the old one or the new one,
 * or else replace_find_copy finds the new one whole; and (2) success means the new one. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

typedef struct Replacement {
    int fd;          /* where the new contents go */
    int error;       /* the first failure's errno */
    char *target;    /* the path, with symbolic links followed */
    char *folder;    /* of the new contents; NULL for a device or pipe */
    char *temporary; /* their name, once they have one */
    bool in_place;
} Replacement;

/* Each returns false with errno set. Once begun, a replacement must be committed or abandoned.
 * A failed write is remembered, and makes the commit fail. */
bool replace_begin(Replacement *replacement, const char *path);
bool replace_write(Replacement *replacement, const void *data, size_t length);
bool replace_commit(Replacement *replacement);
void replace_abandon(Replacement *replacement);

/* All of the above for contents that are in memory. */
bool replace_file(const char *path, const void *data, size_t length);

/* Unlike realpath, this follows a link whose target does not exist yet, and stops at the name of a
 * descriptor. NULL on failure; otherwise the caller frees it. */
char *follow_links(const char *path);

/* The open file that a name such as /dev/stdout stands for, or -1. Opening the name afresh would
 * lose its place, and replacing it would lose what others have written there. */
int descriptor_named(const char *path);

/* Copies a file, with its mode and extended attributes, to a name that is not in use. */
bool replace_copy_file(const char *from, const char *to);

/* The whole copy that a save of `path` left when it was cut off, or NULL. The caller frees it. */
char *replace_find_copy(const char *path);

/* These two go on across signals, and wait for a descriptor that is non-blocking. The first writes
 * everything; the second is as read(2). */
bool write_fully(int fd, const void *data, size_t length);
ssize_t read_patiently(int fd, void *data, size_t length);
/* After a read or write has failed: whether it was only too early, having waited for `events`. */
bool may_try_again(int fd, short events);

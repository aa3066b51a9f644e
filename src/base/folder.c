/* Once a process has spent some time reading large folders, it keeps an index of the latest few.
 * The kernel queues an inotify event before any call that changes a folder returns, so an index is
 * never behind. That holds only on local file systems, and others are always read. */
#include "base/folder.h"

#include "base/memory.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <linux/magic.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

enum { INDEXES = 8, LARGE_FOLDER = 64, NAMES_BEFORE_INDEXING = 20000 };
enum { ZFS_MAGIC = 0x2FC12FC1 };

/* The names that share a stem. */
typedef struct {
    char *stem; /* in upper case */
    FileList names;
} Family;

typedef struct {
    int watch; /* 0 if the index is not in use */
    dev_t device;
    ino_t inode;
    void *families; /* a tree of <search.h> */
} Index;

/* It mirrors the process's view of the disk, so like the current folder it is the process's. */
static struct {
    pid_t owner; /* 0 until `events` is open; a child must not take its parent's events */
    int events;
    size_t names_read, next;
    Index indexes[INDEXES];
} known;

size_t folder_stem_length(const char *name) {
    const char *mark = strrchr(name, ';');
    size_t digits = mark ? strspn(mark + 1, "0123456789") : 0;
    return digits > 0 && digits <= 5 && !mark[1 + digits] ? (size_t)(mark - name) : strlen(name);
}

/* ---- One index ---- */

static int compare_families(const void *left, const void *right) {
    return strcmp(((const Family *)left)->stem, ((const Family *)right)->stem);
}

static void free_family(void *family) {
    free(((Family *)family)->stem);
    file_list_free(&((Family *)family)->names);
    free(family);
}

static Family *family_of(Index *index, const char *name, bool makes) {
    Family key = {.stem = xstrndup(name, folder_stem_length(name))};
    for (char *c = key.stem; *c; c++)
        *c = (char)toupper((unsigned char)*c);
    Family *const *found = (Family *const *)tfind(&key, &index->families, compare_families);
    if (found || !makes) {
        free(key.stem);
        return found ? *found : NULL;
    }
    Family *family = memcpy(xmalloc(sizeof key), &key, sizeof key);
    if (!tsearch(family, &index->families, compare_families))
        out_of_memory();
    return family;
}

static void set_present(Index *index, const char *name, bool is_present) {
    Family *family = family_of(index, name, true);
    FileList *names = &family->names;
    size_t at = 0;
    while (at < names->count && strcmp(names->paths[at], name) != 0)
        at++;
    if (is_present && at == names->count) {
        file_list_add(names, name);
    } else if (!is_present && at < names->count) {
        free(names->paths[at]);
        names->paths[at] = names->paths[--names->count];
    }
    if (!names->count) {
        tdelete(family, &index->families, compare_families);
        free_family(family);
    }
}

static void drop(Index *index) {
    if (index->watch && known.owner == getpid())
        inotify_rm_watch(known.events, index->watch);
    tdestroy(index->families, free_family);
    *index = (Index){0};
}

/* ---- Keeping up ---- */

static void drop_all(void) {
    for (size_t i = 0; i < INDEXES; i++)
        drop(&known.indexes[i]);
}

/* A name that is moved away stays in the index until a look-up finds it gone: two names can also be
 * exchanged, which the events do not tell apart from that. */
static void take_event(const struct inotify_event *event) {
    if (event->mask & IN_Q_OVERFLOW)
        drop_all();
    for (Index *index = known.indexes; index < known.indexes + INDEXES; index++) {
        if (!index->watch || index->watch != event->wd)
            continue;
        if (event->len)
            set_present(index, event->name, !(event->mask & IN_DELETE));
        else
            drop(index);
    }
}

static void catch_up(void) {
    _Alignas(struct inotify_event) char block[8192];
    if (known.owner != getpid()) {
        drop_all();
        close(known.events);
        known.owner = 0;
        return;
    }
    for (ssize_t length; (length = read(known.events, block, sizeof block)) > 0;)
        for (char *at = block; at < block + length;) {
            const struct inotify_event *event = (const struct inotify_event *)at;
            take_event(event);
            at += sizeof *event + event->len;
        }
    if (errno != EAGAIN)
        drop_all();
}

static Index *index_of(const char *folder) {
    struct stat status;
    if (!known.owner || stat(folder, &status) != 0)
        return NULL;
    catch_up();
    for (Index *index = known.indexes; index < known.indexes + INDEXES; index++)
        if (index->watch && index->device == status.st_dev && index->inode == status.st_ino)
            return index;
    return NULL;
}

bool folder_look_up(const char *folder, const char *const *stems, FileList *names) {
    Index *index = index_of(folder);
    for (; index && *stems; stems++) {
        const Family *family = family_of(index, *stems, false);
        for (size_t i = family ? family->names.count : 0; i-- > 0;) {
            char *name = xstrdup(family->names.paths[i]), *path = xformat("%s/%s", folder, name);
            bool is_there = lstat(path, &(struct stat){0}) == 0 || errno != ENOENT;
            if (is_there)
                file_list_add(names, name);
            else
                set_present(index, name, false);
            free(name);
            free(path);
        }
    }
    return index != NULL;
}

static bool is_local(const char *folder) {
    static const unsigned long kinds[] = {EXT4_SUPER_MAGIC, XFS_SUPER_MAGIC,  BTRFS_SUPER_MAGIC,
                                          TMPFS_MAGIC,      F2FS_SUPER_MAGIC, OVERLAYFS_SUPER_MAGIC,
                                          ZFS_MAGIC};
    struct statfs system;
    for (size_t i = 0; i < COUNT_OF(kinds) && (i || statfs(folder, &system) == 0); i++)
        if ((unsigned long)system.f_type == kinds[i])
            return true;
    return false;
}

/* The watch begins before the folder is read, so no change falls between the two. */
static void build(Index *index, const char *folder) {
    struct stat status;
    int watch =
        inotify_add_watch(known.events, folder, IN_CREATE | IN_DELETE | IN_MOVED_TO | IN_ONLYDIR);
    DIR *stream = watch > 0 ? opendir(folder) : NULL;
    if (!stream)
        return;
    bool is_whole = fstat(dirfd(stream), &status) == 0;
    *index = (Index){watch, status.st_dev, status.st_ino, NULL};
    for (const struct dirent *entry; errno = 0, is_whole && (entry = readdir(stream));)
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            set_present(index, entry->d_name, true);
    if (!is_whole || errno)
        drop(index);
    closedir(stream);
}

void folder_note_read(const char *folder, size_t count) {
    if (count < LARGE_FOLDER || (known.names_read += count) < NAMES_BEFORE_INDEXING + 4 * count)
        return;
    known.names_read = 0;
    if (!is_local(folder))
        return;
    if (!known.owner && (known.events = inotify_init1(IN_NONBLOCK | IN_CLOEXEC)) >= 0)
        known.owner = getpid();
    if (!known.owner)
        return;
    Index *index = &known.indexes[known.next++ % INDEXES];
    drop(index);
    build(index, folder);
}

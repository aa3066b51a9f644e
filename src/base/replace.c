/* Replaces files safely; replace.h gives the contract and the cases. */
#include "base/replace.h"

#include "base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

enum { MAX_LINKS_FOLLOWED = 40, MAX_NAME_ATTEMPTS = 100, BLOCK_SIZE = 1 << 16 };
#define OPEN_FILES "/proc/self/fd/"

bool may_try_again(int fd, short events) {
    return errno == EINTR ||
           (errno == EAGAIN &&
            (poll(&(struct pollfd){fd, events, 0}, 1, -1) >= 0 || errno == EINTR));
}

ssize_t read_patiently(int fd, void *data, size_t length) {
    ssize_t count;
    while ((count = read(fd, data, length)) < 0 && may_try_again(fd, POLLIN)) {
    }
    return count;
}

bool write_fully(int fd, const void *data, size_t length) {
    for (const char *next = data; length;) {
        ssize_t written = write(fd, next, length);
        if (written < 0 && may_try_again(fd, POLLOUT))
            continue;
        if (written < 0)
            return false;
        next += written;
        length -= written;
    }
    return true;
}

/* The length of the folder part, with its final slash. */
static int folder_length(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? (int)(slash + 1 - path) : 0;
}

static int descriptor_spelled(const char *path) {
    static const char *const folders[] = {"/dev/fd/", OPEN_FILES};
    for (size_t i = 0; i < COUNT_OF(folders); i++) {
        size_t length = strlen(folders[i]);
        if (strncmp(path, folders[i], length) == 0 && path[length] &&
            !path[length + strspn(path + length, "0123456789")])
            return (int)strtol(path + length, NULL, 10);
    }
    return -1;
}

char *follow_links(const char *path) {
    char *current = xstrdup(path), link[PATH_MAX];
    for (int i = 0; i < MAX_LINKS_FOLLOWED && descriptor_spelled(current) < 0; i++) {
        ssize_t length = readlink(current, link, sizeof link);
        if (length < 0 && errno != EINVAL && errno != ENOENT) {
            free(current);
            return NULL;
        }
        if (length <= 0)
            break;
        int kept = link[0] == '/' ? 0 : folder_length(current);
        char *next = xformat("%.*s%.*s", kept, current, (int)length, link);
        free(current);
        current = next;
    }
    return current;
}

int descriptor_named(const char *path) {
    char *target = follow_links(path);
    int fd = target ? descriptor_spelled(target) : -1;
    free(target);
    return fd;
}

/* The name of a whole copy comes from the inode, so that every link in the folder leads to it. */
static char *copy_name(const char *folder, int length, const struct stat *file, int attempt) {
    return xformat("%.*sspitbrook-saved-%jx-%ju-%d", length, folder, (uintmax_t)file->st_dev,
                   (uintmax_t)file->st_ino, attempt);
}

/* Makes the file if it is not open yet. Fails with EEXIST if the name is taken. */
static bool take_name(Replacement *replacement, const char *name, mode_t mode) {
    char open_file[sizeof OPEN_FILES + 3 * sizeof(int)];
    snprintf(open_file, sizeof open_file, OPEN_FILES "%d", replacement->fd);
    if (replacement->fd < 0)
        return (replacement->fd = open(name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode)) >= 0;
    if (!replacement->temporary)
        return linkat(AT_FDCWD, open_file, AT_FDCWD, name, AT_SYMLINK_FOLLOW) == 0;
    if (access(name, F_OK) != 0)
        return rename(replacement->temporary, name) == 0;
    errno = EEXIST;
    return false;
}

/* Gives the new contents a name in their folder: as the whole copy of `file`, unless that is NULL.
 */
static bool name_temporary(Replacement *replacement, mode_t mode, const struct stat *file) {
    const char *folder = replacement->folder;
    for (int attempt = 0; attempt < MAX_NAME_ATTEMPTS; attempt++) {
        char *name = file ? copy_name(folder, (int)strlen(folder), file, attempt)
                          : xformat("%s.spitbrook-%ld-%d", folder, (long)getpid(), attempt);
        if (take_name(replacement, name, mode)) {
            free(replacement->temporary);
            replacement->temporary = name;
            return true;
        }
        free(name);
        if (errno != EEXIST)
            break;
    }
    return false;
}

/* Where it can, the file has no name until it is whole, so that a kill leaves nothing behind. */
static bool create_temporary(Replacement *replacement, const char *folder, int length,
                             mode_t mode) {
    free(replacement->folder);
    replacement->folder = length ? xformat("%.*s", length, folder) : xstrdup("./");
    if (access(OPEN_FILES, X_OK) == 0)
        replacement->fd = open(replacement->folder, O_TMPFILE | O_RDWR | O_CLOEXEC, mode);
    return replacement->fd >= 0 || name_temporary(replacement, mode, NULL);
}

/* Access control lists and security labels are extended attributes. The system keeps some of its
 * own, which a user may not set. */
static bool copy_attributes(const char *path, int fd) {
    char *names = xmalloc(XATTR_LIST_MAX), *value = xmalloc(XATTR_SIZE_MAX);
    ssize_t total = listxattr(path, names, XATTR_LIST_MAX);
    bool done = total >= 0 || errno == ENOTSUP;
    for (ssize_t at = 0; at < total; at += (ssize_t)strlen(names + at) + 1) {
        ssize_t length = getxattr(path, names + at, value, XATTR_SIZE_MAX);
        if (length < 0 || fsetxattr(fd, names + at, value, length, 0) != 0)
            done &= strncmp(names + at, "security.", strlen("security.")) == 0;
    }
    free(names);
    free(value);
    return done;
}

static bool begin_over(Replacement *replacement, const struct stat *old) {
    const char *target = replacement->target;
    if (faccessat(AT_FDCWD, target, W_OK, AT_EACCESS) != 0)
        return false;
    if (!create_temporary(replacement, target, folder_length(target), 0600)) {
        replacement->in_place = true;
        return errno == EACCES &&
               create_temporary(replacement, P_tmpdir "/", sizeof P_tmpdir, 0600);
    }
    replacement->in_place = old->st_nlink > 1 ||
                            fchown(replacement->fd, old->st_uid, old->st_gid) != 0 ||
                            fchmod(replacement->fd, old->st_mode & ALLPERMS) != 0 ||
                            !copy_attributes(target, replacement->fd);
    return true;
}

bool replace_begin(Replacement *replacement, const char *path) {
    *replacement = (Replacement){.fd = -1};
    struct stat old;
    bool exists = stat(path, &old) == 0;
    if (!exists && errno != ENOENT)
        return false;
    if (exists && !S_ISREG(old.st_mode)) {
        replacement->fd = open(path, O_WRONLY | O_CLOEXEC);
        return replacement->fd >= 0;
    }
    char *target = replacement->target = follow_links(path);
    if (exists && target && descriptor_spelled(target) >= 0) {
        replacement->fd = fcntl(descriptor_spelled(target), F_DUPFD_CLOEXEC, 0);
        if (replacement->fd < 0)
            replace_abandon(replacement);
        return replacement->fd >= 0;
    }
    if (target && (exists ? begin_over(replacement, &old)
                          : create_temporary(replacement, target, folder_length(target), 0666)))
        return true;
    replace_abandon(replacement);
    return false;
}

bool replace_write(Replacement *replacement, const void *data, size_t length) {
    if (!replacement->error && !write_fully(replacement->fd, data, length))
        replacement->error = errno;
    if (replacement->error)
        errno = replacement->error;
    return !replacement->error;
}

static bool copy_contents(int from, int to, off_t size) {
    char block[BLOCK_SIZE];
    for (off_t at = 0; at < size;) {
        ssize_t length = pread(from, block, sizeof block, at);
        errno = length ? errno : EIO;
        if (length <= 0 || !write_fully(to, block, length))
            return false;
        at += length;
    }
    return ftruncate(to, size) == 0 && fsync(to) == 0;
}

/* Makes a new name outlast a power cut. Some file systems cannot, and the data is safe already. */
static void sync_folder(const char *folder) {
    int fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0)
        return;
    fsync(fd);
    close(fd);
}

/* The lock on the copy tells replace_find_copy that the save is still going on. */
static bool write_in_place(Replacement *replacement) {
    struct stat old;
    off_t size = lseek(replacement->fd, 0, SEEK_END);
    int fd = size < 0 ? -1 : open(replacement->target, O_WRONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    flock(replacement->fd, LOCK_EX | LOCK_NB);
    bool has_room =
        (!size || !fallocate(fd, FALLOC_FL_KEEP_SIZE, 0, size) || errno == EOPNOTSUPP) &&
        fstat(fd, &old) == 0 && name_temporary(replacement, 0, &old);
    if (has_room)
        sync_folder(replacement->folder);
    bool done = has_room && copy_contents(replacement->fd, fd, size);
    int error = errno;
    if (has_room && !done) { /* The copy is now the only whole one: let it stay. */
        free(replacement->temporary);
        replacement->temporary = NULL;
    }
    close(fd);
    errno = error;
    return done;
}

static bool rename_over(Replacement *replacement) {
    if (!replacement->temporary && !name_temporary(replacement, 0, NULL))
        return false;
    if (rename(replacement->temporary, replacement->target) != 0)
        return errno == EBUSY && write_in_place(replacement); /* a file that is a mount point */
    free(replacement->temporary);
    replacement->temporary = NULL;
    sync_folder(replacement->folder);
    return true;
}

bool replace_commit(Replacement *replacement) {
    errno = replacement->error;
    bool done = !replacement->error;
    if (done && replacement->folder)
        done = fsync(replacement->fd) == 0 &&
               (replacement->in_place ? write_in_place(replacement) : rename_over(replacement));
    replace_abandon(replacement);
    return done;
}

void replace_abandon(Replacement *replacement) {
    int error = errno;
    if (replacement->temporary)
        unlink(replacement->temporary);
    if (replacement->fd >= 0)
        close(replacement->fd);
    free(replacement->temporary);
    free(replacement->folder);
    free(replacement->target);
    *replacement = (Replacement){.fd = -1};
    errno = error;
}

bool replace_file(const char *path, const void *data, size_t length) {
    Replacement replacement;
    if (!replace_begin(&replacement, path))
        return false;
    replace_write(&replacement, data, length);
    return replace_commit(&replacement);
}

bool replace_copy_file(const char *from, const char *to) {
    Replacement copy = {.fd = -1};
    struct stat old;
    int fd = open(from, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    bool done = fstat(fd, &old) == 0 && create_temporary(&copy, to, folder_length(to), 0600) &&
                copy_contents(fd, copy.fd, old.st_size);
    if (done) {
        copy_attributes(from, copy.fd);
        fchmod(copy.fd, old.st_mode & ACCESSPERMS);
        futimens(copy.fd, (struct timespec[]){old.st_atim, old.st_mtim});
        done = take_name(&copy, to, 0);
    }
    int error = errno;
    close(fd);
    replace_abandon(&copy);
    errno = error;
    return done;
}

/* Anyone can make a file in the temporary folder, so only the user's own count. */
static bool is_abandoned_copy(const char *path, const struct stat *file) {
    struct stat copy;
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOFOLLOW);
    if (fd < 0)
        return false;
    bool is_abandoned = fstat(fd, &copy) == 0 &&
                        (copy.st_uid == geteuid() || copy.st_uid == file->st_uid) &&
                        flock(fd, LOCK_SH | LOCK_NB) == 0;
    close(fd);
    return is_abandoned;
}

char *replace_find_copy(const char *path) {
    struct stat file;
    char *target = stat(path, &file) == 0 && S_ISREG(file.st_mode) ? follow_links(path) : NULL;
    const char *const folders[] = {target, P_tmpdir "/"};
    char *newest = NULL;
    for (size_t i = 0; target && !newest && i < COUNT_OF(folders); i++) {
        for (int attempt = 0;; attempt++) {
            char *name = copy_name(folders[i], folder_length(folders[i]), &file, attempt);
            if (!is_abandoned_copy(name, &file)) {
                free(name);
                break;
            }
            free(newest);
            newest = name;
        }
    }
    free(target);
    return newest;
}

/* Giving a file its name, among the versions of that name, atomically against other processes.
 *
 * 1. Whoever looks at a name's versions in order to add one holds the folder's lock throughout.
 * 2. A new file is made under a hidden name, and gets its own only once it is ready.
 * 3. The newest version is linked to its ";N" before the plain name is taken over, so a failure or
 *    a kill at any point leaves it whole, and a reader always finds the name.
 * 4. Without the lock or the link, no step replaces a file.
 * 5. A version that is superseded is moved in the same way, to a hidden name. */
#include "disk/version.h"

#include "base/attributes.h"
#include "base/sharing.h"
#include "disk/state.h"
#include "host/clock.h"
#include "host/text.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

static size_t folder_length(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? (size_t)(slash + 1 - path) : 0;
}

int folder_open(const char *path) {
    char folder[FILESPEC_PATH_SIZE];
    snprintf(folder, sizeof folder, "%.*s.", (int)folder_length(path), path);
    return open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

/* A folder cannot be opened for writing, so it takes no exclusive lock but flock's, which a script
 * that runs this program may hold. Rivals that see each other both step back for a random time. */
void folder_lock(FolderLock *lock, const char *path) {
    enum { SHORTEST_WAIT = 20000, LONGEST_WAIT = 20000000 };
    sigset_t all;
    sigfillset(&all);
    sigdelset(&all, SIGSEGV);
    sigdelset(&all, SIGBUS);
    for (long wait = SHORTEST_WAIT;; wait += wait < LONGEST_WAIT ? wait : 0) {
        sigprocmask(SIG_BLOCK, &all, &lock->mask);
        lock->fd = disk_state.locks_held++ ? -1 : folder_open(path);
        if (lock->fd < 0 || file_claim(lock->fd, CLAIM_WRITE | CLAIM_NO_WRITERS)) {
            lock->held = lock->fd >= 0 && !errno;
            return;
        }
        folder_unlock(lock);
        nanosleep(&(struct timespec){.tv_nsec = monotonic_time() % wait}, NULL);
    }
}

void folder_unlock(void *subject) {
    const FolderLock *lock = subject;
    disk_state.locks_held--;
    if (lock->fd >= 0) {
        file_release(lock->fd);
        close(lock->fd);
    }
    sigprocmask(SIG_SETMASK, &lock->mask, NULL);
}

int create_hidden(const char *beside, char path[FILESPEC_PATH_SIZE]) {
    enum { ATTEMPTS = 100 };
    int fd = -1;
    errno = EEXIST;
    for (int i = 0; i < ATTEMPTS && fd < 0 && errno == EEXIST; i++) {
        snprintf(path, FILESPEC_PATH_SIZE, "%.*s.rms-%d-%u", (int)folder_length(beside), beside,
                 getpid(), disk_state.hidden_files++);
        fd = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    }
    return fd;
}

size_t plain_length(const char *path) {
    return filespec_split(path, strlen(path)).start[FILESPEC_VERSION];
}

static bool with_version(const char *plain, long version, char path[FILESPEC_PATH_SIZE]) {
    return snprintf(path, FILESPEC_PATH_SIZE, "%s;%ld", plain, version) < FILESPEC_PATH_SIZE;
}

static bool find_version(const FileSpec *spec, const char *version, char *path) {
    FileSpec other = *spec;
    text_to_string(text_from(version), other.version, sizeof other.version);
    return filespec_locate(&other, path) == FILESPEC_OK;
}

/* In a folder that cannot be read, backups are found only by trying their names. */
static long version_of_plain(const char *plain) {
    char backup[FILESPEC_PATH_SIZE];
    struct stat facts;
    long version = filespec_version(plain);
    while (with_version(plain, version, backup) && lstat(backup, &facts) == 0)
        version++;
    return version;
}

/* The name is cut, to leave room for that of its attributes. */
static PlanOutcome plan_superseding(NewVersion *plan) {
    enum { LONGEST_NAME = 200 };
    struct stat facts;
    size_t folder = folder_length(plan->path);
    plan->own_old = lstat(plan->path, &facts) == 0 && facts.st_uid == geteuid();
    for (unsigned number = 1;; number++) {
        if (snprintf(plan->backup, sizeof plan->backup, "%.*s.%.*s.old-%u", (int)folder, plan->path,
                     (int)smaller(plain_length(plan->path) - folder, LONGEST_NAME),
                     plan->path + folder, number) >= FILESPEC_PATH_SIZE)
            return PLAN_NAME_TOO_LONG;
        if (lstat(plan->backup, &facts) != 0)
            return errno == ENOENT ? PLAN_MADE : PLAN_FAILED;
    }
}

/* The plain name's version is one more than the backups', so any other needs its suffix. */
PlanOutcome version_plan(const FileSpec *spec, unsigned options, NewVersion *plan) {
    struct stat facts;
    char other[FILESPEC_PATH_SIZE];
    long wanted = strtol(spec->version, NULL, 10);
    long newest = find_version(spec, "", plan->plain) ? filespec_version(plan->plain) : 0;
    plan->plain[plain_length(plan->plain)] = plan->backup[0] = '\0';
    bool taken = lstat(plan->plain, &facts) == 0;
    if (!taken && errno != ENOENT)
        return PLAN_FAILED;
    if (taken)
        newest = version_of_plain(plan->plain);
    plan->number =
        wanted <= 0 || (options & VERSION_MAXIMISE && wanted <= newest) ? newest + 1 : wanted;
    plan->higher = plan->number < newest;
    plan->lower = plan->number > newest
                      ? newest > 0
                      : find_version(spec, "-0", other) && filespec_version(other) < plan->number;
    plan->supersedes = plan->number <= newest && find_version(spec, spec->version, plan->path);
    if ((taken && S_ISDIR(facts.st_mode)) || (plan->supersedes && !(options & VERSION_SUPERSEDE))) {
        errno = EEXIST;
        return PLAN_FAILED;
    }
    if (plan->supersedes)
        return plan_superseding(plan);
    if (taken && plan->number == newest) {
        errno =
            EACCES; /* The folder cannot be read, so the plain name's version is only a guess. */
        return PLAN_FAILED;
    }
    if (plan->number > INT16_MAX)
        return PLAN_OUT_OF_NUMBERS;
    if ((taken && plan->number > newest && !with_version(plan->plain, newest, plan->backup)) ||
        !with_version(plan->plain, plan->number, plan->path))
        return PLAN_NAME_TOO_LONG;
    if (plan->number == newest + 1)
        plan->path[strlen(plan->plain)] = '\0';
    plan->own_old = taken && facts.st_uid == geteuid();
    return PLAN_MADE;
}

/* Some file systems, NFS among them, cannot be told not to replace. */
static int rename_to_new(const char *from, const char *to) {
    struct stat facts;
    if (renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_NOREPLACE) == 0)
        return 0;
    if (errno != EINVAL && errno != ENOSYS)
        return -1;
    if (link(from, to) == 0) {
        unlink(from);
        return 0;
    }
    if (errno != EEXIST && lstat(to, &facts) != 0)
        return rename(from, to);
    errno = EEXIST;
    return -1;
}

static bool are_links_to_one_file(const char *a, const char *b) {
    struct stat first, second;
    return lstat(a, &first) == 0 && first.st_nlink > 1 && lstat(b, &second) == 0 &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

/* A link to someone else's file in a sticky folder could not be taken back. A rename over another
 * link to the same file would do nothing, and succeed. */
static int displace(const NewVersion *plan, const char *from, bool locked) {
    const char *old = plan->supersedes ? plan->path : plan->plain;
    bool linked = locked && plan->own_old && strcmp(plan->path, old) == 0 &&
                  !are_links_to_one_file(from, old) && link(old, plan->backup) == 0;
    if (!linked && rename_to_new(old, plan->backup) != 0)
        return -1;
    if ((linked ? rename(from, plan->path) : rename_to_new(from, plan->path)) == 0) {
        attributes_follow(old, plan->backup, false);
        return 0;
    }
    int error = errno;
    if (linked)
        unlink(plan->backup);
    else
        rename_to_new(plan->backup, old);
    errno = error;
    return -1;
}

bool version_enter(const NewVersion *plan, const char *from, const FolderLock *lock) {
    INVARIANT(disk_state.locks_held && (plan->backup[0] || !plan->supersedes));
    if ((plan->backup[0] ? displace(plan, from, lock->held) : rename_to_new(from, plan->path)) != 0)
        return false;
    attributes_follow(from, plan->path, false);
    return true;
}

bool identity_of_entry(const char *path, Identity *identity) {
    struct stat facts;
    if (stat(path, &facts) != 0 && lstat(path, &facts) != 0)
        return false;
    *identity = (Identity){facts.st_dev, facts.st_ino};
    return true;
}

bool identity_at(const char *path, Identity identity) {
    Identity found;
    return identity_of_entry(path, &found) && found.device == identity.device &&
           found.inode == identity.inode;
}

bool version_find(char path[FILESPEC_PATH_SIZE], Identity identity) {
    FileSpec spec;
    FileList versions = {0};
    bool found = identity_at(path, identity);
    if (found || filespec_from_path(path, &spec) != FILESPEC_OK)
        return found;
    memcpy(spec.version, "*", sizeof "*");
    filespec_search(&spec, &versions);
    for (size_t i = 0; i < versions.count && !found; i++)
        if ((found = identity_at(versions.paths[i], identity)))
            text_to_string(text_from(versions.paths[i]), path, FILESPEC_PATH_SIZE);
    file_list_free(&versions);
    return found;
}

/* The versions of a name, on Linux's files. */
#pragma once

#include "base/filespec.h"
#include "host/cleanup.h"

#include <signal.h>
#include <sys/stat.h>

typedef struct {
    dev_t device;
    ino_t inode;
} Identity;

/* Signals wait while it is held, so that a stopped program holds up no other. */
typedef struct {
    int fd;
    bool held; /* false in a folder that cannot be read or locked */
    sigset_t mask;
} FolderLock;

/* Each takes the path of a file in the folder. */
int folder_open(const char *path);
void folder_lock(FolderLock *lock, const char *path);
void folder_unlock(void *subject);
/* Declares `lock`, and holds it until the enclosing block is left. */
#define HOLD_FOLDER(lock, path)                                                                    \
    FolderLock lock;                                                                               \
    folder_lock(&lock, path);                                                                      \
    ON_LEAVING(folder_unlock, &lock)

/* Makes an empty file with a hidden name. Returns its descriptor, or -1. */
int create_hidden(const char *beside, char path[FILESPEC_PATH_SIZE]);

typedef struct {
    char path[FILESPEC_PATH_SIZE], plain[FILESPEC_PATH_SIZE];
    char backup[FILESPEC_PATH_SIZE]; /* for the file that makes way; empty if none does */
    long number;
    bool supersedes, lower, higher; /* this version exists; so does a lower one; a higher one */
    bool own_old;                   /* the file that makes way is this user's */
} NewVersion;

/* What may be done when the version that is asked for is not above the newest. */
enum { VERSION_MAXIMISE = 1, VERSION_SUPERSEDE = 2 };
typedef enum { PLAN_MADE, PLAN_FAILED, PLAN_OUT_OF_NUMBERS, PLAN_NAME_TOO_LONG } PlanOutcome;

/* Decides where a new version goes. PLAN_FAILED sets errno. */
PlanOutcome version_plan(const FileSpec *spec, unsigned options, NewVersion *plan);
/* Renames the file at `from` as planned. A failure sets errno and changes nothing. */
bool version_enter(const NewVersion *plan, const char *from, const FolderLock *lock);
/* Changes `path` to that of the version which is this file. False if none is. */
bool version_find(char path[FILESPEC_PATH_SIZE], Identity identity);
/* A link that leads nowhere stands for itself. */
bool identity_of_entry(const char *path, Identity *identity);
bool identity_at(const char *path, Identity identity);
/* Of a path without its ";N". */
size_t plain_length(const char *path);

/* VMS file specifications on a Unix file system, in three steps: scan the syntax; expand logical
 * names and defaults; then locate the file, or search for all that match, blind to case.
 *
 *     DEV:[DIR.SUB]NAME.TYP;V   is   <what DEV translates to>/dir/sub/name.typ
 *
 * Text with a "/" in it is a Unix path, and takes the same defaults. The newest version of a
 * file has its plain name; older ones are called "name.typ;N". docs/files.md has the rules. */
#pragma once

#include "base/logical.h"

#include <stdbool.h>
#include <stddef.h>

enum { FILESPEC_PATH_SIZE = 4096, FILESPEC_NAME_SIZE = 256 };

/* The device whose top directory is "/". */
#define FILESPEC_ROOT_DEVICE "DISK$ROOT"

typedef enum {
    FILESPEC_NODE,
    FILESPEC_DEVICE,
    FILESPEC_DIRECTORY,
    FILESPEC_NAME,
    FILESPEC_TYPE,
    FILESPEC_VERSION,
    FILESPEC_FIELD_COUNT
} FileSpecField;

typedef enum {
    FILESPEC_OK,
    FILESPEC_BAD_SYNTAX,
    FILESPEC_BAD_NODE, /* any node but "0": there is no DECnet */
    FILESPEC_BAD_DEVICE,
    FILESPEC_BAD_DIRECTORY,
    FILESPEC_BAD_VERSION,
    FILESPEC_TOO_LONG,
    FILESPEC_LOGICAL_LOOP,
    FILESPEC_END_OF_LIST,
    FILESPEC_NO_DIRECTORY,
    FILESPEC_NO_FILE,
} FileSpecStatus;

/* Says what went wrong, in a few lower-case words. */
const char *filespec_status_text(FileSpecStatus status);

/* ---- Scanning ---- */

/* Field F, with its punctuation, is text[start[F]] up to text[start[F + 1]]. */
typedef struct {
    size_t start[FILESPEC_FIELD_COUNT + 1];
} FileSpecFields;

/* As $FILESCAN: stops at the first character that cannot belong to a VMS specification. */
FileSpecFields filespec_scan(const char *text, size_t length);

/* Splits the whole text, which may be a Unix path or hold spaces and several dots. */
FileSpecFields filespec_split(const char *text, size_t length);

/* ---- Expanding ---- */

typedef struct {
    char directory[FILESPEC_PATH_SIZE]; /* absolute, ends in "/"; "..." stands for any depth */
    char name[FILESPEC_NAME_SIZE];
    char type[FILESPEC_NAME_SIZE]; /* with its dot, or empty */
    char version[8];               /* without its semicolon */
    unsigned given;                /* bit F: field F came from the text, not from a default */
    unsigned wild;                 /* bit F: field F has a wildcard */
    bool is_unix;                  /* written as a Unix path */
    bool is_device;                /* SYS$OUTPUT, TT:, NL: and the like: a path under /dev */
    bool is_search_list;
    bool names_unix_file; /* the name is from a Unix path, perhaps by way of a logical name */
    bool is_relative;     /* the directory was worked out from the current one */
    bool is_literal;      /* only this very spelling is the file */
} FileSpec;

/* Fills what `text` leaves out from each of `defaults` in turn (a NULL-terminated list, or NULL),
 * then from the current directory. `element` picks from search lists: count up from 0 until
 * FILESPEC_END_OF_LIST. */
FileSpecStatus filespec_expand(const char *text, const char *const *defaults, unsigned element,
                               FileSpec *spec);

/* The same for a file that is to be made, changed, renamed or deleted. A Unix path is literal. */
FileSpecStatus filespec_expand_output(const char *text, const char *const *defaults,
                                      unsigned element, FileSpec *spec);

/* Makes a Unix path that is expanded already have no wildcards, and match no other letter case. */
void filespec_will_write(FileSpec *spec);

/* Puts the home folder in place of a leading "~/", or of "~" alone. */
FileSpecStatus filespec_expand_home(const char *text, char path[FILESPEC_PATH_SIZE]);

/* Makes a Unix path absolute, and keeps every byte of its last part. */
FileSpecStatus filespec_absolute(const char *text, char path[FILESPEC_PATH_SIZE]);

/* Describes an existing Unix path, taking no character of it as a wildcard. */
FileSpecStatus filespec_from_path(const char *path, FileSpec *spec);

/* Writes the specification in VMS or Unix form, and returns where its fields are. */
FileSpecFields filespec_format(const FileSpec *spec, bool as_unix, char text[FILESPEC_PATH_SIZE]);

/* ---- Looking on disk ---- */

/* "*" matches any run of characters and "%" any one. */
bool filespec_match(const char *pattern, size_t pattern_length, const char *text, size_t length,
                    bool case_blind);

/* Gives the file's path. With FILESPEC_NO_FILE, it is the path at which to create the file. */
FileSpecStatus filespec_locate(const FileSpec *spec, char path[FILESPEC_PATH_SIZE]);

/* Expands and locates, trying each element of a search list. `defaults` may be NULL. */
FileSpecStatus filespec_resolve_strictly(const char *text, const char *defaults,
                                         char path[FILESPEC_PATH_SIZE]);

/* The same, but a file whose Unix name is exactly `text` wins, except over one that is found
 * through a device. */
FileSpecStatus filespec_resolve(const char *text, const char *defaults,
                                char path[FILESPEC_PATH_SIZE]);

/* The same for a file that is to be written. A Unix path is literal, and takes nothing from
 * `defaults` but a type that it lacks. A search list stands for its first element. */
FileSpecStatus filespec_resolve_output(const char *text, const char *defaults,
                                       char path[FILESPEC_PATH_SIZE]);

/* Whether the text is just the name of a file in the current folder: it has no slash, nothing of
 * VMS's syntax and no wildcard, and is not a logical name, or is a plain lower-case word. */
bool filespec_is_bare_name(const char *text);

/* The version number of the file at `path`: its own suffix, or one more than its backups'. */
int filespec_version(const char *path);

typedef struct {
    char **paths;
    size_t count, capacity;
} FileList;

/* Appends the matching files to `list` (zeroed at first) in VMS's order. A directory matches as
 * NAME.DIR. */
FileSpecStatus filespec_search(const FileSpec *spec, FileList *list);
void file_list_add(FileList *list, const char *path);
void file_list_free(FileList *list);

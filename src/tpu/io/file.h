/* Buffers and files: naming (name.c), reading (file.c) and writing them (save.c, unfinished.c), and
 * journals (journals.c, recover.c). */
#pragma once

#include "base/filespec.h"
#include "tpu/core/buffer.h"

#include <stdio.h>

/* ---- Names ---- */

/* The bytes of the name that a string spells. The caller frees them. */
char *name_bytes(const char *text);
/* The string that name_bytes turns back into `path`. */
Value string_of_path(const char *path);
/* The same in two steps, for parts of a path. */
bool name_needs_private_spelling(const char *path);
void name_spell(Bytes *text, const char *bytes, size_t length, bool is_private);

/* The descriptor that a path stands for, or -1. Opening such a path would not share its offset. */
int standard_stream(const char *path);
/* Turns a VMS or Unix specification into the absolute path of the file, or of where it would be
 * made. "-" becomes the standard stream. Returns false with errno set if it cannot be a file's. */
bool file_locate(const char *specification, const char *defaults, bool to_write,
                 char path[FILESPEC_PATH_SIZE]);
bool file_exists(const char *specification, const char *defaults, char path[FILESPEC_PATH_SIZE]);
/* Keeps a plain word from being taken for a logical name. The caller frees the result. */
char *name_as_typed(const char *typed);
/* As file_locate, for a name that the user typed: to edit, or as where to write the buffer
 * `to_write`. Then a bare name keeps its letter case, unless it means that buffer's own file. */
bool file_locate_typed(const char *typed, const Buffer *to_write, char path[FILESPEC_PATH_SIZE]);
/* Looks where the user says and then, as DEC's TPU does in SYS$SHARE, among the files we ship. */
void file_find_shipped(const char *specification, const char *type, bool may_be_users,
                       char path[FILESPEC_PATH_SIZE]);
bool paths_are_one_file(const char *a, const char *b);
/* Leaves out the current folder, for a message. */
const char *path_from_here(const char *path);
/* `name` is empty or starts with a slash. NULL if the user has no home. The caller frees it. */
char *state_path(const char *name);
bool make_private_folders(char *path);

/* ---- Reading ---- */

/* Puts the file's lines before the current line, and returns its path, or 0 after a signal. */
Value file_read(Tpu *tpu, Buffer *buffer, const char *specification);
/* Makes the file the one that the empty buffer stands for. With an `origin`, it is read as it was
 * when that journal began. */
bool file_load(Tpu *tpu, Buffer *buffer, const char *specification, const JournalOrigin *origin);
/* Records that the file holds the buffer's text, or with `differs` might not read back as that. */
void buffer_note_source(Buffer *buffer, const char *path, FileStamp stamp, bool differs);
/* Whether /CHARACTER_SET says that each byte is a character. */
bool files_are_8bit(const Tpu *tpu);
/* Whether a new file is to be 8-bit, because of that or of what has been read. */
bool files_prefer_8bit(const Tpu *tpu);
/* Reads TPU source or EVE commands as UTF-8. Signals on failure. */
bool file_read_source(Tpu *tpu, const char *path, Bytes *text);

/* ---- Writing ---- */

/* Who chose the file: the buffer has it as its own, a program named it, or the user did. */
typedef enum { FILE_USUAL, FILE_NAMED, FILE_TYPED } FileChoice;

/* Returns the path, or 0 after a signal. With `is_whole`, the buffer becomes unmodified. */
Value file_write(Tpu *tpu, Extent extent, const char *specification, FileChoice choice,
                 bool is_whole, bool pads_margins);
/* The specification that the buffer is written to by default. Empty if there is none. */
const char *file_destination(const Buffer *buffer);
/* Whether the buffer has been read from the file, or written to it. */
bool buffer_knows_file(const Buffer *buffer, const char *path);
/* Asks, or in batch keeps the file as a version. Signals if it is not to be replaced. */
bool file_confirm_replacing(Tpu *tpu, const char *path);

/* To be called around a save in place. */
void unfinished_begin(const char *path);
void unfinished_end(const char *path);
/* Adds a line for a save of the file, or with NULL of any file, that left a whole copy behind. */
void unfinished_describe(const char *path, Bytes *warnings);
void file_warn_if_unfinished(Tpu *tpu, const char *path);

/* ---- Journals ---- */

typedef struct WaitingJournal {
    char *path;
    FileStamp stamp;
    JournalOrigin origin;
} WaitingJournal;

typedef VEC(WaitingJournal) WaitingJournals;

/* Those that no editor is using, newest first. The last takes a file's name, a journal's or a
 * buffer's, with wildcards in the latter two. */
WaitingJournals journals_of_file(const char *specification);
WaitingJournals journals_of_buffer(const Buffer *buffer);
WaitingJournals journals_called(const char *typed);
void waiting_journals_free(WaitingJournals *journals);

/* Where the journal for a file, or for a buffer of that name, goes. The caller frees it. */
char *journal_path_for(const char *specification);
char *journal_path_of(const Buffer *buffer);
/* Whether such a path is outside the folder where the user would look for it. */
bool journal_is_astray(const char *path);
bool buffer_is_safe_for_journaling(const Buffer *buffer);
/* What the edits of such a buffer apply to. The caller frees it. */
JournalOrigin journal_origin_of(const Buffer *buffer);
/* Tells the journal where the buffer is now to be written. */
void buffer_redirect_journal(Buffer *buffer);
/* `path` may be NULL. */
void buffer_start_journal(Tpu *tpu, Buffer *buffer, const char *path);
void buffer_stop_journal(Buffer *buffer, bool keep_file);
/* Returns whether any journal has yet to be synced. Reports, once, a journal that fails. */
bool journals_flush(Tpu *tpu, bool sync);
/* Makes a buffer from a journal, and calls it `spare_name` if its own is taken and that is not
 * NULL. NULL after a signal. */
Buffer *buffer_recover(Tpu *tpu, const char *path, const char *spare_name, const Buffer *model);

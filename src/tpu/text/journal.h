/* A buffer-change journal: every edit since a file was read or written, kept on disk so that the
 * edits outlive a crash. The journal's file exists only while there are such edits.
 *
 *     first record = buffer-name source-path source-size source-time
 *                    encoding line-end has-byte-order-mark lacks-final-line-end starts-empty
 *                    [output-path input-path]
 *     other records = offset bytes-removed text-inserted
 *
 * The first release wrote no output-path or input-path, and passes over them.
 *
 * While a document has the journal:
 *  1. Every edit reaches it, in order and before the text changes. So each finds the text of the
 *     size that the one before left, and fits it.
 *  2. Until the first edit there is no header, nothing pending and no file.
 *  3. What is pending is whole records, after the header if there is no file yet. So only a kill or
 *     a failure can tear the file, and only at its end.
 *  4. After a failure nothing more is written, so the file never lacks an edit before its last. */
#pragma once

#include "tpu/text/codec.h"
#include "tpu/text/record.h"

/* What the edits apply to. */
typedef struct JournalOrigin {
    char *buffer_name;
    char *source; /* empty if the buffer began empty */
    FileStamp stamp;
    FileFormat format;
    bool starts_empty; /* the source would not read back as it was, so the edits bring the text */
    char *output,
        *input; /* where the buffer is written, and what it began as; either may be empty */
    bool is_of_first_release;
} JournalOrigin;

typedef struct Journal {
    char *path;
    JournalOrigin origin;
    int fd;        /* locked; -1 until there is something to write */
    Bytes pending; /* not yet written */
    bool has_header, needs_sync;
    int error;         /* the errno that stopped the journal, or 0 */
    size_t size_after; /* of the text, once the last edit is made */
} Journal;

/* Takes over the origin's strings. */
Journal *journal_create(const char *path, JournalOrigin origin);
/* `text` is as it was before the edit. */
void journal_add(Journal *journal, Text *text, size_t from, size_t to, const char *bytes,
                 size_t length);
/* Hands pending edits to the system, which is enough to survive a kill; `sync` also survives a
 * power cut. Returns false if the journal has failed. */
bool journal_flush(Journal *journal, bool sync);
/* Forgets the edits, because the new origin holds them. Takes over its strings. */
void journal_restart(Journal *journal, JournalOrigin origin);
void journal_close(Journal *journal, bool keep_file);

/* ---- Files, for keystroke journals too ---- */

#define JOURNAL_IS_LATER "a later release wrote it"

/* The newest file that no editor is using, of `path` and those that stepped aside from there; with
 * a final ";", only `path` itself. The caller frees it. NULL if there is none. */
char *journal_find_abandoned(const char *path);
/* The first of "path;1", "path;2" and so on that is free. The caller frees it. */
char *journal_unused_version(const char *path);
/* Deletes the file at `path` only if it is still the one open on `fd`. */
void journal_unlink_own(int fd, const char *path);

/* ---- Recovery ---- */

typedef enum {
    JOURNAL_OK,
    JOURNAL_UNREADABLE,
    JOURNAL_IN_USE,
    JOURNAL_MALFORMED,
    JOURNAL_LATER
} JournalStatus;

/* Reads only the origin, which has no NULL string and which the caller frees, whatever the status.
 */
JournalStatus journal_peek(const char *path, JournalOrigin *origin);

/* Opens a journal that an earlier run left. Its contents are then in `pending`, and `edits` is
 * ready for journal_next_edit. Close it, keeping the file, or go on with journal_resume. */
JournalStatus journal_open(const char *path, Journal **journal, RecordReader *edits);
/* Reads the part before the edits. The caller frees `origin` whatever the outcome. */
bool journal_read_origin(RecordReader *file, JournalOrigin *origin);
void journal_origin_free(JournalOrigin *origin);

typedef struct JournalEdit {
    size_t from, to;
    const char *bytes;
    size_t length;
} JournalEdit;

/* False at the end; also, with `damaged` set, at a tear or at an edit that does not fit `text`. */
bool journal_next_edit(RecordReader *edits, Text *text, JournalEdit *edit);
/* Makes new edits follow the last that was read, which left `text`. */
void journal_resume(Journal *journal, const RecordReader *edits, const Text *text);

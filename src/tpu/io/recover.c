/* Ties buffers to their journals, and rebuilds a buffer from one. */
#include "tpu/core/console.h"
#include "tpu/io/file.h"

#include <errno.h>

bool buffer_is_safe_for_journaling(const Buffer *buffer) {
    return !buffer->document.text.size || (buffer->known_files.count && !buffer->document.modified);
}

/* Empty unless the specification is that of a file. */
static char *path_or_empty(const char *specification) {
    char path[FILESPEC_PATH_SIZE];
    bool is_file =
        *specification && file_locate(specification, NULL, true, path) && standard_stream(path) < 0;
    return xstrdup(is_file ? path : "");
}

/* A device such as NL: gives nothing back, and has no stamp. */
JournalOrigin journal_origin_of(const Buffer *buffer) {
    bool is_saved = buffer->known_files.count && !buffer->document.modified;
    KnownFile source = is_saved ? VEC_LAST(&buffer->known_files) : (KnownFile){0};
    bool has_source = source.stamp.nanoseconds && standard_stream(source.path) < 0;
    return (JournalOrigin){xstrdup(buffer_name(buffer)),
                           xstrdup(has_source ? source.path : ""),
                           has_source ? source.stamp : (FileStamp){0},
                           buffer->format,
                           .starts_empty = is_saved && (buffer->source_differs || !has_source),
                           .output = path_or_empty(file_destination(buffer)),
                           .input = path_or_empty(as_string(buffer->file_name)->text)};
}

/* Once there are edits, the journal keeps the file that they were made for. */
void buffer_redirect_journal(Buffer *buffer) {
    Journal *journal = buffer->document.journal;
    if (!journal || journal->has_header)
        return;
    char *output = path_or_empty(file_destination(buffer));
    free(journal->origin.output);
    journal->origin.output = output;
}

static bool may_be_journal(Tpu *tpu, const char *path) {
    JournalOrigin origin;
    JournalStatus status = journal_peek(path, &origin);
    journal_origin_free(&origin);
    return status != JOURNAL_MALFORMED || !file_stamp(path).size ||
           tpu_signal(tpu, MSG_NOTJOURNAL, path);
}

void buffer_start_journal(Tpu *tpu, Buffer *buffer, const char *path) {
    if (buffer->document.journal || !buffer_is_safe_for_journaling(buffer)) {
        tpu_signal(tpu, buffer->document.journal ? MSG_JRNLOPEN : MSG_JRNLNOTSAFE,
                   buffer_name(buffer));
        return;
    }
    char *name = path ? name_bytes(path) : journal_path_of(buffer);
    if (!path || may_be_journal(tpu, name)) {
        buffer->document.journal = journal_create(name, journal_origin_of(buffer));
        tpu_inform(tpu, MSG_JRNLBUFBEG, buffer_name(buffer));
        if (!path && journal_is_astray(name))
            tpu_tell(tpu, SEVERITY_W,
                     "Journaling in the current folder, as the usual one cannot be written");
    }
    free(name);
}

void buffer_stop_journal(Buffer *buffer, bool keep_file) {
    if (buffer->document.journal)
        journal_close(buffer->document.journal, keep_file);
    buffer->document.journal = NULL;
}

bool journals_flush(Tpu *tpu, bool sync) {
    bool needs_sync = false, has_journal = false;
    EACH_BUFFER(buffer, tpu) {
        Journal *journal = buffer->document.journal;
        if (journal && journal_flush(journal, sync)) {
            needs_sync |= journal->needs_sync;
            has_journal |= journal->fd >= 0;
        } else if (journal) {
            int error = journal->error;
            buffer_stop_journal(buffer, true);
            tpu_tell(tpu, SEVERITY_W, "Journaling has stopped for buffer %s: %s",
                     buffer_name(buffer), strerror(error));
        }
    }
    tpu->has_journal = has_journal;
    return needs_sync;
}

/* ---- Recovery ---- */

static bool restore_origin(Tpu *tpu, Buffer *buffer, const JournalOrigin *origin) {
    if (!*origin->source)
        return true;
    if (file_stamps_differ(file_stamp(origin->source), origin->stamp) &&
        !ask_yes(tpu, "The file has changed since these edits. Continue recovering (Y or N)? "))
        return tpu_signal_because(tpu, "the file has changed since the edits", MSG_RECOVERQUIT);
    if (!file_load(tpu, buffer, origin->source, origin))
        return false;
    if (origin->starts_empty)
        document_replace(&buffer->document, 0, text_of(buffer)->size, "", 0);
    buffer->format = origin->format;
    return true;
}

static void replay(Tpu *tpu, Buffer *buffer, Journal *journal, RecordReader *edits) {
    Document *document = &buffer->document;
    document_replay(document, edits);
    bool is_torn = edits->damaged;
    journal_resume(journal, edits, &document->text);
    document->journal = journal;
    if (!text_starts_line(&document->text, document->text.size))
        document_replace(document, document->text.size, document->text.size, "\n", 1);
    if (is_torn)
        tpu_inform(tpu, MSG_JOURNALEOF);
    else
        tpu_inform(tpu, MSG_RECOVERBUFEND, buffer_name(buffer));
}

Buffer *buffer_recover(Tpu *tpu, const char *path, const char *spare_name, const Buffer *model) {
    Journal *journal;
    RecordReader edits;
    JournalStatus status = journal_open(path, &journal, &edits);
    if (status == JOURNAL_UNREADABLE)
        tpu_signal_errno(tpu, MSG_JRNLOPENERR, path);
    else if (status == JOURNAL_LATER)
        tpu_signal_because(tpu, JOURNAL_IS_LATER, MSG_JRNLOPENERR, path_to_show(tpu, path));
    else if (status != JOURNAL_OK)
        tpu_signal(tpu, status == JOURNAL_IN_USE ? MSG_JRNLOPENERR : MSG_NOTJOURNAL, path);
    if (status != JOURNAL_OK)
        return NULL;
    const char *name = journal->origin.buffer_name;
    if (spare_name && buffer_find(tpu, name, strlen(name)))
        name = spare_name;
    Buffer *buffer = NULL;
    if (buffer_find(tpu, name, strlen(name)))
        tpu_signal(tpu, MSG_DUPBUFNAME, name);
    else
        buffer = buffer_create(tpu, name, strlen(name), model);
    if (buffer && restore_origin(tpu, buffer, &journal->origin)) {
        if (strcmp(journal->origin.output, journal->origin.source) != 0 && *journal->origin.output)
            buffer_set_output_file(tpu, buffer, string_of_path(journal->origin.output));
        replay(tpu, buffer, journal, &edits);
        return buffer;
    }
    if (buffer)
        buffer_delete(tpu, buffer);
    journal_close(journal, true);
    return NULL;
}

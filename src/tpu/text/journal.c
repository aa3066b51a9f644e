/* Writes and reads buffer-change journals. */
#include "tpu/text/journal.h"

#include "base/invariant.h"
#include "base/replace.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define JOURNAL_SIGNATURE "Spitbrook TPU journal\n"
enum { JOURNAL_VERSION = 1, MAX_PENDING = 1 << 20 };

Journal *journal_create(const char *path, JournalOrigin origin) {
    Journal *journal = xmalloc(sizeof *journal);
    *journal = (Journal){xstrdup(path), origin, .fd = -1};
    return journal;
}

static void put_origin(Bytes *file, const JournalOrigin *origin) {
    record_put_header(file, JOURNAL_SIGNATURE, JOURNAL_VERSION);
    size_t begun = record_begin(file);
    record_put_text(file, origin->buffer_name, strlen(origin->buffer_name));
    record_put_text(file, origin->source, strlen(origin->source));
    record_put_number(file, origin->stamp.size);
    record_put_number(file, origin->stamp.nanoseconds);
    record_put_number(file, origin->format.encoding);
    record_put_number(file, origin->format.line_end);
    record_put_number(file, origin->format.has_byte_order_mark);
    record_put_number(file, origin->format.lacks_final_line_end);
    record_put_number(file, origin->starts_empty);
    record_put_text(file, origin->output, strlen(origin->output));
    record_put_text(file, origin->input, strlen(origin->input));
    record_end(file, begun);
}

static void put_edit(Journal *journal, size_t from, size_t to, const char *bytes, size_t length) {
    size_t begun = record_begin(&journal->pending);
    record_put_number(&journal->pending, from);
    record_put_number(&journal->pending, to - from);
    record_put_text(&journal->pending, bytes, length);
    record_end(&journal->pending, begun);
    if (journal->pending.length > MAX_PENDING)
        journal_flush(journal, false);
}

static void put_whole_text(Journal *journal, Text *text) {
    enum { PIECE = 1 << 15 };
    char piece[PIECE];
    for (size_t at = 0, end; at < text->size && !journal->error; at = end) {
        end = text->size - at <= PIECE ? text->size : text_before(text, at + PIECE);
        text_copy(text, at, end, piece);
        put_edit(journal, at, at, piece, end - at);
    }
}

void journal_add(Journal *journal, Text *text, size_t from, size_t to, const char *bytes,
                 size_t length) {
    INVARIANT(from <= to && to <= text->size);                            /* 1 */
    INVARIANT(!journal->has_header || text->size == journal->size_after); /* 1 */
    journal->size_after = text->size - (to - from) + length;
    if (!journal->has_header) {
        INVARIANT(!journal->pending.length && journal->fd < 0); /* 2 */
        journal->has_header = true;
        put_origin(&journal->pending, &journal->origin);
        if (journal->origin.starts_empty)
            put_whole_text(journal, text);
    }
    if (!journal->error)
        put_edit(journal, from, to, bytes, length);
}

char *journal_unused_version(const char *path) {
    for (unsigned version = 1;; version++) {
        char *name = xformat("%s;%u", path, version);
        if (lstat(name, &(struct stat){0}) != 0)
            return name;
        free(name);
    }
}

char *journal_find_abandoned(const char *path) {
    enum { GAP_PASSED = 20 };
    char *newest = NULL;
    uint64_t newest_time = 0;
    size_t length = strlen(path);
    bool is_exact = length && path[length - 1] == ';';
    for (int version = 0, last = is_exact ? 0 : GAP_PASSED; version <= last; version++) {
        char *name = version ? xformat("%s;%d", path, version) : xstrndup(path, length - is_exact);
        int fd = open(name, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
        if (fd >= 0 && flock(fd, LOCK_SH | LOCK_NB) == 0 &&
            file_stamp(name).nanoseconds > newest_time) {
            free(newest);
            newest = xstrdup(name);
            newest_time = file_stamp(name).nanoseconds;
        }
        if (fd >= 0 && version)
            last = version + GAP_PASSED;
        if (fd >= 0)
            close(fd);
        free(name);
    }
    return newest;
}

void journal_unlink_own(int fd, const char *path) {
    struct stat ours, named;
    if (fstat(fd, &ours) == 0 && lstat(path, &named) == 0 && ours.st_dev == named.st_dev &&
        ours.st_ino == named.st_ino)
        unlink(path);
}

/* Another file of the same name is never overwritten. An abandoned journal steps aside to NAME;N;
 * for anything else, ours takes that name. Those who look for journals hold a lock only briefly. */
static bool create_file(Journal *journal) {
    JournalOrigin other;
    JournalStatus status = journal_peek(journal->path, &other);
    journal_origin_free(&other);
    if (lstat(journal->path, &(struct stat){0}) == 0) {
        char *spare = journal_unused_version(journal->path);
        if (status == JOURNAL_OK && rename(journal->path, spare) == 0) {
            free(spare);
        } else {
            free(journal->path);
            journal->path = spare;
        }
    }
    journal->fd = open(journal->path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (journal->fd >= 0)
        flock(journal->fd, LOCK_EX);
    return journal->fd >= 0;
}

static bool has_whole_records(const Journal *journal) {
    const Bytes *pending = &journal->pending;
    RecordReader rest = {pending->data, pending->data + pending->length, false}, record;
    if (journal->fd < 0 && record_get_header(&rest, JOURNAL_SIGNATURE) != JOURNAL_VERSION)
        return false;
    while (record_next(&rest, &record)) {
    }
    return !rest.damaged;
}

bool journal_flush(Journal *journal, bool sync) {
    if (journal->pending.length) {
        INVARIANT(has_whole_records(journal)); /* 3 */
        INVARIANT(!journal->error);            /* 4 */
        if ((journal->fd < 0 && !create_file(journal)) ||
            !write_fully(journal->fd, journal->pending.data, journal->pending.length))
            journal->error = errno;
        bytes_truncate(&journal->pending, 0);
        journal->needs_sync = !journal->error;
    }
    if (sync && journal->needs_sync) {
        journal->needs_sync = false;
        if (fdatasync(journal->fd) != 0)
            journal->error = errno;
    }
    return !journal->error;
}

static void close_file(Journal *journal, bool keep_file) {
    if (journal->fd < 0)
        return;
    if (!keep_file)
        journal_unlink_own(journal->fd, journal->path);
    close(journal->fd);
    journal->fd = -1;
}

void journal_restart(Journal *journal, JournalOrigin origin) {
    close_file(journal, false);
    bytes_free(&journal->pending);
    journal_origin_free(&journal->origin);
    journal->origin = origin;
    journal->has_header = journal->needs_sync = false;
    journal->error = 0;
}

void journal_origin_free(JournalOrigin *origin) {
    free(origin->buffer_name);
    free(origin->source);
    free(origin->output);
    free(origin->input);
}

void journal_close(Journal *journal, bool keep_file) {
    close_file(journal, keep_file);
    journal_origin_free(&journal->origin);
    bytes_free(&journal->pending);
    free(journal->path);
    free(journal);
}

/* ---- Recovery ---- */

static void get_format(RecordReader *record, JournalOrigin *origin) {
    uint64_t encoding = record_get_number(record), line_end = record_get_number(record);
    record->damaged |= encoding > ENCODING_UTF16BE || line_end > LINE_END_CR;
    if (!record->damaged)
        origin->format = (FileFormat){.encoding = encoding, .line_end = line_end};
    origin->format.has_byte_order_mark = record_get_number(record);
    origin->format.lacks_final_line_end = record_get_number(record);
    origin->starts_empty = record_get_number(record);
}

bool journal_read_origin(RecordReader *file, JournalOrigin *origin) {
    RecordReader record;
    if (record_get_header(file, JOURNAL_SIGNATURE) != JOURNAL_VERSION ||
        !record_next(file, &record))
        record = (RecordReader){file->end, file->end, .damaged = true};
    *origin = (JournalOrigin){.buffer_name = record_get_name(&record)};
    origin->source = record_get_name(&record);
    origin->stamp.size = record_get_number(&record);
    origin->stamp.nanoseconds = record_get_number(&record);
    get_format(&record, origin);
    origin->is_of_first_release = record.next == record.end;
    origin->output =
        origin->is_of_first_release ? xstrdup(origin->source) : record_get_name(&record);
    origin->input =
        origin->is_of_first_release ? xstrdup(origin->source) : record_get_name(&record);
    return !record.damaged;
}

static JournalStatus read_start(RecordReader *file, JournalOrigin *origin) {
    RecordReader header = *file;
    if (journal_read_origin(file, origin))
        return JOURNAL_OK;
    return record_get_header(&header, JOURNAL_SIGNATURE) > JOURNAL_VERSION ? JOURNAL_LATER
                                                                           : JOURNAL_MALFORMED;
}

JournalStatus journal_peek(const char *path, JournalOrigin *origin) {
    enum { LONGEST_START = 1 << 15 };
    char start[LONGEST_START];
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    ssize_t length = fd < 0 ? -1 : pread(fd, start, sizeof start, 0);
    bool is_in_use = fd >= 0 && flock(fd, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    if (fd >= 0)
        close(fd);
    JournalStatus status =
        read_start(&(RecordReader){start, start + (length > 0 ? length : 0), false}, origin);
    return length < 0 ? JOURNAL_UNREADABLE : is_in_use ? JOURNAL_IN_USE : status;
}

static JournalStatus load(Journal *journal, RecordReader *edits) {
    journal->fd = open(journal->path, O_RDWR | O_CLOEXEC);
    if (journal->fd < 0 || !bytes_read_file(&journal->pending, journal->path))
        return JOURNAL_UNREADABLE;
    if (flock(journal->fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        return JOURNAL_IN_USE;
    const char *contents = bytes_text(&journal->pending);
    *edits = (RecordReader){contents, contents + journal->pending.length, false};
    return read_start(edits, &journal->origin);
}

JournalStatus journal_open(const char *path, Journal **journal, RecordReader *edits) {
    *journal = xmalloc(sizeof **journal);
    **journal = (Journal){xstrdup(path), .has_header = true};
    JournalStatus status = load(*journal, edits);
    if (status != JOURNAL_OK) {
        int error = errno;
        journal_close(*journal, true);
        *journal = NULL;
        errno = error;
    }
    return status;
}

static bool is_between_characters(Text *text, size_t at) {
    return at == text->size || !utf8_is_continuation(text_byte(text, at));
}

bool journal_next_edit(RecordReader *edits, Text *text, JournalEdit *edit) {
    RecordReader after = *edits, record;
    if (record_next(&after, &record)) {
        edit->from = record_get_number(&record);
        edit->to = edit->from + record_get_number(&record);
        edit->bytes = record_get_text(&record, &edit->length);
        if (!record.damaged && edit->from <= edit->to && edit->to <= text->size &&
            is_between_characters(text, edit->from) && is_between_characters(text, edit->to)) {
            *edits = after;
            return true;
        }
    }
    edits->damaged = edits->next < edits->end;
    return false;
}

void journal_resume(Journal *journal, const RecordReader *edits, const Text *text) {
    journal->size_after = text->size;
    off_t kept = edits->next - journal->pending.data;
    if (ftruncate(journal->fd, kept) != 0 || lseek(journal->fd, kept, SEEK_SET) < 0)
        journal->error = errno;
    bytes_free(&journal->pending);
}

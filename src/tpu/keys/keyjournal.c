/* The keystroke journal: a header, and a record for each key from the terminal. Only a file that
 * is such a journal is ever shortened or deleted, and one that waits for recovery is left alone. */
#include "tpu/keys/keymap.h"

#include "base/replace.h"
#include "tpu/io/file.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define KEYSTROKE_SIGNATURE "Spitbrook TPU keystrokes\n"
enum { KEYSTROKE_VERSION = 1 };

struct KeyJournal {
    int fd; /* locked */
    char *path;
    bool was_empty; /* the file was there, with nothing in it, and is left so */
};

const char *keys_journal_path(const Keys *keys) {
    return keys->journal ? keys->journal->path : NULL;
}

void keys_add_to_journal(Tpu *tpu, Keyword key) {
    if (!tpu->keys->journal)
        return;
    Bytes record = {0};
    size_t begun = record_begin(&record);
    record_put_number(&record, key);
    record_end(&record, begun);
    if (!write_fully(tpu->keys->journal->fd, record.data, record.length)) {
        tpu_tell(tpu, SEVERITY_W, "Journaling of keys has stopped: %s", strerror(errno));
        keys_close_journal(tpu->keys, true);
    }
    bytes_free(&record);
}

bool keys_parse_journal(RecordReader *file, KeySequence *sequence) {
    if (record_get_header(file, KEYSTROKE_SIGNATURE) != KEYSTROKE_VERSION)
        return false;
    for (RecordReader after = *file, record; record_next(&after, &record); *file = after) {
        Keyword key = record_get_number(&record);
        if (is_key(key) && (key & KEYBIT_CODE) <= UNICODE_MAX)
            VEC_PUSH(sequence, key);
    }
    return true;
}

/* ---- Opening ---- */

/* The version of the journal in the file, or 0 if it is something else. */
static uint64_t read_version(int fd, bool *has_keys) {
    char start[sizeof KEYSTROKE_SIGNATURE + 16];
    ssize_t length = pread(fd, start, sizeof start, 0);
    RecordReader file = {start, start + (length > 0 ? length : 0), false};
    uint64_t version = record_get_header(&file, KEYSTROKE_SIGNATURE);
    *has_keys = file.next < file.end;
    return version;
}

static bool check_version(Tpu *tpu, uint64_t version, const char *path) {
    if (version > KEYSTROKE_VERSION)
        return tpu_signal_because(tpu, JOURNAL_IS_LATER, MSG_JRNLOPENERR, path_to_show(tpu, path));
    return version || tpu_signal(tpu, MSG_NOTJOURNAL, path_to_show(tpu, path));
}

/* New keys follow the last whole one, so a kill during the replay loses none. */
static bool resume(Tpu *tpu, KeyJournal *journal) {
    Bytes contents = {0};
    journal->fd = open(journal->path, O_RDWR | O_APPEND | O_CLOEXEC);
    if (journal->fd < 0)
        return tpu_signal_errno(tpu, MSG_JRNLOPENERR, journal->path);
    if (!check_version(tpu, read_version(journal->fd, &(bool){0}), journal->path))
        return false;
    if (flock(journal->fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        return tpu_signal_because(tpu, "another editor is using it", MSG_JRNLOPENERR,
                                  path_to_show(tpu, journal->path));
    bool is_read = bytes_read_file(&contents, journal->path);
    RecordReader file = {bytes_text(&contents), bytes_text(&contents) + contents.length, false};
    is_read = is_read && keys_parse_journal(&file, &tpu->keys->queued) &&
              ftruncate(journal->fd, file.next - contents.data) == 0;
    if (!is_read)
        tpu_signal_errno(tpu, MSG_JRNLOPENERR, journal->path);
    tpu->keys->queue_is_pasted = false;
    bytes_free(&contents);
    return is_read;
}

/* Opens the file of that name if it holds nothing of worth, and otherwise the next free version. */
static bool open_unused(Tpu *tpu, KeyJournal *journal, const char *path) {
    struct stat status;
    bool has_keys = false;
    const int flags = O_RDWR | O_APPEND | O_CLOEXEC;
    journal->fd = open(path, flags | O_CREAT | O_EXCL, 0600);
    if (journal->fd >= 0 || errno != EEXIST || (journal->fd = open(path, flags)) < 0 ||
        fstat(journal->fd, &status) != 0 || !S_ISREG(status.st_mode))
        return journal->fd >= 0 || tpu_signal_errno(tpu, MSG_JRNLOPENERR, path);
    if (status.st_size && !check_version(tpu, read_version(journal->fd, &has_keys), path))
        return false;
    if (!has_keys && flock(journal->fd, LOCK_EX | LOCK_NB) == 0) {
        journal->was_empty = !status.st_size;
        return ftruncate(journal->fd, 0) == 0 || tpu_signal_errno(tpu, MSG_JRNLOPENERR, path);
    }
    close(journal->fd);
    free(journal->path);
    journal->path = journal_unused_version(path);
    journal->fd = open(journal->path, flags | O_CREAT | O_EXCL, 0600);
    if (journal->fd < 0)
        return tpu_signal_errno(tpu, MSG_JRNLOPENERR, journal->path);
    tpu_tell(tpu, SEVERITY_W, "The keys in %s are kept for /RECOVER; these go to %s",
             path_to_show(tpu, path), path_to_show(tpu, journal->path));
    return true;
}

static bool start(Tpu *tpu, KeyJournal *journal, const char *path) {
    if (!open_unused(tpu, journal, path))
        return false;
    Bytes header = {0};
    record_put_header(&header, KEYSTROKE_SIGNATURE, KEYSTROKE_VERSION);
    flock(journal->fd, LOCK_EX | LOCK_NB);
    bool is_written = write_fully(journal->fd, header.data, header.length) ||
                      tpu_signal_errno(tpu, MSG_JRNLOPENERR, journal->path);
    bytes_free(&header);
    return is_written;
}

static void free_journal(KeyJournal *journal) {
    if (journal->fd >= 0)
        close(journal->fd);
    free(journal->path);
    free(journal);
}

bool keys_open_journal(Tpu *tpu, const char *path) {
    if (tpu->keys->journal)
        return tpu_signal(tpu, MSG_JNLOPEN);
    bool recovers = tpu->settings.keystroke_recovery;
    char *abandoned = recovers ? journal_find_abandoned(path) : NULL;
    KeyJournal *journal = xmalloc(sizeof *journal);
    *journal = (KeyJournal){-1, abandoned ? abandoned : xstrdup(path), false};
    if (recovers ? !resume(tpu, journal) : !start(tpu, journal, path)) {
        free_journal(journal);
        return false;
    }
    tpu->keys->journal = journal;
    return true;
}

/* A save may have put something else under the journal's name. */
void keys_close_journal(Keys *keys, bool keep_file) {
    KeyJournal *journal = keys->journal;
    if (!journal)
        return;
    if (!keep_file && read_version(journal->fd, &(bool){0}) == KEYSTROKE_VERSION) {
        if (journal->was_empty)
            (void)!ftruncate(journal->fd, 0);
        else
            journal_unlink_own(journal->fd, journal->path);
    }
    free_journal(journal);
    keys->journal = NULL;
}

/* Where journals are kept, and which of them wait for recovery. A journal is named for the file
 * that its buffer began with; its first record tells of any other that the buffer was saved as. */
#include "tpu/io/file.h"

#include <ctype.h>
#include <dirent.h>
#include <strings.h>

#define JOURNAL_TYPE ".tpu$journal"

/* TPU$JOURNAL, or the user's state folder, or NULL. */
static char *usual_folder(void) {
    const char *named = filespec_logical("TPU$JOURNAL", strlen("TPU$JOURNAL"));
    return named ? xstrdup(named) : state_path("");
}

bool journal_is_astray(const char *path) {
    char *folder = usual_folder();
    bool is_astray = folder && strncmp(path, folder, strlen(folder)) != 0;
    free(folder);
    return is_astray;
}

static char *journal_folder(void) {
    char *folder = usual_folder();
    if (folder && make_private_folders(folder))
        return folder;
    free(folder);
    return xstrdup(".");
}

/* NOTES_TXT-1a2b3c4d.tpu$journal: DEC's name, and a checksum of the path to tell folders apart. */
char *journal_path_for(const char *specification) {
    enum { LONGEST_NAME = 80 };
    char path[FILESPEC_PATH_SIZE];
    file_locate(specification, NULL, true, path);
    char *real = realpath(path, NULL), *whole = real ? real : path, *folder = journal_folder();
    uint32_t checksum = record_checksum(whole, strlen(whole));
    char *name = strrchr(whole, '/') ? strrchr(whole, '/') + 1 : whole;
    for (char *next = name; *next; next++)
        *next = *next & 0x80 || !isalnum((unsigned char)*next) ? '_' : (char)toupper(*next);
    char *journal = xformat("%s/%.*s-%08x" JOURNAL_TYPE, folder, LONGEST_NAME, name, checksum);
    free(real);
    free(folder);
    return journal;
}

static const char *first_file_of(const Buffer *buffer) {
    return as_string(buffer->file_name)->length ? as_string(buffer->file_name)->text
                                                : file_destination(buffer);
}

char *journal_path_of(const Buffer *buffer) {
    return journal_path_for(*first_file_of(buffer) ? first_file_of(buffer) : buffer_name(buffer));
}

/* ---- Those that wait ---- */

static void forget(WaitingJournal *journal) {
    free(journal->path);
    journal_origin_free(&journal->origin);
}

void waiting_journals_free(WaitingJournals *journals) {
    VEC_EACH(journal, journals)
        forget(journal);
    VEC_FREE(journals);
}

/* Takes over `path`. One of a later version is listed, so that recovering can say what it is. */
static void add_if_waiting(WaitingJournals *journals, char *path) {
    WaitingJournal journal = {path, .stamp = file_stamp(path)};
    JournalStatus status = journal_peek(path, &journal.origin);
    if (status == JOURNAL_OK || status == JOURNAL_LATER)
        VEC_PUSH(journals, journal);
    else
        forget(&journal);
}

static int compare_ages(const void *left, const void *right) {
    const WaitingJournal *a = left, *b = right;
    int order = (a->stamp.nanoseconds < b->stamp.nanoseconds) -
                (a->stamp.nanoseconds > b->stamp.nanoseconds);
    return order ? order : strcmp(a->path, b->path);
}

static WaitingJournals all_waiting(void) {
    WaitingJournals journals = {0};
    char *folder = journal_folder();
    DIR *entries = opendir(folder);
    for (const struct dirent *entry; entries && (entry = readdir(entries));)
        if (strstr(entry->d_name, JOURNAL_TYPE))
            add_if_waiting(&journals, xformat("%s/%s", folder, entry->d_name));
    if (entries)
        closedir(entries);
    free(folder);
    if (journals.count)
        qsort(journals.items, journals.count, sizeof *journals.items, compare_ages);
    return journals;
}

typedef struct Wanted {
    const char *usual; /* the journal's path, but for a version */
    const char *file;  /* or NULL */
    const char *name;  /* a pattern for the buffer's name or the journal's; or NULL */
} Wanted;

static bool is_called(const char *pattern, const char *name, size_t length) {
    return filespec_match(pattern, strlen(pattern), name, length, true);
}

static bool is_wanted(const WaitingJournal *journal, Wanted wanted) {
    const JournalOrigin *origin = &journal->origin;
    const char *own = strrchr(journal->path, '/') + 1;
    if (wanted.name)
        return is_called(wanted.name, origin->buffer_name, strlen(origin->buffer_name)) ||
               is_called(wanted.name, own, strlen(own)) ||
               is_called(wanted.name, own, strcspn(own, ".")) ||
               is_called(wanted.name, own, strcspn(own, "-"));
    return strncmp(journal->path, wanted.usual, strlen(wanted.usual)) == 0 ||
           (wanted.file && (paths_are_one_file(wanted.file, origin->source) ||
                            paths_are_one_file(wanted.file, origin->output)));
}

static WaitingJournals choose(Wanted wanted) {
    WaitingJournals journals = all_waiting();
    size_t kept = 0;
    VEC_EACH(journal, &journals)
        if (is_wanted(journal, wanted))
            journals.items[kept++] = *journal;
        else
            forget(journal);
    journals.count = kept;
    return journals;
}

WaitingJournals journals_of_file(const char *specification) {
    char path[FILESPEC_PATH_SIZE], *usual = journal_path_for(specification);
    bool is_file = file_locate(specification, NULL, true, path);
    WaitingJournals journals = choose((Wanted){usual, .file = is_file ? path : NULL});
    free(usual);
    return journals;
}

WaitingJournals journals_of_buffer(const Buffer *buffer) {
    if (*first_file_of(buffer))
        return journals_of_file(first_file_of(buffer));
    char *usual = journal_path_of(buffer);
    WaitingJournals journals = choose((Wanted){.usual = usual});
    free(usual);
    return journals;
}

WaitingJournals journals_called(const char *typed) {
    WaitingJournals journals = {0};
    char path[FILESPEC_PATH_SIZE];
    if (!strchr(typed, '*') && file_locate_typed(typed, NULL, path)) {
        add_if_waiting(&journals, xstrdup(path));
        if (journals.count)
            return journals;
        journals = journals_of_file(path);
    }
    if (journals.count)
        return journals;
    VEC_FREE(&journals);
    return choose((Wanted){.name = typed});
}

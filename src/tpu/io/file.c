/* Reads files into buffers, and keeps track of the encodings that they have. */
#include "tpu/io/file.h"

#include "base/source.h"
#include "tpu/text/disk.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

static void note_encoding(Tpu *tpu, Encoding encoding) {
    tpu->saw_8bit |= encoding == ENCODING_8BIT;
    tpu->saw_utf8 |= encoding != ENCODING_8BIT && encoding != ENCODING_UNDECIDED;
}

bool files_prefer_8bit(const Tpu *tpu) {
    return files_are_8bit(tpu) || (tpu->saw_8bit && !tpu->saw_utf8);
}

bool files_are_8bit(const Tpu *tpu) {
    return tpu->invocation->character_set != CHARACTERS_DETECTED;
}

void file_warn_if_unfinished(Tpu *tpu, const char *path) {
    Bytes warning = {0};
    unfinished_describe(path, &warning);
    if (warning.length)
        message_show(tpu, warning.data, warning.length, SEVERITY_W);
    bytes_free(&warning);
}

static void report_read(Tpu *tpu, const char *path, const DiskRead *read) {
    note_encoding(tpu, read->format.encoding);
    tpu->bytes_read += read->text.size;
    if (standard_stream(path) < 0) {
        tpu_inform(tpu, MSG_FILEIN, (int)read->text.lines, path);
        file_warn_if_unfinished(tpu, path);
    }
    if (read->damaged)
        tpu_tell(tpu, SEVERITY_W, "%s is read as bytes: its VMS %s are damaged",
                 path_to_show(tpu, path), read->damaged);
}

/* The stamp is taken first, so that a change during the read counts as one. */
static bool read_text(Tpu *tpu, const char *specification, char *path, FileStamp *stamp,
                      DiskRead *read) {
    if (!file_locate(specification, NULL, false, path))
        return tpu_signal_errno(tpu, MSG_OPENIN, path);
    *stamp = file_stamp(path);
    int fd = standard_stream(path) == 0 ? dup(0) : open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return tpu_signal_errno(tpu, MSG_OPENIN, path);
    if (has_console(tpu) && isatty(fd)) /* no key could end the text */
        read->refusal = "the editor is using the terminal";
    read->stop = &tpu->alerts.interrupt;
    tpu->text_in_hand = &read->text;
    bool succeeded = !read->refusal && disk_read(fd, path, read);
    tpu->text_in_hand = NULL;
    if (succeeded)
        report_read(tpu, path, read);
    else if (read->refusal)
        tpu_signal_because(tpu, read->refusal, MSG_OPENIN, path_to_show(tpu, path));
    else
        tpu_signal_errno(tpu, MSG_READERR, path);
    close(fd);
    return succeeded;
}

static void take_format(Buffer *buffer, DiskRead *read) {
    buffer->format = read->format;
    free(buffer->records);
    buffer->records = read->records;
    read->records = NULL;
}

Value file_read(Tpu *tpu, Buffer *buffer, const char *specification) {
    char path[FILESPEC_PATH_SIZE];
    DiskRead read = {.force_8bit = files_are_8bit(tpu)};
    if (!read_text(tpu, specification, path, &(FileStamp){0}, &read))
        return ZERO;
    if (!text_of(buffer)->size && !buffer->known_files.count)
        take_format(buffer, &read);
    free(read.records);
    document_take(&buffer->document, text_line_start(text_of(buffer), buffer->document.point),
                  &read.text);
    buffer_enforce_max_lines(buffer);
    return string_of_path(path);
}

/* The first file is never forgotten, since it is the one that a buffer most often goes back to. */
void buffer_note_source(Buffer *buffer, const char *path, FileStamp stamp, bool differs) {
    enum { MOST_KNOWN = 32 };
    KnownFile *known = buffer->known_files.items;
    size_t count = buffer->known_files.count, dropped = count == MOST_KNOWN ? 1 : count;
    for (size_t i = 1; i < count; i++)
        dropped = strcmp(known[i].path, path) == 0 ? i : dropped;
    if (dropped < count) {
        free(known[dropped].path);
        memmove(known + dropped, known + dropped + 1,
                (--buffer->known_files.count - dropped) * sizeof *known);
    }
    VEC_PUSH(&buffer->known_files, (KnownFile){xstrdup(path), stamp});
    buffer->source_differs = differs;
    document_set_modified(&buffer->document, false);
    if (buffer->document.journal)
        journal_restart(buffer->document.journal, journal_origin_of(buffer));
}

bool file_load(Tpu *tpu, Buffer *buffer, const char *specification, const JournalOrigin *origin) {
    char path[FILESPEC_PATH_SIZE];
    FileStamp stamp = {0};
    DiskRead read = {origin ? origin->format.encoding == ENCODING_8BIT : files_are_8bit(tpu),
                     .as_first_release = origin && origin->is_of_first_release};
    if (!read_text(tpu, specification, path, &stamp, &read))
        return false;
    take_format(buffer, &read);
    document_take(&buffer->document, 0, &read.text);
    buffer_move_to(buffer, 0);
    buffer_set_file_name(tpu, buffer, string_of_path(standard_stream(path) == 0 ? "-" : path));
    buffer_note_source(buffer, path, stamp, false);
    return true;
}

bool file_read_source(Tpu *tpu, const char *path, Bytes *text) {
    SourceText source;
    if (access(path, R_OK) != 0)
        return tpu_signal_errno(tpu, MSG_OPENIN, path);
    const char *cause = source_read(path, &source);
    if (cause)
        return tpu_signal_because(tpu, cause, MSG_READERR, path);
    if (!is_ascii(source.text, source.length))
        note_encoding(tpu,
                      utf8_is_valid(source.text, source.length) ? ENCODING_UTF8 : ENCODING_8BIT);
    utf8_add_foreign(text, source.text, source.length);
    free(source.text);
    return true;
}

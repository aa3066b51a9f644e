/* Reads files into buffers and writes them out. */
#include "tpu/edit/file.h"

#include "base/home.h"
#include "base/replace.h"
#include "base/source.h"
#include "tpu/screen/screen.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

/* The descriptor that a path stands for, or -1. Opening such a path would not share its offset. */
static int standard_stream(const char *path) {
    static const char *const paths[] = {"/dev/stdin", "/dev/stdout", "/dev/stderr"};
    for (int fd = 0; fd < (int)COUNT_OF(paths); fd++)
        if (strcmp(path, paths[fd]) == 0)
            return fd;
    return -1;
}

bool file_locate(const char *specification, const char *defaults, bool to_write,
                 char path[FILESPEC_PATH_SIZE]) {
    if (strcmp(specification, "-") == 0)
        specification = to_write ? "SYS$OUTPUT:" : "SYS$INPUT:";
    FileSpecStatus status = to_write ? filespec_resolve_output(specification, defaults, path)
                                     : filespec_resolve(specification, defaults, path);
    if (status == FILESPEC_OK && path[0] != '/')
        status = filespec_absolute(specification, path);
    if (status == FILESPEC_OK || status == FILESPEC_NO_FILE)
        return true;
    snprintf(path, FILESPEC_PATH_SIZE, "%s", specification);
    errno = status == FILESPEC_TOO_LONG                                        ? ENAMETOOLONG
            : status == FILESPEC_NO_DIRECTORY || status == FILESPEC_BAD_DEVICE ? ENOTDIR
                                                                               : EINVAL;
    return false;
}

bool file_exists(const char *specification, const char *defaults, char path[FILESPEC_PATH_SIZE]) {
    return file_locate(specification, defaults, false, path) && access(path, F_OK) == 0;
}

/* The files that we ship are named in lower case, with "_" for "$". */
void file_find_shipped(const char *specification, const char *type, bool may_be_users,
                       char path[FILESPEC_PATH_SIZE]) {
    if (may_be_users && (file_exists(specification, type, path) || strchr(specification, '/')))
        return;
    FileSpecFields fields = filespec_split(specification, strlen(specification));
    char *name = xformat("%.*s%s", (int)(fields.start[FILESPEC_TYPE] - fields.start[FILESPEC_NAME]),
                         specification + fields.start[FILESPEC_NAME], type);
    for (char *next = name; *next; next++)
        *next = *next == '$' ? '_' : (char)tolower((unsigned char)*next);
    char *shipped = home_path(name);
    if (!may_be_users || access(shipped, F_OK) == 0)
        snprintf(path, FILESPEC_PATH_SIZE, "%s", shipped);
    free(shipped);
    free(name);
}

static void note_encoding(Tpu *tpu, Encoding encoding) {
    tpu->saw_8bit |= encoding == ENCODING_8BIT;
    tpu->saw_utf8 |= encoding != ENCODING_8BIT && encoding != ENCODING_UNDECIDED;
}

static bool prefers_8bit(const Tpu *tpu) {
    return files_are_8bit(tpu) || (tpu->saw_8bit && !tpu->saw_utf8);
}

/* ---- Reading ---- */

bool files_are_8bit(const Tpu *tpu) {
    return tpu->invocation->character_set != CHARACTERS_DETECTED;
}

static bool read_text(Tpu *tpu, const char *specification, bool force_8bit, char *path, Text *text,
                      FileFormat *format) {
    int fd = -1;
    if (file_locate(specification, NULL, false, path))
        fd = standard_stream(path) == 0 ? dup(0) : open(path, O_RDONLY | O_CLOEXEC);
    if (fd >= 0 && screen_is_open(tpu->screen) && isatty(fd)) { /* no key could end the text */
        close(fd);
        return tpu_signal_because(tpu, "the editor is using the terminal", MSG_OPENIN, path);
    }
    bool succeeded = fd >= 0 && codec_read(fd, force_8bit, text, format);
    if (!succeeded)
        tpu_signal_errno(tpu, fd < 0 ? MSG_OPENIN : MSG_READERR, path);
    else if (standard_stream(path) < 0)
        tpu_inform(tpu, MSG_FILEIN, (int)text->lines, path);
    if (succeeded) {
        note_encoding(tpu, format->encoding);
        tpu->bytes_read += text->size;
    }
    if (fd >= 0)
        close(fd);
    return succeeded;
}

Value file_read(Tpu *tpu, Buffer *buffer, const char *specification) {
    char path[FILESPEC_PATH_SIZE];
    Text text = {0};
    FileFormat format;
    if (!read_text(tpu, specification, files_are_8bit(tpu), path, &text, &format))
        return ZERO;
    if (!text_of(buffer)->size && !buffer->source)
        buffer->format = format;
    document_take(&buffer->document, text_line_start(text_of(buffer), buffer->document.point),
                  &text);
    buffer_enforce_max_lines(buffer);
    return string_from_outside(path);
}

static void note_source(Buffer *buffer, const char *path, bool differs) {
    buffer->source_differs = differs;
    free(buffer->source);
    buffer->source = xstrdup(path);
    buffer->stamp = file_stamp(path);
    document_set_modified(&buffer->document, false);
    if (buffer->document.journal)
        journal_restart(buffer->document.journal, journal_origin_of(buffer));
}

bool file_load(Tpu *tpu, Buffer *buffer, const char *specification, bool force_8bit) {
    char path[FILESPEC_PATH_SIZE];
    Text text = {0};
    if (!read_text(tpu, specification, force_8bit, path, &text, &buffer->format))
        return false;
    document_take(&buffer->document, 0, &text);
    buffer_move_to(buffer, 0);
    note_source(buffer, path, false);
    assign(&buffer->file_name, string_from_outside(standard_stream(path) == 0 ? "-" : path));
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

/* Someone else's link could choose among the user's own files. */
bool file_is_trusted(const char *path) {
    struct stat link, status;
    return lstat(path, &link) == 0 && link.st_uid == geteuid() && stat(path, &status) == 0 &&
           status.st_uid == geteuid() && !(status.st_mode & (S_IWGRP | S_IWOTH));
}

/* ---- Writing ---- */

void file_print(const Tpu *tpu, FILE *stream, const char *text, size_t length) {
    if (!prefers_8bit(tpu) || isatty(fileno(stream))) {
        fwrite(text, 1, length, stream);
        return;
    }
    for (const char *end = text + length; text < end;) {
        const char *start = text;
        uint32_t character = utf8_next(&text, end);
        if (character <= UINT8_MAX)
            fputc((int)character, stream);
        else
            fwrite(start, 1, text - start, stream);
    }
}

const char *file_destination(const Buffer *buffer) {
    return as_string(buffer->output_file ? buffer->output_file : buffer->file_name)->text;
}

/* An 8-bit file never silently becomes something else: a character that does not fit is refused. */
static bool choose_format(Tpu *tpu, Extent extent, bool is_whole, const char *path,
                          FileFormat *format) {
    Buffer *buffer = extent.buffer;
    *format = buffer->format;
    format->lacks_final_line_end &= is_whole;
    Keyword mode = buffer->record_mode;
    if (mode == KW_UNSPECIFIED && !buffer->source && !format->line_end)
        mode = tpu->settings.record_mode;
    if (mode != KW_UNSPECIFIED)
        format->line_end = mode == KW_STREAM      ? LINE_END_CRLF
                           : mode == KW_STREAM_CR ? LINE_END_CR
                                                  : LINE_END_LF;
    if (format->encoding != ENCODING_8BIT && (format->encoding || !prefers_8bit(tpu)))
        return true;
    size_t wide = codec_find_wide(text_of(buffer), extent.from, extent.to);
    if (wide == extent.to)
        format->encoding = ENCODING_8BIT;
    if (wide == extent.to || format->encoding != ENCODING_8BIT)
        return true;
    size_t line = text_line_number(text_of(buffer), wide) + 1;
    char *reason = xformat("the file is 8-bit, and cannot hold U+%04X on line %zu",
                           text_next(text_of(buffer), &wide), line);
    tpu_signal_because(tpu, reason, MSG_WRITEERR, path_to_show(tpu, path));
    free(reason);
    return false;
}

static void copy_with_margins(Extent extent, Text *copy) {
    Document *document = &extent.buffer->document;
    Bytes line = {0};
    for (size_t at = extent.from, end; at < extent.to; at = end) {
        end = text_line_end(&document->text, at) + 1;
        size_t indent =
            text_ends_line(&document->text, at) ? 0 : document_attributes_at(document, at).indent;
        bytes_truncate(&line, 0);
        memset(bytes_extend(&line, indent), ' ', indent);
        extent_copy((Extent){extent.buffer, at, end < extent.to ? end : extent.to}, &line);
        text_insert(copy, copy->size, line.data, line.length);
    }
    bytes_free(&line);
}

static bool write_extent(int fd, Extent extent, FileFormat format, bool pads_margins) {
    if (!pads_margins || !extent.buffer->document.attributes.count)
        return codec_write(fd, text_of(extent.buffer), extent.from, extent.to, format);
    Text copy = {0};
    copy_with_margins(extent, &copy);
    bool succeeded = codec_write(fd, &copy, 0, copy.size, format);
    text_free(&copy);
    return succeeded;
}

static bool may_overwrite(Tpu *tpu, const Buffer *buffer, const char *path) {
    const char *own = buffer->source;
    char destination[FILESPEC_PATH_SIZE];
    if (!screen_is_open(tpu->screen))
        return true;
    if (!own && *file_destination(buffer) &&
        file_locate(file_destination(buffer), NULL, true, destination))
        own =
            tpu->invocation->output.file ? NULL : destination; /* a new file, unless one has come */
    FileStamp now = file_stamp(path);
    if (!own || strcmp(own, path) != 0 || !now.nanoseconds ||
        !file_stamps_differ(now, buffer->stamp) ||
        screen_confirm(tpu, "The file has changed on disk. Overwrite it (Y or N)? "))
        return true;
    return tpu_signal_because(tpu, "it has changed on disk", MSG_WRITEERR, path_to_show(tpu, path));
}

static bool replace_with(Tpu *tpu, const char *path, Extent extent, FileFormat format,
                         bool pads_margins) {
    Replacement replacement;
    if (!replace_begin(&replacement, path))
        return tpu_signal_errno(tpu, MSG_OPENOUT, path);
    if (!write_extent(replacement.fd, extent, format, pads_margins))
        replacement.error = errno;
    return replace_commit(&replacement) || tpu_signal_errno(tpu, MSG_WRITEERR, path);
}

static int count_lines(Extent extent) {
    Text *text = text_of(extent.buffer);
    return (int)(text_line_number(text, extent.to) - text_line_number(text, extent.from) +
                 (extent.from < extent.to && !text_starts_line(text, extent.to)));
}

/* Only a journal cares, so without one the text is not looked through. */
static bool may_read_back_otherwise(Buffer *buffer, FileFormat written) {
    return !buffer->document.journal || written.encoding != buffer->format.encoding ||
           buffer->document.attributes.count || !codec_round_trips(text_of(buffer), written);
}

Value file_write(Tpu *tpu, Extent extent, const char *specification, bool is_whole,
                 bool pads_margins) {
    char path[FILESPEC_PATH_SIZE];
    FileFormat format;
    if (!file_locate(specification, NULL, true, path))
        return tpu_signal_errno(tpu, MSG_OPENOUT, path);
    if (!choose_format(tpu, extent, is_whole, path, &format) ||
        !may_overwrite(tpu, extent.buffer, path))
        return ZERO;
    int stream = standard_stream(path);
    fflush(stdout);
    if (stream >= 0 && !write_extent(stream, extent, format, pads_margins))
        return tpu_signal_errno(tpu, MSG_WRITEERR, path);
    if (stream < 0 && !replace_with(tpu, path, extent, format, pads_margins))
        return ZERO;
    if (stream < 0)
        tpu_inform(tpu, MSG_FILEOUT, count_lines(extent), path);
    if (is_whole)
        note_source(extent.buffer, path, may_read_back_otherwise(extent.buffer, format));
    return string_from_outside(path);
}

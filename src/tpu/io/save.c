/* Writes buffers and ranges to files, and sees that nothing else is lost by it. */
#include "tpu/io/file.h"

#include "base/replace.h"
#include "tpu/core/console.h"
#include "tpu/text/disk.h"

#include <errno.h>
#include <unistd.h>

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
    if (mode == KW_UNSPECIFIED && !buffer->known_files.count && !format->line_end)
        mode = tpu->settings.record_mode;
    if (mode != KW_UNSPECIFIED)
        format->line_end = mode == KW_STREAM      ? LINE_END_CRLF
                           : mode == KW_STREAM_CR ? LINE_END_CR
                                                  : LINE_END_LF;
    if (format->encoding != ENCODING_8BIT && (format->encoding || !files_prefer_8bit(tpu)))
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

/* ---- What is there already ---- */

static const KnownFile *known_file(const Buffer *buffer, const char *path) {
    for (size_t i = buffer->known_files.count; i-- > 0;)
        if (paths_are_one_file(buffer->known_files.items[i].path, path))
            return &buffer->known_files.items[i];
    return NULL;
}

bool buffer_knows_file(const Buffer *buffer, const char *path) {
    return known_file(buffer, path) != NULL;
}

/* With nobody to ask, the old file stays as a version, as it would on VMS. */
static bool keep_version(Tpu *tpu, const char *path) {
    char *name = NULL;
    bool is_kept = false;
    for (int version = filespec_version(path); !name || (!is_kept && errno == EEXIST); version++) {
        free(name);
        name = xformat("%s;%d", path, version);
        is_kept = replace_copy_file(path, name);
    }
    if (is_kept) {
        disk_follow_copy(path, name);
        tpu_tell(tpu, SEVERITY_S, "The old file is kept as %s", name);
    } else {
        tpu_signal_errno(tpu, MSG_OPENOUT, name);
    }
    free(name);
    return is_kept;
}

bool file_confirm_replacing(Tpu *tpu, const char *path) {
    if (!has_console(tpu))
        return keep_version(tpu, path);
    Bytes question = {0};
    const char *name = strrchr(path, '/') + 1;
    utf8_add_foreign(&question, name, strlen(name));
    bytes_add_text(&question, " already exists. Overwrite it (Y or N)? ");
    bool is_agreed = ask_yes_aside(tpu, question.data);
    bytes_free(&question);
    return is_agreed ||
           tpu_signal_because(tpu, "it exists already", MSG_WRITEERR, path_to_show(tpu, path));
}

/* A script replaces what it names, and so does a program with a scratch buffer of its own. */
static bool is_users_doing(const Tpu *tpu, const Buffer *buffer, FileChoice choice) {
    if (choice == FILE_TYPED || !has_console(tpu))
        return choice == FILE_TYPED;
    if (choice == FILE_USUAL && !buffer->known_files.count && !tpu->invocation->output.file)
        return true; /* it was to be a new file */
    return tpu->last_key && (choice == FILE_USUAL || tpu->console->buffer_in_view(tpu) == buffer);
}

static bool is_read_from(const Buffer *buffer, const char *path) {
    return as_string(buffer->file_name)->length &&
           paths_are_one_file(buffer->known_files.items[0].path, path);
}

/* Sets `*checked` if the answer holds only while the file is as it was then. */
static bool may_overwrite(Tpu *tpu, const Buffer *buffer, const char *path, FileChoice choice,
                          FileStamp *checked) {
    FileStamp now = file_stamp(path);
    if (!now.nanoseconds)
        return true;
    const KnownFile *known = known_file(buffer, path);
    if (!known)
        return !now.size || !is_users_doing(tpu, buffer, choice) ||
               file_confirm_replacing(tpu, path);
    if (!has_console(tpu) && choice != FILE_TYPED && choice != FILE_USUAL &&
        !is_read_from(buffer, path))
        return true;
    bool has_changed = file_stamps_differ(now, known->stamp);
    if (!has_changed || !has_console(tpu)) {
        *checked = now;
        return !has_changed || keep_version(tpu, path);
    }
    return ask_yes(tpu, "The file has changed on disk. Overwrite it (Y or N)? ") ||
           tpu_signal_because(tpu, FILE_HAS_CHANGED, MSG_WRITEERR, path_to_show(tpu, path));
}

/* ---- Writing ---- */

static bool replace_with(Tpu *tpu, const char *path, DiskWrite *write) {
    write->before_in_place = unfinished_begin;
    bool done = disk_write(path, write);
    int error = errno;
    if (write->was_in_place)
        unfinished_end(path);
    errno = error;
    if (write->refusal)
        return tpu_signal_because(tpu, write->refusal, MSG_OPENOUT, path_to_show(tpu, path));
    if (!done)
        tpu_signal_errno(tpu, write->has_begun ? MSG_WRITEERR : MSG_OPENOUT, path);
    if (!done && write->was_in_place)
        file_warn_if_unfinished(tpu, path);
    return done;
}

static bool write_extent(Tpu *tpu, const char *path, Extent extent, FileFormat format,
                         bool pads_margins, FileStamp checked) {
    Buffer *buffer = extent.buffer;
    Text copy = {0};
    DiskWrite write = {text_of(buffer), extent.from, extent.to, format,
                       .records = buffer->record_mode == KW_UNSPECIFIED ? buffer->records : NULL};
    if (pads_margins && buffer->document.attributes.count) {
        copy_with_margins(extent, &copy);
        write = (DiskWrite){&copy, 0, copy.size, format, .records = write.records};
    }
    write.checked = checked;
    int stream = standard_stream(path);
    fflush(stdout);
    bool done = stream < 0 ? replace_with(tpu, path, &write)
                           : codec_write(stream, write.text, write.from, write.to, format) ||
                                 tpu_signal_errno(tpu, MSG_WRITEERR, path);
    text_free(&copy);
    return done;
}

static int count_lines(Extent extent) {
    Text *text = text_of(extent.buffer);
    return (int)(text_line_number(text, extent.to) - text_line_number(text, extent.from) +
                 (extent.from < extent.to && !text_starts_line(text, extent.to)));
}

/* Only a journal cares, so without one the text is not looked through. */
static bool may_read_back_otherwise(Buffer *buffer, FileFormat written) {
    return !buffer->document.journal || written.encoding != buffer->format.encoding ||
           buffer->records || buffer->document.attributes.count ||
           !codec_round_trips(text_of(buffer), written);
}

Value file_write(Tpu *tpu, Extent extent, const char *specification, FileChoice choice,
                 bool is_whole, bool pads_margins) {
    char path[FILESPEC_PATH_SIZE];
    FileFormat format;
    FileStamp checked = {0};
    if (choice == FILE_TYPED ? !file_locate_typed(specification, extent.buffer, path)
                             : !file_locate(specification, NULL, true, path))
        return tpu_signal_errno(tpu, MSG_OPENOUT, path);
    bool is_stream = standard_stream(path) >= 0 || descriptor_named(path) >= 0;
    if (!choose_format(tpu, extent, is_whole, path, &format) ||
        (!is_stream && !may_overwrite(tpu, extent.buffer, path, choice, &checked)) ||
        !write_extent(tpu, path, extent, format, pads_margins, checked))
        return ZERO;
    if (!is_stream)
        tpu_inform(tpu, MSG_FILEOUT, count_lines(extent), path);
    if (is_whole)
        buffer_note_source(extent.buffer, path, file_stamp(path),
                           may_read_back_otherwise(extent.buffer, format));
    return string_of_path(path);
}

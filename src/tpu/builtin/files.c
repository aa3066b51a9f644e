/* Buffers and files, and leaving the editor. */
#include "tpu/builtin/builtin.h"
#include "tpu/io/file.h"

DEFINE_BUILTIN(create_buffer) {
    const String *name = as_string(call->arguments[0]);
    const char *file = text_argument(call, 1, "");
    Buffer *buffer = buffer_find(tpu, name->text, name->length);
    if (buffer)
        return tpu_signal(tpu, MSG_DUPBUFNAME, buffer_name(buffer));
    buffer = buffer_create(tpu, name->text, name->length, object_argument(call, 2));
    if (*file && !file_load(tpu, buffer, file, NULL)) {
        buffer_delete(tpu, buffer);
        return ZERO;
    }
    if (has_argument(call, 3))
        buffer_start_journal(tpu, buffer,
                             *text_argument(call, 3, "") ? text_argument(call, 3, "") : NULL);
    buffer_set_left_margin(buffer, buffer->left_margin);
    return object_or_zero(buffer);
}

/* The journal that is named, or the newest for the file; the caller frees it. */
static char *journal_to_recover(const char *file, const char *named) {
    WaitingJournals journals = *named ? (WaitingJournals){0} : journals_of_file(file);
    char *usual = *named           ? name_bytes(named)
                  : journals.count ? xformat("%s;", journals.items[0].path)
                                   : journal_path_for(file);
    char *found = journal_find_abandoned(usual);
    waiting_journals_free(&journals);
    free(found ? usual : NULL);
    return found ? found : usual;
}

DEFINE_BUILTIN(recover_buffer) {
    const char *name = text_argument(call, 0, ""), *named = text_argument(call, 1, "");
    char *path = journal_to_recover(name, named);
    Buffer *buffer =
        buffer_recover(tpu, path, *named && *name ? name : NULL, object_argument(call, 2));
    free(path);
    return object_or_zero(buffer);
}

/* Takes a file's name and a default type, and puts the lines that a compiler would see at the end
 * of the current buffer. */
DEFINE_BUILTIN(read_source) {
    char path[FILESPEC_PATH_SIZE];
    Bytes source = {0};
    Buffer *buffer = current_buffer(tpu);
    if (!file_locate(text_argument(call, 0, ""), text_argument(call, 1, ""), false, path))
        tpu_signal_errno(tpu, MSG_OPENIN, path);
    else if (buffer && file_read_source(tpu, path, &source) && source.length)
        buffer_append_lines(buffer, source.data, source.length - 1);
    bytes_free(&source);
    return ZERO;
}

DEFINE_BUILTIN(read_file) {
    Buffer *buffer = current_buffer(tpu);
    if (buffer && !buffer->is_modifiable)
        tpu_signal(tpu, MSG_NOTMODIFIABLE, buffer_name(buffer));
    Value path =
        buffer && buffer->is_modifiable ? file_read(tpu, buffer, text_argument(call, 0, "")) : ZERO;
    return path ? path : empty_string(tpu);
}

/* Writes where the buffer goes, asking if that is not known. Returns the path, 0 after a signal, or
 * an empty string if it is not to be written. */
static Value write_as_usual(Tpu *tpu, Value subject, bool pads_margins) {
    Buffer *buffer = extent_of(subject).buffer;
    bool asks = !*file_destination(buffer) && has_console(tpu);
    char *prompt = xformat("Type filename for buffer %s (press RETURN to not write it): ",
                           buffer_name(buffer));
    Value file = asks ? ask_line(tpu, prompt, INT32_MAX) : string_of(file_destination(buffer));
    free(prompt);
    if (!as_string(file)->length || tpu->unwind)
        assign(&file, empty_string(tpu));
    else
        assign(&file, file_write(tpu, extent_of(subject), as_string(file)->text,
                                 asks ? FILE_TYPED : FILE_USUAL, has_type(subject, TYPE_BUFFER),
                                 pads_margins));
    return file;
}

DEFINE_BUILTIN(write_file) {
    Value subject = call->arguments[0];
    const char *named = text_argument(call, 1, "");
    bool pads_margins = integer_argument(call, 2, true);
    Value path = *named ? file_write(tpu, extent_of(subject), named, FILE_NAMED,
                                     has_type(subject, TYPE_BUFFER), pads_margins)
                        : write_as_usual(tpu, subject, pads_margins);
    if (path && !as_string(path)->length && !has_console(tpu))
        tpu_signal_because(tpu, "the buffer has no file name", MSG_OPENOUT,
                           buffer_name(extent_of(subject).buffer));
    return path ? path : empty_string(tpu);
}

DEFINE_BUILTIN(write_as) {
    Value path = file_write(tpu, extent_of(call->arguments[0]), text_argument(call, 1, ""),
                            FILE_TYPED, true, true);
    return path ? path : empty_string(tpu);
}

/* ---- Leaving ---- */

static bool needs_writing(const Buffer *buffer) {
    return buffer->document.modified && !buffer->no_write;
}

DEFINE_BUILTIN(exit) {
    EACH_BUFFER(buffer, tpu) {
        if (!needs_writing(buffer))
            continue;
        Value path = write_as_usual(tpu, object_value(buffer), true);
        release(path);
        if (!path && !has_console(tpu))
            tpu_signal(tpu, MSG_EXITFAIL);
        if (tpu->unwind || !path)
            return ZERO;
    }
    tpu_unwind(tpu, UNWIND_EXIT);
    return ZERO;
}

DEFINE_BUILTIN(quit) {
    bool loses_changes = false;
    int32_t severity = integer_argument(call, 1, SEVERITY_S);
    if (!integer_is_within(tpu, severity, SEVERITY_W, SEVERITY_F))
        return ZERO;
    EACH_BUFFER(buffer, tpu)
        loses_changes |= needs_writing(buffer);
    if (loses_changes && integer_argument(call, 0, true) && has_console(tpu) &&
        !ask_yes(tpu, tpu_messages[MSG_REALLYQUIT].text))
        return tpu_signal(tpu, MSG_CANCELQUIT);
    tpu->ending = severity;
    tpu_unwind(tpu, UNWIND_EXIT);
    return ZERO;
}

/* Reads and writes records through a file's buffer. */
#include "rms/sequential/format.h"

#include <errno.h>

static char terminator_of(const File *file) {
    return file->attributes.format == FAB$C_STMCR ? '\r' : '\n';
}

Status record_read(File *file, off_t offset, size_t wanted, Record *record) {
    const RecordFormat *format = &file->attributes;
    RecordFormat undefined;
    if (format->format == FAB$C_UDF) {
        undefined = (RecordFormat){.largest = wanted};
        format = &undefined;
    }
    RecordSpan span = {.size = 1};
    file->buffer->error = 0;
    for (offset = offset ? offset : format->lead;;) {
        Text view = buffer_view(file->buffer, offset, smaller(span.size, BUFFER_SIZE));
        if (file->buffer->error || !view.length)
            return file->buffer->error ? RMS$_RER : RMS$_EOF;
        RecordScan scan =
            record_scan(format, view.data, view.length, view.length < span.size, &span);
        if (scan == RECORD_FOUND) {
            *record = (Record){.data = {view.data + span.header, span.length},
                               .start = offset,
                               .next = offset + (off_t)span.size,
                               .data_offset = offset + (off_t)span.header,
                               .exact = span.exact,
                               .unfinished = span.length == BUFFER_SIZE};
            return RMS$_NORMAL;
        }
        if (scan == RECORD_DAMAGED)
            return RMS$_IRC;
        if (scan == RECORD_FILLER) {
            offset = (offset / BLOCK_SIZE + 1) * BLOCK_SIZE;
            span.size = 1;
        }
    }
}

void record_finish(File *file, Record *record) {
    for (Text view; (view = buffer_view(file->buffer, record->next, 1)).length;) {
        const char *end = memchr(view.data, terminator_of(file), view.length);
        size_t count = end ? (size_t)(end - view.data) : view.length;
        record->data.length += count;
        record->next += (off_t)count + (end != NULL);
        if (end)
            break;
    }
}

Status record_append(File *file, const char *control, Text data) {
    RecordFrame frame;
    RecordLayout layout = file->attributes.layout;
    INVARIANT(file->access & WRITE_ACCESS && !file->is_unnamed);
    record_frame(&file->attributes, control, data.data, data.length, &frame);
    if (layout != file->attributes.layout && file->on_disk && !file_store_attributes(file, false)) {
        file->attributes.layout = layout;
        file->buffer->error = errno;
        return RMS$_WER;
    }
    size_t size = frame.header_size + data.length + frame.trailer_size;
    char *room = buffer_room(file->buffer, size);
    if (!room)
        return RMS$_WER;
    text_copy(room, (Text){frame.header, frame.header_size});
    text_copy(room + frame.header_size, data);
    for (size_t i = 0; i < frame.trailer_size; i++)
        room[frame.header_size + data.length + i] = frame.trailer[i];
    buffer_commit(file->buffer, size);
    return RMS$_NORMAL;
}

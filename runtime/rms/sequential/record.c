/* The operations on records. Each is complete when it returns. */
#include "base/sharing.h"
#include "rms/sequential/format.h"

#include <stdlib.h>
#include <sys/file.h>

/* ---- Reading ---- */

/* Fixed-length records can be reached by number, as if that were a key. */
static Status random_offset(Address rab, const File *file, off_t *offset) {
    unsigned mode = peek8(rab + RAB$B_RAC), key_size = peek8(rab + RAB$B_KSZ);
    if (!file->on_disk || mode > RAB$C_RFA ||
        (mode == RAB$C_KEY && file->attributes.format != FAB$C_FIX))
        return RMS$_RAC;
    if (file->options & FAB$M_SQO)
        return RMS$_SQO;
    if (mode == RAB$C_RFA) {
        *offset = ((off_t)peek32(rab + RAB$L_RFA0) - 1) * BLOCK_SIZE + peek16(rab + RAB$W_RFA4);
        return *offset >= 0 && peek16(rab + RAB$W_RFA4) <= BLOCK_SIZE ? RMS$_NORMAL : RMS$_RFA;
    }
    Address key = peek32(rab + RAB$L_KBF);
    if (key_size != 0 && key_size != 4)
        return RMS$_KSZ;
    if (!vms_probe(key, 4, false))
        return RMS$_KBF;
    *offset = ((off_t)(int32_t)peek32(key) - 1) * (off_t)fixed_stride(&file->attributes);
    return *offset >= 0 ? RMS$_NORMAL : RMS$_KEY;
}

/* The search options of a record's number. */
static Status apply_search(Address rab, const File *file, off_t *offset) {
    uint32_t options = peek32(rab + RAB$L_ROP);
    if (options & RAB$M_REV || (options & RAB$M_EQNXT && options & RAB$M_NXT))
        return RMS$_ROP;
    *offset += options & RAB$M_NXT ? (off_t)fixed_stride(&file->attributes) : 0;
    return RMS$_NORMAL;
}

/* Records are not locked, which matters only while someone else can change them. */
static Status check_locking(Address rab, const File *file) {
    uint32_t options = peek32(rab + RAB$L_ROP);
    if (!(options & (RAB$M_REA | RAB$M_ULK)) || options & RAB$M_NLK ||
        peek16(rab + RAB$W_ROP_2) & RAB$M_NQL || !file_is_claimed(file->channel.fd, CLAIM_WRITE))
        return RMS$_NORMAL;
    rms_explain("NORECLOCK", "records cannot be locked against another writer", file->path);
    return RMS$_ROP;
}

static inline Status find_record(Address rab, Stream *stream, bool again, Record *record) {
    Cursor *cursor = cursor_of(stream);
    File *file = stream->file;
    if (cursor->appending && !file->shared && !file->multistream && buffer_flush(file->buffer))
        cursor->next = file->buffer->size;
    cursor->appending &= peek8(rab + RAB$B_RAC) != RAB$C_SEQ;
    off_t offset = again ? cursor->current : cursor->next;
    unsigned mode = peek8(rab + RAB$B_RAC);
    if (mode != RAB$C_SEQ)
        TRY(random_offset(rab, file, &offset));
    if (mode == RAB$C_KEY)
        TRY(apply_search(rab, file, &offset));
    if (file->shared)
        TRY(check_locking(rab, file));
    if (file->shared && file->attributes.format == FAB$C_VAR &&
        file->attributes.layout == LAYOUT_UNDECIDED)
        file_reload_attributes(file);
    if (file->shared && (mode != RAB$C_SEQ || !offset || file->access & FAB$M_UPD))
        buffer_refresh(file->buffer);
    cursor->current = NO_RECORD;
    cursor->found = false;
    if (file->attributes.utf16) {
        rms_explain("UTF16", "UTF-16 text has no records; convert it with iconv", file->path);
        return RMS$_RFM;
    }
    Status status = record_read(file, offset, peek16(rab + RAB$W_USZ), record);
    if (succeeded(status)) {
        cursor->current = record->start;
        store_address(rab, record->start);
    } else if (status == RMS$_RER) {
        status = rms_failure(rab, file->buffer->error, RMS$_RER);
    } else if (status == RMS$_IRC) {
        if (mode == RAB$C_SEQ) {
            char *reason =
                xformat("its %s are damaged or cut short", records_name(&file->attributes));
            rms_explain("DAMAGED", reason, file->path);
            free(reason);
        }
        poke32(rab + RAB$L_STV, offset / BLOCK_SIZE + 1);
    } else if (mode == RAB$C_KEY) {
        status = RMS$_RNF;
    }
    return status;
}

RECORD_OPERATION(sequential_get) {
    Cursor *cursor = cursor_of(stream);
    Record record;
    TRY(check_user_buffer(rab, stream));
    poke16(rab + RAB$W_RSZ, 0);
    TRY(find_record(rab, stream, cursor->found, &record));
    cursor->appending = false;
    cursor->next = record.next;
    size_t control_size = file->attributes.control_size;
    Address header = peek32(rab + RAB$L_RHB);
    if (control_size && header) {
        if (!vms_probe(header, control_size, true))
            return RMS$_RHB;
        memcpy(at(header), record.data.data, control_size);
    }
    Status status = deliver(rab, text_after(record.data, control_size));
    if (record.unfinished) {
        record_finish(file, &record);
        cursor->next = record.next;
        poke32(rab + RAB$L_STV, record.data.length);
    }
    return status;
}

/* A random find leaves the next record where it was. */
RECORD_OPERATION(sequential_find) {
    Cursor *cursor = cursor_of(stream);
    Record record;
    TRY(find_record(rab, stream, false, &record));
    if (record.unfinished)
        record_finish(file, &record);
    if (peek8(rab + RAB$B_RAC) == RAB$C_SEQ)
        cursor->next = record.next;
    cursor->found = true;
    return RMS$_NORMAL;
}

/* ---- Writing ---- */

static Status put_by_number(Address rab, File *file, Text data) {
    off_t offset;
    TRY(peek8(rab + RAB$B_RAC) == RAB$C_KEY ? random_offset(rab, file, &offset) : RMS$_RAC);
    if (offset < file->buffer->size && !(peek32(rab + RAB$L_ROP) & RAB$M_UIF))
        return RMS$_REX;
    if (offset < file->buffer->size && !(file->access & FAB$M_UPD) && !file->created)
        return RMS$_FAC;
    store_address(rab, offset);
    return write_result(rab, file, buffer_write_at(file->buffer, offset, data));
}

/* A text file from Unix may lack its last line end. */
static bool end_last_line(File *file) {
    const RecordFormat *attributes = &file->attributes;
    if (attributes->layout != LAYOUT_LINES || !file->buffer->size || !file->on_disk)
        return true;
    Text last = buffer_view(file->buffer, file->buffer->size - 1, 1);
    return !last.length || last.data[0] == (attributes->format == FAB$C_STMCR ? '\r' : '\n') ||
           succeeded(record_append(file, NULL, (Text){0}));
}

/* Records go at the end of the file, which ROP=TPT first brings to the current place. */
static Status reach_end(Address rab, Stream *stream) {
    Cursor *cursor = cursor_of(stream);
    File *file = stream->file;
    off_t place = cursor->found ? cursor->current : cursor->next;
    bool at_end = cursor->appending && !cursor->found;
    if (file->shared || (at_end && !file->written))
        TRY(write_result(rab, file, buffer_refresh(file->buffer)));
    if (file->shared && file->attributes.format == FAB$C_VAR &&
        file->attributes.layout == LAYOUT_UNDECIDED)
        file_reload_attributes(file);
    if (at_end)
        place = file->buffer->size;
    if (place < file->buffer->size && peek32(rab + RAB$L_ROP) & RAB$M_TPT) {
        if (!(file->access & FAB$M_TRN))
            return RMS$_FAC;
        TRY(write_result(rab, file, buffer_truncate(file->buffer, place)));
    } else if (place < file->buffer->size && !file->shared) {
        return RMS$_NEF;
    }
    if (file->buffer->tail)
        TRY(write_result(rab, file, buffer_truncate(file->buffer, file->buffer->size)));
    return write_result(rab, file, file->written || end_last_line(file));
}

static inline Status put_at_end(Address rab, Stream *stream, const char *control, Text data) {
    Cursor *cursor = cursor_of(stream);
    File *file = stream->file;
    if (cursor->next != file->buffer->size || cursor->found || file->shared || !file->written)
        TRY(reach_end(rab, stream));
    file->written = true;
    store_address(rab, file->buffer->size);
    TRY(write_result(rab, file, succeeded(record_append(file, control, data))));
    if (data.length > file->attributes.longest)
        file->attributes.longest = data.length;
    move_to(stream, file->buffer->size);
    cursor->appending = true;
    return RMS$_NORMAL;
}

static void end_turn(void *file) {
    flock(((File *)file)->channel.fd, LOCK_UN);
}

/* Writers take turns, so that each finds the true end. */
static Status put_shared(Address rab, Stream *stream, const char *control, Text data) {
    File *file = stream->file;
    flock(file->channel.fd, LOCK_EX);
    ON_LEAVING(end_turn, file);
    TRY(put_at_end(rab, stream, control, data));
    return write_result(rab, file, buffer_flush(file->buffer));
}

RECORD_OPERATION(sequential_put) {
    Text data;
    const char *control;
    TRY(user_record(rab, stream, &data, &control));
    if (peek8(rab + RAB$B_RAC) != RAB$C_SEQ)
        return put_by_number(rab, file, data);
    return file->shared ? put_shared(rab, stream, control, data)
                        : put_at_end(rab, stream, control, data);
}

RECORD_OPERATION(sequential_update) {
    Cursor *cursor = cursor_of(stream);
    Text data;
    const char *control;
    Record record;
    size_t control_size = file->attributes.control_size;
    if (!file->on_disk || cursor->current == NO_RECORD)
        return file->on_disk ? RMS$_CUR : RMS$_IOP;
    TRY(user_record(rab, stream, &data, &control));
    TRY(record_read(file, cursor->current, data.length, &record));
    if (record.data.length != control_size + data.length)
        return RMS$_RSZ;
    if (!record.exact && data.length &&
        (memchr(data.data, '\n', data.length) || !record_fits_a_line(data.data, data.length)))
        return RMS$_RBF;
    move_to(stream, cursor->next);
    Buffer *buffer = file->buffer;
    return write_result(
        rab, file,
        (!control ||
         buffer_write_at(buffer, record.data_offset, (Text){(char *)control, control_size})) &&
            buffer_write_at(buffer, record.data_offset + (off_t)control_size, data));
}

RECORD_OPERATION(sequential_truncate) {
    Cursor *cursor = cursor_of(stream);
    if (!file->on_disk || cursor->current == NO_RECORD)
        return file->on_disk ? RMS$_CUR : RMS$_IOP;
    move_to(stream, cursor->current);
    return write_result(rab, file, buffer_truncate(file->buffer, cursor->next));
}

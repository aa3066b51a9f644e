/* Block I/O: $READ, $WRITE and $SPACE. */
#include "rms/sequential/sequential.h"

static off_t block_offset(Address rab, Stream *stream) {
    Cursor *cursor = cursor_of(stream);
    File *file = stream->file;
    uint32_t block = peek32(rab + RAB$L_BKT);
    if (!file->on_disk)
        return cursor->next;
    return (off_t)(block ? block - 1 : blocks_in(cursor->next)) * BLOCK_SIZE;
}

/* The last block is as short as the file. */
RECORD_OPERATION(sequential_read) {
    TRY(check_user_buffer(rab, stream));
    size_t size = peek16(rab + RAB$W_USZ);
    off_t offset = block_offset(rab, stream);
    if (!size)
        return RMS$_USZ;
    if (file->shared)
        buffer_refresh(file->buffer);
    file->buffer->error = 0;
    Text data = buffer_view(file->buffer, offset, size);
    data.length = smaller(data.length, size);
    deliver_blocks(rab, data, offset);
    if (!data.length)
        return file->buffer->error ? rms_failure(rab, file->buffer->error, RMS$_RER) : RMS$_EOF;
    move_to(stream, offset + (off_t)data.length);
    return RMS$_NORMAL;
}

RECORD_OPERATION(sequential_write) {
    Text data;
    off_t offset = block_offset(rab, stream);
    TRY(user_data(rab, stream, &data));
    if (peek32(rab + RAB$L_ROP) & RAB$M_TPT && file->on_disk && offset < file->buffer->size)
        TRY(write_result(rab, file, buffer_truncate(file->buffer, offset)));
    store_address(rab, offset);
    move_to(stream, offset + (off_t)data.length);
    if (!file->buffer->by_block)
        TRY(write_result(rab, file, buffer_flush(file->buffer)));
    file->buffer->by_block = true;
    if (offset != file->buffer->size || file->shared)
        return write_result(rab, file, buffer_write_at(file->buffer, offset, data));
    char *room = buffer_room(file->buffer, data.length);
    if (room) {
        text_copy(room, data);
        buffer_commit(file->buffer, data.length);
    }
    return write_result(rab, file, room);
}

RECORD_OPERATION(sequential_space) {
    if (!file->on_disk)
        return RMS$_IOP;
    int64_t from = blocks_in(cursor_of(stream)->next), last = blocks_in(file->buffer->size);
    int64_t wanted = from + (int32_t)peek32(rab + RAB$L_BKT);
    int64_t reached = wanted < 0 ? 0 : wanted > last ? last : wanted;
    move_to(stream, reached * BLOCK_SIZE);
    poke32(rab + RAB$L_STV, reached > from ? reached - from : from - reached);
    return wanted < 0 ? RMS$_BOF : wanted > last ? RMS$_EOF : RMS$_NORMAL;
}

/* Block I/O: $READ, $WRITE and $SPACE. */
#include "rms/stream.h"

static off_t block_offset(Address rab, const Stream *stream) {
    File *file = stream->file;
    uint32_t block = peek32(rab + RAB$L_BKT);
    if (!file->buffer.seekable)
        return stream->next;
    return (off_t)(block ? block - 1 : blocks_in(stream->next)) * BLOCK_SIZE;
}

/* The last block is as short as the file, and the rest of it reads as zeros. */
RAB_SERVICE(SYS$READ, FAB$M_GET, BLOCK_MODE) {
    TRY(check_user_buffer(rab, stream));
    size_t size = peek16(rab + RAB$W_USZ);
    char *buffer = at(peek32(rab + RAB$L_UBF));
    off_t offset = block_offset(rab, stream);
    if (!size)
        return RMS$_USZ;
    if (file->device.device && !is_terminal(file))
        return device_get(args, rab, stream);
    if (file->shared)
        buffer_refresh(&file->buffer);
    file->buffer.error = 0;
    Text data = file->device.device ? (Text){buffer, fread(buffer, 1, size, stdin)}
                                    : buffer_view(&file->buffer, offset, size);
    data.length = smaller(data.length, size);
    deliver(rab, data);
    if (!data.length)
        return file->buffer.error ? rms_failure(rab, file->buffer.error, RMS$_RER) : RMS$_EOF;
    memset(buffer + data.length, 0,
           smaller(size, (size_t)blocks_in((off_t)data.length) * BLOCK_SIZE) - data.length);
    store_address(rab, offset);
    move_to(stream, offset + (off_t)data.length);
    return RMS$_NORMAL;
}

RAB_SERVICE(SYS$WRITE, FAB$M_PUT, BLOCK_MODE) {
    Text data = {at(peek32(rab + RAB$L_RBF)), peek16(rab + RAB$W_RSZ)};
    off_t offset = block_offset(rab, stream);
    if (!accessible(&stream->readable, address_of(data.data), data.length, false))
        return RMS$_RBF;
    if (file->device.device && !is_terminal(file))
        return device_put(rab, file, NULL, data);
    if (file->device.device) {
        terminal_write(file->device.stream, data, 0);
        return ferror(file->device.stream) ? RMS$_WER : RMS$_NORMAL;
    }
    if (peek32(rab + RAB$L_ROP) & RAB$M_TPT && file->buffer.seekable && offset < file->buffer.size)
        TRY(write_result(rab, file, buffer_truncate(&file->buffer, offset)));
    store_address(rab, offset);
    move_to(stream, offset + (off_t)data.length);
    if (!file->buffer.by_block)
        TRY(write_result(rab, file, buffer_flush(&file->buffer)));
    file->buffer.by_block = true;
    if (offset != file->buffer.size || file->shared)
        return write_result(rab, file, buffer_write_at(&file->buffer, offset, data));
    char *room = buffer_append(&file->buffer, data.length);
    if (room) {
        text_copy(room, data);
        buffer_commit(&file->buffer);
    }
    return write_result(rab, file, room);
}

RAB_SERVICE(SYS$SPACE, 0, BLOCK_MODE) {
    if (!file->buffer.seekable)
        return RMS$_IOP;
    int64_t from = blocks_in(stream->next), last = blocks_in(file->buffer.size);
    int64_t wanted = from + (int32_t)peek32(rab + RAB$L_BKT);
    int64_t reached = wanted < 0 ? 0 : wanted > last ? last : wanted;
    move_to(stream, reached * BLOCK_SIZE);
    poke32(rab + RAB$L_STV, reached > from ? reached - from : from - reached);
    return wanted < 0 ? RMS$_BOF : wanted > last ? RMS$_EOF : RMS$_NORMAL;
}

/* Reads and writes strings through descriptors of every string class, in 32- and 64-bit forms. */
#include "data/descriptor.h"

#include "host/heap.h"

static bool is_wide(Address descriptor) {
    return peek16(descriptor + DSC64$W_MBO) == 1 && peek32(descriptor + DSC64$L_MBMO) == UINT32_MAX;
}

/* What the length and address fields say. */
static Text extent(Address descriptor) {
    if (is_wide(descriptor))
        return (Text){(char *)(uintptr_t)peek64(descriptor + DSC64$PQ_POINTER),
                      peek64(descriptor + DSC64$Q_LENGTH)};
    return (Text){at(peek32(descriptor + DSC$A_POINTER)), peek16(descriptor + DSC$W_LENGTH)};
}

static void set_extent(Address descriptor, Text text) {
    if (is_wide(descriptor)) {
        poke64(descriptor + DSC64$Q_LENGTH, text.length);
        poke64(descriptor + DSC64$PQ_POINTER, address_of(text.data));
    } else {
        poke16(descriptor + DSC$W_LENGTH, text.length);
        poke32(descriptor + DSC$A_POINTER, address_of(text.data));
    }
}

Status service_text(Address descriptor, Text *text) {
    TRY(readable(descriptor, sizeof(Descriptor)));
    *text = extent(descriptor);
    return readable(address_of(text->data), text->length);
}

Status service_buffer(Address descriptor, Text *buffer) {
    TRY(readable(descriptor, sizeof(Descriptor)));
    *buffer = extent(descriptor);
    return writable(address_of(buffer->data), buffer->length);
}

Status service_give_text(Address descriptor, Address length, Text text) {
    Text buffer;
    TRY(service_buffer(descriptor, &buffer));
    size_t count = smaller(text.length, buffer.length);
    text_copy(buffer.data, (Text){text.data, count});
    TRY(give(length, 2, count));
    return count < text.length ? SS$_BUFFEROVF : SS$_NORMAL;
}

Status string_read(Address descriptor, Text *text) {
    if (!descriptor)
        return LIB$_INVSTRDES;
    *text = extent(descriptor);
    switch (string_class(descriptor)) {
    case DSC$K_CLASS_Z:
    case DSC$K_CLASS_S:
    case DSC$K_CLASS_D:
    case DSC$K_CLASS_SD:
    case DSC$K_CLASS_SB: return SS$_NORMAL;
    case DSC$K_CLASS_A:
    case DSC$K_CLASS_NCA:
        text->length = peek32(descriptor + DSC$L_ARSIZE);
        return text->length <= LONGEST_STRING ? SS$_NORMAL : LIB$_INVSTRDES;
    case DSC$K_CLASS_VS:
        *text = (Text){text->data + 2, peek16(address_of(text->data))};
        return SS$_NORMAL;
    default: return LIB$_INVSTRDES;
    }
}

/* Gives a dynamic string `length` bytes that begin with `first`. Storage that the heap did not
 * allocate is left alone. */
static Status reallocate(Address descriptor, size_t length, Text first) {
    char *old = extent(descriptor).data, *data = old;
    bool ours = old && low_size(old);
    if (!ours || !low_resize(old, length)) {
        data = length ? low_alloc_raw(length) : NULL;
        if (length && !data)
            return LIB$_INSVIRMEM;
    }
    ON_UNWIND(low_free, data == old ? NULL : data);
    if (data && data != first.data)
        text_copy(data, first);
    set_extent(descriptor, (Text){data, length});
    if (ours && data != old)
        low_free(old);
    return SS$_NORMAL;
}

Status string_resize(Address descriptor, size_t length) {
    Text old = extent(descriptor);
    return reallocate(descriptor, length, (Text){old.data, smaller(old.length, length)});
}

Status string_give(Address descriptor, Address length, Text text) {
    Text room, kept = text;
    TRY(string_read(descriptor, &room));
    if (string_class(descriptor) == DSC$K_CLASS_D) {
        if (!is_wide(descriptor))
            kept.length = smaller(text.length, LONGEST_STRING);
        TRY(reallocate(descriptor, kept.length, kept));
    } else if (string_class(descriptor) == DSC$K_CLASS_VS) {
        kept.length = smaller(text.length, extent(descriptor).length);
        text_copy(room.data, kept);
        poke16(address_of(room.data) - 2, kept.length);
    } else {
        kept.length = smaller(text.length, room.length);
        text_copy(room.data, kept);
        if (room.length > kept.length)
            memset(room.data + kept.length, ' ', room.length - kept.length);
    }
    if (length)
        poke16(length, kept.length);
    return kept.length < text.length ? LIB$_STRTRU : SS$_NORMAL;
}

Status string_write(Address descriptor, Text text) {
    return string_give(descriptor, 0, text);
}

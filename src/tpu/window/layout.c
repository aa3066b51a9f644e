/* The space that windows are laid out in. */
#include "tpu/window/window.h"

enum { BATCH_LENGTH = 24, BATCH_WIDTH = 80 };

Layout *layout_create(void) {
    Layout *layout = xmalloc(sizeof *layout);
    *layout = (Layout){.updates = true, .timer_text = string_of("working...")};
    layout_begin_at(layout, BATCH_LENGTH, BATCH_WIDTH);
    return layout;
}

void layout_free(Tpu *tpu) {
    Layout *layout = tpu->layout;
    while (layout->windows.count)
        window_delete(tpu, VEC_LAST(&layout->windows));
    VEC_FREE(&layout->windows);
    release(layout->timer_text);
    release(layout->resize_action);
    release(layout->detached_action);
    free(layout);
}

void layout_begin_at(Layout *layout, int32_t length, int32_t width) {
    layout->length = layout->old_length = layout->original_length = length;
    layout->width = layout->old_width = layout->original_width = width;
}

bool layout_resize(Layout *layout, int32_t length, int32_t width) {
    if (length == layout->length && width == layout->width)
        return false;
    layout->old_length = layout->length;
    layout->old_width = layout->width;
    layout->length = length;
    layout->width = width;
    VEC_EACH(window, &layout->windows)
        if ((*window)->width == layout->old_width)
            (*window)->width = width;
    return true;
}

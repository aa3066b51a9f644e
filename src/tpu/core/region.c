/* Markers and ranges, and the text that they cover. */
#include "tpu/core/buffer.h"
#include "tpu/core/operator.h"

static inline void attach(Region *region, Buffer *buffer, size_t from, size_t to) {
    Region **list = &buffer->regions[region->video != KW_NONE];
    region->buffer = buffer;
    region->is_empty = to <= from;
    region->previous = NULL;
    region->next = *list;
    if (*list)
        (*list)->previous = region;
    *list = region;
    marks_add(&buffer->document.marks, &region->start, from);
    if (region->object.original_type == TYPE_RANGE)
        marks_add(&buffer->document.ends, &region->end, to);
}

static void finalise_region(Object *region) {
    region_detach((Region *)region);
}

Value marker_create(Buffer *buffer, Place place, Keyword video) {
    Region *marker = xmalloc(sizeof *marker);
    marker->object = NEW_OBJECT(TYPE_MARKER);
    marker->finalise = finalise_region;
    marker->video = video;
    marker->drift = place.drift;
    attach(marker, buffer, place.at, 0);
    return object_value(marker);
}

Value range_create(Buffer *buffer, size_t from, size_t to, Keyword video) {
    Region *range = xmalloc(sizeof *range);
    range->object = NEW_OBJECT(TYPE_RANGE);
    range->finalise = finalise_region;
    range->video = video;
    range->drift = (Drift){0};
    attach(range, buffer, from, to);
    return object_value(range);
}

void range_move(Region *range, Buffer *buffer, size_t from, size_t to) {
    region_detach(range);
    range->object.type = TYPE_RANGE;
    attach(range, buffer, from, to);
}

void region_detach(Region *region) {
    Buffer *buffer = region->buffer;
    if (!buffer)
        return;
    if (buffer->selection == region)
        buffer->selection = NULL;
    if (buffer->region_cursor == region)
        buffer->region_cursor = region->previous;
    if (region->next)
        region->next->previous = region->previous;
    if (region->previous)
        region->previous->next = region->next;
    else
        buffer->regions[buffer->regions[0] != region] = region->next;
    marks_remove(&buffer->document.marks, &region->start);
    if (region->object.original_type == TYPE_RANGE)
        marks_remove(&buffer->document.ends, &region->end);
    region->buffer = NULL;
    region->object.type = TYPE_UNSPECIFIED;
}

static Region *region_after(const Buffer *buffer, const Region *region) {
    Region *next = region ? region->next : buffer->regions[0];
    return next || (region && region->video != KW_NONE) ? next : buffer->regions[1];
}

Region *region_step(Buffer *buffer, Type type, bool restart) {
    Region *region = restart ? NULL : buffer->region_cursor;
    while ((region = region_after(buffer, region))) {
        buffer->region_cursor = region;
        if (region->object.type == type)
            break;
    }
    return region;
}

Place region_place(const Region *region) {
    Place place = {mark_offset(&region->start), region->drift};
    return place.drift.column ? place_settle(region->buffer, place) : place;
}

int places_compare(Place a, Place b) {
    if (a.at != b.at)
        return a.at < b.at ? -1 : 1;
    return a.drift.lines != b.drift.lines ? a.drift.lines - b.drift.lines
                                          : a.drift.column - b.drift.column;
}

bool regions_equal(const Region *a, const Region *b) {
    return a->buffer == b->buffer && places_compare(region_place(a), region_place(b)) == 0 &&
           (a->object.type == TYPE_MARKER ||
            extent_of(object_value(a)).to == extent_of(object_value(b)).to);
}

int video_of_keyword(Keyword keyword) {
    switch (keyword) {
    case KW_NONE: return 0;
    case KW_BOLD: return TPU_VIDEO_BOLD;
    case KW_BLINK: return TPU_VIDEO_BLINK;
    case KW_REVERSE: return TPU_VIDEO_REVERSE;
    case KW_UNDERLINE: return TPU_VIDEO_UNDERLINE;
    default: return -1;
    }
}

/* ---- Text ---- */

void extent_copy(Extent extent, Bytes *bytes) {
    text_copy(text_of(extent.buffer), extent.from, extent.to,
              bytes_extend(bytes, extent.to - extent.from));
}

void extent_spell(Extent extent, const char *separator, size_t separator_length, Bytes *bytes) {
    Text *text = text_of(extent.buffer);
    for (size_t at = extent.from; at < extent.to;) {
        Span span = text_span(text, at, extent.to);
        const char *end = memchr(span.bytes, '\n', span.length);
        size_t length = end ? (size_t)(end - span.bytes) : span.length;
        bytes_add(bytes, span.bytes, length);
        if (extent.buffer->document.has_line_feeds)
            replace_byte(bytes->data + bytes->length - length, length, (char)STORED_LINE_FEED,
                         '\n');
        if (end)
            bytes_add(bytes, separator, separator_length);
        at += length + (end != NULL);
    }
}

Value extent_string(Tpu *tpu, Extent extent) {
    size_t length = extent.to - extent.from;
    Text *text = text_of(extent.buffer);
    if (length == 1 && text_byte(text, extent.from) < 0x80)
        return retain(tpu->short_strings[text_byte(text, extent.from)]);
    if (!length || !string_fits(tpu, length))
        return empty_string(tpu);
    String *string = string_allocate(length);
    text_copy(text, extent.from, extent.to, string->text);
    if (extent.buffer->document.has_line_feeds)
        replace_byte(string->text, length, (char)STORED_LINE_FEED, '\n');
    string->is_ascii = is_ascii(string->text, length);
    return object_value(string);
}

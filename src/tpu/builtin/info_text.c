/* GET_INFO for buffers, markers, ranges and journals. */
#include "tpu/builtin/info.h"
#include "tpu/io/file.h"

#include "base/vmstime.h"

static Buffer *look_up(Tpu *tpu, const Call *call, Item item) {
    if (!has_third_argument(tpu, call, TYPE_STRING))
        return NULL;
    const String *name = as_string(call->arguments[2]);
    return item == ITEM_FIND_BUFFER   ? buffer_find(tpu, name->text, name->length)
           : item == ITEM_FIND_PREFIX ? buffer_find_starting(tpu, name->text, name->length)
                                      : buffer_find_by_file(tpu, name->text);
}

Value info_of_buffers(Tpu *tpu, const Call *call, Item item) {
    Buffers *buffers = &tpu->buffers;
    Buffer *at = buffers->cursor;
    switch (item) {
    case ITEM_FIND_BUFFER:
    case ITEM_FIND_FILE:
    case ITEM_FIND_PREFIX: return object_or_zero(look_up(tpu, call, item));
    case ITEM_CURRENT: at = tpu->buffer; break;
    case ITEM_FIRST: at = buffers->first; break;
    case ITEM_LAST: at = buffers->last; break;
    case ITEM_NEXT: at = at ? at->next : buffers->is_past_last ? NULL : buffers->first; break;
    case ITEM_PREVIOUS:
        at = at ? at->previous : buffers->is_past_last ? buffers->last : NULL;
        break;
    default: return NOT_UNDERSTOOD;
    }
    buffers->is_past_last = !at && item == ITEM_NEXT;
    return object_or_zero(buffers->cursor = at);
}

Value info_of_place(Buffer *buffer, Place place, Item item) {
    Text *text = text_of(buffer);
    size_t line;
    place = place_settle(buffer, place);
    bool is_free = place.drift.column != 0;
    bool is_before = is_free && place.drift.column < place_column(buffer, (Place){.at = place.at});
    switch (item) {
    case ITEM_BOUND: return integer_value(!is_free);
    case ITEM_BEFORE_BOL: return integer_value(is_before);
    case ITEM_BEYOND_EOB: return integer_value(place.drift.lines > 0);
    case ITEM_BEYOND_EOL:
        return integer_value(is_free && !is_before && text_ends_line(text, place.at));
    case ITEM_MIDDLE_OF_TAB:
        return integer_value(is_free && !is_before && !text_ends_line(text, place.at));
    case ITEM_OFFSET:
        return integer_value((int32_t)document_offset_in_line(&buffer->document, place.at, &line));
    case ITEM_OFFSET_COLUMN: return integer_value(place_column(buffer, place));
    case ITEM_RECORD_NUMBER:
        return integer_value((int32_t)text_line_number(text, place.at) + 1 + place.drift.lines);
    default: return NOT_UNDERSTOOD;
    }
}

static Value tab_stops_of(const Buffer *buffer) {
    if (buffer->tabs.interval)
        return integer_value(buffer->tabs.interval);
    Bytes text = {0};
    VEC_EACH(stop, &buffer->tabs.listed)
        bytes_printf(&text, "%s%d", text.length ? " " : "", *stop);
    return string_from_bytes(&text);
}

static Value text_at_point(Tpu *tpu, Buffer *buffer, Item item) {
    Text *text = text_of(buffer);
    size_t at = buffer->document.point;
    if (item == ITEM_LINE)
        return extent_string(tpu,
                             (Extent){buffer, text_line_start(text, at), text_line_end(text, at)});
    return extent_string(
        tpu, (Extent){buffer, at, text_ends_line(text, at) ? at : text_after(text, at)});
}

static Value count_windows(const Tpu *tpu, const Buffer *buffer) {
    int32_t count = 0;
    VEC_EACH(window, &tpu->layout->windows)
        count += (*window)->buffer == buffer;
    return integer_value(count);
}

static Value journal_name_of(const Buffer *buffer) {
    char *path = journal_path_of(buffer);
    Value name = string_of_path(path);
    free(path);
    return name;
}

static Value action_or_unspecified(Value action) {
    return action ? retain(action) : UNSPECIFIED;
}

Value info_of_buffer(Tpu *tpu, Buffer *buffer, Item item) {
    const Document *document = &buffer->document;
    switch (item) {
    case ITEM_CHARACTER:
    case ITEM_LINE: return text_at_point(tpu, buffer, item);
    case ITEM_DIRECTION: return keyword_value(buffer->direction);
    case ITEM_EOB_TEXT: return retain(buffer->eob_text);
    case ITEM_ERASE_UNMODIFIABLE: return integer_value(buffer->erases_unmodifiable);
    case ITEM_FILE_NAME: return retain(buffer->file_name);
    case ITEM_FIRST_MARKER:
    case ITEM_NEXT_MARKER:
        return object_or_zero(region_step(buffer, TYPE_MARKER, item == ITEM_FIRST_MARKER));
    case ITEM_FIRST_RANGE:
    case ITEM_NEXT_RANGE:
        return object_or_zero(region_step(buffer, TYPE_RANGE, item == ITEM_FIRST_RANGE));
    case ITEM_HISTORY: return integer_value(document->history.is_kept);
    case ITEM_JOURNALING: return integer_value(document->journal != NULL);
    case ITEM_JOURNAL_FILE:
        return document->journal ? string_of_path(document->journal->path) : ZERO;
    case ITEM_JOURNAL_NAME: return journal_name_of(buffer);
    case ITEM_KEY_MAP_LIST:
        return retain(
            (buffer->key_map_list ? buffer->key_map_list : tpu->keys->lists.items[0])->name);
    case ITEM_LEFT_MARGIN: return integer_value(buffer->left_margin);
    case ITEM_LEFT_MARGIN_ACTION: return action_or_unspecified(buffer->left_margin_action);
    case ITEM_MAP_COUNT: return count_windows(tpu, buffer);
    case ITEM_MAX_LINES: return integer_value(buffer->max_lines ? buffer->max_lines : -1);
    case ITEM_MODE: return keyword_value(buffer->mode);
    case ITEM_MODIFIABLE: return integer_value(buffer->is_modifiable);
    case ITEM_MODIFIED: return integer_value(document->modified);
    case ITEM_MOVE_VERTICAL_CONTEXT: return integer_value(buffer->goal.column);
    case ITEM_NAME: return retain(buffer->name);
    case ITEM_NO_WRITE: return integer_value(buffer->no_write);
    case ITEM_OUTPUT_FILE: return retain(buffer->output_file);
    case ITEM_PERMANENT: return integer_value(buffer->is_permanent);
    case ITEM_READ_ROUTINE: return tpu_signal(tpu, MSG_REQUIRESDECW);
    case ITEM_RECORD_COUNT: return integer_value((int32_t)document->text.lines);
    case ITEM_RECORD_MODE: return keyword_value(buffer->record_mode);
    case ITEM_RECORD_SIZE: return integer_value(MAX_MARGIN);
    case ITEM_RIGHT_MARGIN: return integer_value(buffer->right_margin);
    case ITEM_RIGHT_MARGIN_ACTION: return action_or_unspecified(buffer->right_margin_action);
    case ITEM_SAFE_FOR_JOURNALING: return integer_value(buffer_is_safe_for_journaling(buffer));
    case ITEM_SYSTEM: return integer_value(buffer->is_system);
    case ITEM_TAB_STOPS: return tab_stops_of(buffer);
    case ITEM_UNMODIFIABLE_RECORDS:
        return integer_value(!extent_lines_can_change(extent_of(object_value(buffer))));
    default: return info_of_place(buffer, buffer_point(buffer), item);
    }
}

static Value is_within_range(Tpu *tpu, const Call *call, Extent marker) {
    if (!has_third_argument(tpu, call, TYPE_RANGE))
        return ZERO;
    const Region *range = as_object(call->arguments[2]);
    return integer_value(range->buffer == marker.buffer &&
                         marker.from >= mark_offset(&range->start) &&
                         marker.from < range_end(range, mark_offset(&range->start)));
}

Value info_of_region(Tpu *tpu, const Call *call, Item item) {
    const Region *region = as_object(call->arguments[0]);
    Buffer *buffer = region->buffer;
    Extent extent = extent_of(call->arguments[0]);
    switch (item) {
    case ITEM_BUFFER: return object_or_zero(buffer);
    case ITEM_VIDEO: return keyword_value(region->video);
    case ITEM_UNMODIFIABLE_RECORDS: return integer_value(!extent_lines_can_change(extent));
    default: break;
    }
    if (region->object.type == TYPE_RANGE)
        return NOT_UNDERSTOOD;
    switch (item) {
    case ITEM_DISPLAY_VALUE:
        return integer_value(document_attributes_at(&buffer->document, extent.from).display_value);
    case ITEM_LEFT_MARGIN:
        return integer_value(document_attributes_at(&buffer->document, extent.from).indent + 1);
    case ITEM_RIGHT_MARGIN: return integer_value(buffer->right_margin);
    case ITEM_WITHIN_RANGE: return is_within_range(tpu, call, extent);
    default: return info_of_place(buffer, region_place(region), item);
    }
}

static Value time_of(FileStamp stamp) {
    char text[VMS_TIME_TEXT_SIZE] = "";
    if (stamp.nanoseconds)
        vms_time_format(vms_time_from_unix(
                            (struct timespec){.tv_sec = (time_t)(stamp.nanoseconds / 1000000000)}),
                        false, text);
    return string_of(text);
}

/* An array of the buffer's name, when the journal was written, when the edits began, its source,
 * output and input files, and the version of TPU. Our own eighth element names just this journal.
 */
static Value facts_of(Tpu *tpu, const WaitingJournal *journal, size_t count) {
    const JournalOrigin *origin = &journal->origin;
    char *exactly = xformat("%s;", journal->path);
    const Value facts[] = {string_from_outside(origin->buffer_name),
                           time_of(journal->stamp),
                           time_of(origin->stamp),
                           string_of_path(origin->source),
                           string_of_path(origin->output),
                           string_of_path(origin->input),
                           string_of("Spitbrook " SPITBROOK_VERSION),
                           string_of_path(exactly)};
    Value result = array_create(&tpu->arrays, count, 1);
    memcpy(((Array *)as_object(result))->run.items, facts, count * sizeof *facts);
    for (size_t i = count; i < COUNT_OF(facts); i++)
        release(facts[i]);
    free(exactly);
    return result;
}

enum { DEC_FACTS = 7, OUR_FACTS = 8 };

/* 0 if there is no journal to recover. */
Value info_of_journal(Tpu *tpu, const char *path) {
    char *name = name_bytes(path);
    WaitingJournal journal = {.path = journal_find_abandoned(name)};
    Value result = ZERO;
    if (journal.path && journal_peek(journal.path, &journal.origin) == JOURNAL_OK) {
        journal.stamp = file_stamp(journal.path);
        result = facts_of(tpu, &journal, DEC_FACTS);
    }
    journal_origin_free(&journal.origin);
    free(journal.path);
    free(name);
    return result;
}

DEFINE_BUILTIN(journals) {
    Value subject = call->arguments[0];
    WaitingJournals journals = is_string(subject) ? journals_called(as_string(subject)->text)
                                                  : journals_of_buffer(as_object(subject));
    Value list = array_create(&tpu->arrays, journals.count + 1, 0);
    Value *elements = ((Array *)as_object(list))->run.items;
    *elements++ = integer_value((int32_t)journals.count);
    VEC_EACH(journal, &journals)
        *elements++ = facts_of(tpu, journal, OUR_FACTS);
    waiting_journals_free(&journals);
    return list;
}

/* Makes, finds and deletes buffers. */
#include "tpu/core/buffer.h"

#include <search.h>

enum { DEFAULT_RIGHT_MARGIN = 80, DEFAULT_TAB_INTERVAL = 8 };

static Value in_upper_case(const char *name, size_t length) {
    Bytes upper = {0};
    for (const char *end = name + length; name < end;)
        utf8_add(&upper, character_upper(utf8_next(&name, end)));
    return string_from_bytes(&upper);
}

static void copy_settings(Buffer *buffer, const Buffer *model) {
    assign(&buffer->eob_text, retain(model->eob_text));
    buffer->left_margin_action = retain(model->left_margin_action);
    buffer->right_margin_action = retain(model->right_margin_action);
    buffer->key_map_list = model->key_map_list;
    buffer->mode = model->mode;
    buffer->direction = model->direction;
    buffer->left_margin = model->left_margin;
    buffer->right_margin = model->right_margin;
    buffer->max_lines = model->max_lines;
    buffer->is_modifiable = model->is_modifiable;
    buffer->erases_unmodifiable = model->erases_unmodifiable;
    buffer->tabs.interval = model->tabs.interval;
    VEC_EACH(stop, &model->tabs.listed)
        VEC_PUSH(&buffer->tabs.listed, *stop);
}

/* ---- The trees ---- */

/* Buffers that are alike come in the order of their making. A key with no serial equals any. */
static int compare_by(Value a, Value b, const Buffer *left, const Buffer *right) {
    int order = strings_compare(as_string(a), as_string(b));
    return order || !left->serial ? order
                                  : (left->serial > right->serial) - (left->serial < right->serial);
}

static int compare_names(const void *left, const void *right) {
    return compare_by(((const Buffer *)left)->name, ((const Buffer *)right)->name, left, right);
}

static int compare_file_names(const void *left, const void *right) {
    return compare_by(((const Buffer *)left)->file_name, ((const Buffer *)right)->file_name, left,
                      right);
}

static int compare_output_files(const void *left, const void *right) {
    return compare_by(((const Buffer *)left)->output_file, ((const Buffer *)right)->output_file,
                      left, right);
}

static int compare_starts(const void *left, const void *right) {
    const String *start = as_string(((const Buffer *)left)->name);
    const String *name = as_string(((const Buffer *)right)->name);
    return name->length >= start->length ? memcmp(start->text, name->text, start->length)
                                         : strings_compare(start, name);
}

typedef int Order(const void *left, const void *right);

static void add_to_tree(Buffer *buffer, void **tree, Order *order) {
    if (!tsearch(buffer, tree, order))
        out_of_memory();
}

/* Takes over `text`. */
static Buffer *find_in_tree(Value text, void *const *tree, Order *order) {
    Buffer key = {.name = text, .file_name = text, .output_file = text};
    Buffer *const *found = (Buffer *const *)tfind(&key, tree, order);
    release(text);
    return found ? *found : NULL;
}

Buffer *buffer_find(const Tpu *tpu, const char *name, size_t length) {
    return find_in_tree(in_upper_case(name, length), &tpu->buffers.by_name, compare_names);
}

Buffer *buffer_find_starting(const Tpu *tpu, const char *start, size_t length) {
    return find_in_tree(in_upper_case(start, length), &tpu->buffers.by_name, compare_starts);
}

Buffer *buffer_find_by_file(const Tpu *tpu, const char *file) {
    Buffer *found =
        find_in_tree(string_of(file), &tpu->buffers.by_output_file, compare_output_files);
    if (!found)
        found = find_in_tree(string_of(file), &tpu->buffers.by_file_name, compare_file_names);
    if (!found || !found->is_system)
        return found;
    EACH_BUFFER(buffer, tpu)
        if (!buffer->is_system &&
            (strcmp(as_string(buffer->file_name)->text, file) == 0 ||
             (buffer->output_file && strcmp(as_string(buffer->output_file)->text, file) == 0)))
            return buffer;
    return NULL;
}

static void refile(Buffer *buffer, Value *field, Value name, void **tree, Order *order) {
    if (*field && as_string(*field)->length)
        tdelete(buffer, tree, order);
    assign(field, name);
    if (name && as_string(name)->length)
        add_to_tree(buffer, tree, order);
}

void buffer_set_file_name(Tpu *tpu, Buffer *buffer, Value name) {
    refile(buffer, &buffer->file_name, name, &tpu->buffers.by_file_name, compare_file_names);
}

void buffer_set_output_file(Tpu *tpu, Buffer *buffer, Value name) {
    refile(buffer, &buffer->output_file, name, &tpu->buffers.by_output_file, compare_output_files);
}

/* ---- The list ---- */

static void enlist(Buffers *buffers, Buffer *buffer) {
    buffer->previous = buffers->last;
    buffer->serial = buffers->last ? buffers->last->serial + 1 : 1;
    *(buffers->last ? &buffers->last->next : &buffers->first) = buffer;
    buffers->last = buffer;
    buffers->count++;
    add_to_tree(buffer, &buffers->by_name, compare_names);
}

/* After the cursor's buffer has gone, the one that followed it is still next. */
static void delist(Buffers *buffers, Buffer *buffer) {
    tdelete(buffer, &buffers->by_name, compare_names);
    *(buffer->previous ? &buffer->previous->next : &buffers->first) = buffer->next;
    *(buffer->next ? &buffer->next->previous : &buffers->last) = buffer->previous;
    buffers->count--;
    if (buffers->cursor == buffer)
        buffers->cursor = buffer->previous;
}

Buffer *buffer_create(Tpu *tpu, const char *name, size_t length, const Buffer *model) {
    Buffer *buffer = xmalloc(sizeof *buffer);
    *buffer = (Buffer){NEW_OBJECT(TYPE_BUFFER),
                       .name = in_upper_case(name, length),
                       .file_name = empty_string(tpu),
                       .eob_text = string_of("[EOB]"),
                       .mode = KW_INSERT,
                       .direction = KW_FORWARD,
                       .record_mode = KW_UNSPECIFIED,
                       .left_margin = 1,
                       .right_margin = DEFAULT_RIGHT_MARGIN,
                       .tabs.interval = DEFAULT_TAB_INTERVAL,
                       .is_modifiable = true,
                       .erases_unmodifiable = true};
    if (model)
        copy_settings(buffer, model);
    enlist(&tpu->buffers, buffer);
    return buffer;
}

void buffer_delete(Tpu *tpu, Buffer *buffer) {
    delist(&tpu->buffers, buffer);
    buffer_set_file_name(tpu, buffer, ZERO);
    buffer_set_output_file(tpu, buffer, ZERO);
    if (tpu->buffer == buffer)
        tpu->buffer = NULL;
    for (size_t list = 0; list < COUNT_OF(buffer->regions); list++)
        while (buffer->regions[list])
            region_detach(buffer->regions[list]);
    document_free(&buffer->document);
    const Value held[] = {buffer->name, buffer->eob_text, buffer->left_margin_action,
                          buffer->right_margin_action};
    for (size_t i = 0; i < COUNT_OF(held); i++)
        release(held[i]);
    VEC_FREE(&buffer->tabs.listed);
    VEC_EACH(known, &buffer->known_files)
        free(known->path);
    VEC_FREE(&buffer->known_files);
    free(buffer->records);
    buffer->object.type = TYPE_UNSPECIFIED;
    release(object_value(buffer));
}

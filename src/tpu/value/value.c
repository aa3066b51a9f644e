/* Strings, and the end of every object's life. */
#include "tpu/value/value.h"

#include "tpu/text/utf8.h"
#include "tpu/value/array.h"
#include "tpu/value/code.h"

Keyword type_keyword(Type type) {
    static const Keyword keywords[] = {
#define X(name, letter) KW_##name,
        EACH_TYPE(X)
#undef X
    };
    return keywords[type];
}

const char *type_name(Value value) {
    return keyword_name(type_keyword(type_of(value)));
}

void object_free(Object *object) {
    switch (object->original_type) {
    case TYPE_ARRAY: array_destroy((Array *)object); break;
    case TYPE_PROGRAM: code_destroy((Code *)object); break;
    case TYPE_MARKER:
    case TYPE_RANGE:
    case TYPE_PATTERN:
    case TYPE_LEARN: (*(Finaliser **)(object + 1))(object); break;
    default: break; /* The session holds buffers, windows and processes until they are deleted. */
    }
    free(object);
}

String *string_allocate(size_t length) {
    /* The allocator's blocks hold 8 bytes more than a multiple of 16: claim the rest. */
    size_t size = ((offsetof(String, text) + length + 1 + 7) & ~(size_t)15) + 8;
    String *string = xmalloc(size);
    string->object = NEW_OBJECT(TYPE_STRING);
    string->length = length;
    string->capacity = size - offsetof(String, text) - 1;
    string->hash = 0;
    string->counted = string->visited = (StringPlace){0};
    string->text[length] = '\0';
    return string;
}

Value string_value(const char *text, size_t length) {
    String *string = string_allocate(length);
    memcpy(string->text, text, length);
    string->is_ascii = is_ascii(text, length);
    return object_value(string);
}

Value string_from_bytes(Bytes *bytes) {
    Value string = string_value(bytes_text(bytes), bytes->length);
    bytes_free(bytes);
    return string;
}

Value string_from_outside(const char *text) {
    Bytes bytes = {0};
    utf8_add_foreign(&bytes, text, strlen(text));
    return string_from_bytes(&bytes);
}

String *string_append(String *string, const String *more) {
    size_t length = string->length + more->length;
    if (length > string->capacity) {
        string->capacity = length + length / 2 + 32;
        string = xrealloc(string, offsetof(String, text) + string->capacity + 1);
    }
    memcpy(string->text + string->length, more->text, more->length + 1);
    string->length = length;
    string->hash = 0;
    string->is_ascii &= more->is_ascii;
    return string;
}

size_t string_count_wide(String *string) {
    StringPlace *counted = &string->counted;
    counted->characters +=
        utf8_count(string->text + counted->bytes, string->length - counted->bytes);
    counted->bytes = string->length;
    return counted->characters;
}

size_t string_find_wide(String *string, size_t index) {
    StringPlace *place = &string->visited;
    if (index >= string_count_wide(string))
        return string->length;
    if (index < place->characters / 2)
        *place = (StringPlace){0};
    for (; place->characters > index; place->characters--)
        while (utf8_is_continuation(string->text[--place->bytes])) {
        }
    place->bytes += utf8_skip(string->text + place->bytes, string->length - place->bytes,
                              index - place->characters);
    place->characters = index;
    return place->bytes;
}

int strings_compare(const String *a, const String *b) {
    int order = memcmp(a->text, b->text, a->length < b->length ? a->length : b->length);
    return order ? order : (a->length > b->length) - (a->length < b->length);
}

#include "driver/annex.h"

#include "base/objects.h"

#include <string.h>

typedef struct Footer {
    uint64_t survey_size, object_size;
    char mark[sizeof ANNEX_MARK - 1];
} Footer;

void annex_add(Bytes *file, const Survey *survey, const Bytes *object) {
    size_t start = file->length;
    survey_write(survey, file);
    Footer footer = {file->length - start, object->length, ANNEX_MARK};
    bytes_add(file, object->data, object->length);
    bytes_add(file, &footer, sizeof footer);
}

bool annex_find(const char *bytes, size_t size, Annex *annex) {
    Footer footer;
    if (size < sizeof footer)
        return false;
    size -= sizeof footer;
    memcpy(&footer, bytes + size, sizeof footer);
    if (memcmp(footer.mark, ANNEX_MARK, sizeof footer.mark) != 0 || footer.object_size > size ||
        footer.survey_size > size - footer.object_size)
        return false;
    const char *object = bytes + size - footer.object_size;
    *annex = (Annex){object - footer.survey_size, object, footer.survey_size, footer.object_size};
    return true;
}

typedef struct Promotion {
    const char *original;
    Bytes *file;
    bool has_any;
} Promotion;

static void promote(void *context, const char *member, size_t length, const char *bytes,
                    size_t size) {
    Promotion *promotion = context;
    Annex annex;
    (void)member, (void)length;
    if (!annex_find(bytes, size, &annex))
        return;
    char *place = promotion->file->data + (bytes - promotion->original);
    memcpy(memset(place, 0, size), annex.object, annex.object_size);
    promotion->has_any = true;
}

bool annex_promote(Bytes *file) {
    Bytes original = {0};
    bytes_add(&original, file->data, file->length);
    Promotion promotion = {original.data, file, false};
    objects_read(original.data, original.length, &(ObjectReader){&promotion, .module = promote});
    bytes_free(&original);
    return promotion.has_any;
}

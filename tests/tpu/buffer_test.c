/* Edits a buffer at random beside a naive model: a flat array, whose every marker and range is
 * moved by hand. Then undoes it all. */
#include "random.h"
#include "tpu/core/buffer.h"
#include "tpu/engine.h"

#include <setjmp.h>

#include <cmocka.h>

enum { REGIONS = 120, EDITS = 4000, LARGEST_EDIT = 40000 };

typedef struct Model {
    Bytes text;
    Value regions[REGIONS]; /* the even ones are markers */
    size_t from[REGIONS], to[REGIONS];
} Model;

static void model_insert(Model *model, size_t at, const char *bytes, size_t length) {
    size_t tail = model->text.length - at;
    bytes_extend(&model->text, length);
    memmove(model->text.data + at + length, model->text.data + at, tail);
    memcpy(model->text.data + at, bytes, length);
    for (int i = 0; i < REGIONS; i++) {
        model->from[i] += model->from[i] >= at ? length : 0;
        model->to[i] += model->to[i] > at ? length : 0;
    }
}

static size_t after_erasing(size_t place, size_t from, size_t to) {
    return place <= from ? place : place <= to ? from : place - (to - from);
}

static void model_erase(Model *model, size_t from, size_t to) {
    memmove(model->text.data + from, model->text.data + to, model->text.length - to);
    bytes_truncate(&model->text, model->text.length - (to - from));
    for (int i = 0; i < REGIONS; i++) {
        model->from[i] = after_erasing(model->from[i], from, to);
        model->to[i] = after_erasing(model->to[i], from, to);
    }
}

static void edit_both(Model *model, Buffer *buffer, uint64_t *seed) {
    static char bytes[LARGEST_EDIT];
    size_t size = model->text.length, at = random_below(seed, size);
    size_t length = 1 + random_below(seed, random_below(seed, 30) ? 12 : LARGEST_EDIT);
    if (random_below(seed, 2)) {
        for (size_t i = 0; i < length; i++)
            bytes[i] = "abcdefg\n"[random_below(seed, 8)];
        buffer_move_to(buffer, at);
        buffer_insert(buffer, bytes, length);
        model_insert(model, at, bytes, length);
    } else {
        size_t to = at + length < size ? at + length : size - 1;
        extent_erase((Extent){buffer, at, to});
        model_erase(model, at, to);
    }
    size_t i = random_below(seed, REGIONS);
    model->from[i] = random_below(seed, model->text.length);
    model->to[i] = model->from[i] + 1 + random_below(seed, model->text.length - model->from[i]);
    assign(&model->regions[i], i % 2
                                   ? range_create(buffer, model->from[i], model->to[i], KW_NONE)
                                   : marker_create(buffer, (Place){.at = model->from[i]}, KW_BOLD));
}

static void assert_text(Buffer *buffer, const char *expected) {
    Bytes text = {0};
    extent_copy(extent_of(object_value(buffer)), &text);
    assert_string_equal(text.data, expected);
    bytes_free(&text);
}

static void compare(const Model *model, Buffer *buffer, size_t at) {
    for (int i = 0; i < REGIONS; i++) {
        if (!model->regions[i])
            continue;
        Extent extent = extent_of(model->regions[i]);
        assert_int_equal(extent.from, model->from[i]);
        size_t to = model->to[i] > extent.from ? model->to[i] : extent.from + 1;
        assert_int_equal(extent.to, i % 2 ? to : extent.from);
    }
    size_t line = count_byte(model->text.data, at, '\n'), start = at;
    while (start && model->text.data[start - 1] != '\n')
        start--;
    assert_int_equal(text_line_number(text_of(buffer), at), line);
    assert_int_equal(text_find_line(text_of(buffer), line), start);
    size_t found;
    assert_int_equal(document_offset_in_line(&buffer->document, at, &found), at - start);
    assert_int_equal(found, start);
}

static void follows_the_model(void **state) {
    (void)state;
    for (uint64_t round = 1; round <= 3; round++) {
        uint64_t seed = round;
        Invocation invocation = {0};
        Tpu *tpu = tpu_create(&(TpuHost){0}, &invocation);
        Buffer *buffer = buffer_create(tpu, "B", 1, NULL);
        Model model = {0};
        model_insert(&model, 0, "first\n", 6);
        buffer_insert(buffer, "first", 5);
        document_keep_history(&buffer->document, true);
        for (int edit = 0; edit < EDITS; edit++) {
            buffer->document.history.step_is_open = edit % 3;
            edit_both(&model, buffer, &seed);
            compare(&model, buffer, random_below(&seed, model.text.length));
        }
        assert_text(buffer, model.text.data);
        while (document_undo(&buffer->document)) {
        }
        assert_text(buffer, "first\n");
        while (document_redo(&buffer->document)) {
        }
        assert_text(buffer, model.text.data);
        for (int i = 0; i < REGIONS; i++)
            release(model.regions[i]);
        bytes_free(&model.text);
        tpu_free(tpu);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(follows_the_model)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Sequences of the VT200 and of xterm, and the keys that they stand for. */
#include "base/memory.h"
#include "terminal/keys.h"

#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

static Keystroke decode_whole(const char *bytes) {
    Keystroke stroke;
    for (size_t part = 1; part < strlen(bytes); part++)
        assert_int_equal(0, keystroke_decode(bytes, part, true, false, &stroke));
    assert_int_equal(strlen(bytes), keystroke_decode(bytes, strlen(bytes), true, false, &stroke));
    return stroke;
}

static void keys(void **state) {
    static const struct {
        const char *bytes;
        VtKey key;
        unsigned modifiers;
        uint32_t character;
    } cases[] = {
        {"a", VT_CHARACTER, 0, 'a'},
        {"\xC3\xA9", VT_CHARACTER, 0, 0xE9},
        {"\xF0\x9F\x98\x80", VT_CHARACTER, 0, 0x1F600},
        {"\033x", VT_CHARACTER, VT_WITH_ALT, 'x'},
        {"\033[A", VT_UP, 0, 0},
        {"\033OD", VT_LEFT, 0, 0},
        {"\033OS", VT_PF4, 0, 0},
        {"\033Oy", VT_KP9, 0, 0},
        {"\0339", VT_KP9, 0, 0},
        {"\033[H", VT_FIND, 0, 0},
        {"\033[6~", VT_NEXT_SCREEN, 0, 0},
        {"\033[29~", VT_DO, 0, 0},
        {"\033[34~", VT_F20, 0, 0},
        {"\033[17;2~", VT_DO, 0, 0},
        {"\033[1;6C", VT_RIGHT, VT_WITH_SHIFT | VT_WITH_CTRL, 0},
        {"\033[99~", VT_UNKNOWN, 0, 0},
    };
    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Keystroke stroke = decode_whole(cases[i].bytes);
        assert_int_equal(cases[i].key, stroke.key);
        assert_int_equal(cases[i].modifiers, stroke.modifiers);
        assert_int_equal(cases[i].character, stroke.character);
    }
}

static void bytes_that_are_not_utf8(void **state) {
    static const char *const cases[] = {"\xC0\x80", "\xED\xA0\x80", "\xF4\x90\x80\x80", "\xE9xy",
                                        "\xF8\x90\x80\x80"};
    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Keystroke stroke;
        assert_int_equal(1, keystroke_decode(cases[i], strlen(cases[i]), true, false, &stroke));
        assert_int_equal((uint8_t)cases[i][0], stroke.character);
    }
}

static void mouse_and_paste(void **state) {
    (void)state;
    Keystroke stroke = decode_whole("\033[<2;10;5m");
    assert_true(stroke.key == VT_MOUSE_UP && stroke.button == 3);
    assert_true(stroke.column == 10 && stroke.row == 5);
    stroke = decode_whole("\033[200~a\033[A\033[201~");
    assert_true(stroke.key == VT_PASTE && stroke.pasted_length == 4);
    assert_memory_equal("a\033[A", stroke.pasted, 4);
}

static SequenceState after(const char *bytes) {
    SequenceState state = SEQUENCE_NONE;
    for (; *bytes; bytes++) {
        assert_int_not_equal(SEQUENCE_ENDED, state);
        state = sequence_advance(state, *bytes);
    }
    return state;
}

static void sequences(void **state) {
    static const char *const whole[] = {"\0337",  "\033(B", "\033[1;2A",
                                        "\033OP", "\217P",  "\2332~"};
    (void)state;
    for (size_t i = 0; i < COUNT_OF(whole); i++)
        assert_int_equal(SEQUENCE_ENDED, after(whole[i]));
    assert_int_equal(SEQUENCE_BROKEN, after("\033[1\r"));
    assert_int_equal(SEQUENCE_NONE, after("[A"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keys), cmocka_unit_test(bytes_that_are_not_utf8),
        cmocka_unit_test(mouse_and_paste), cmocka_unit_test(sequences)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

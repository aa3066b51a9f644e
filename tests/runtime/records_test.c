/* Files as they come off VMS give the records that were put in them. */
#include "base/attributes.h"
#include "base/sharing.h"
#include "base/source.h"

#include <fcntl.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

typedef enum { VARIABLE, PRINT, SEQUENCED, LF, CRLF, CR, FORM_COUNT } Form;
typedef enum { NOTHING, ZEROS, CONTROL_ZS, OLD_BYTES, ENDING_COUNT } Ending;

static void add_line(Bytes *file, Form form, unsigned number, const char *line, size_t length) {
    static const char *const ends[] = {[LF] = "\n", [CRLF] = "\r\n", [CR] = "\r"};
    uint16_t control = form == PRINT ? 0x8D01 : 100 * number;
    uint16_t count = length + (form == VARIABLE ? 0 : sizeof control);
    if (form < LF)
        bytes_add(file, &count, sizeof count);
    if (form == PRINT || form == SEQUENCED)
        bytes_add(file, &control, sizeof control);
    bytes_add(file, line, length);
    if (form >= LF)
        bytes_add_text(file, ends[form]);
    else if (length % 2)
        bytes_add_char(file, 0);
}

static void add_ending(Bytes *file, Ending ending) {
    static const char old[] = "\x01\xF3\x03\x9C\x02\x85";
    size_t room = -file->length % BLOCK_BYTES;
    for (size_t i = 0; ending != NOTHING && i < room; i++)
        bytes_add(file,
                  ending == OLD_BYTES && room > 8 ? old + i % 6
                  : ending == CONTROL_ZS          ? "\x1A"
                                                  : "",
                  1);
}

static void expect_lines(const Bytes *file, const RecordFormat *format, const Bytes *lines) {
    Bytes got = {0};
    RecordReader reader = records_begin(format, file->data, file->length);
    while (records_next(&reader))
        bytes_printf(&got, "%.*s\n", (int)reader.length, reader.data);
    assert_false(reader.damaged);
    assert_string_equal(bytes_text(&got), lines->data);
    bytes_free(&got);
}

static int file_with(char *path, const void *bytes, size_t size) {
    int fd = mkstemp(path);
    assert_int_equal(write(fd, bytes, size), size);
    return fd;
}

static void every_form(void **state) {
    (void)state;
    for (unsigned round = 0, seed = 1; round < 40 * FORM_COUNT * ENDING_COUNT; round++) {
        Form form = round % FORM_COUNT;
        Bytes file = {0}, lines = {0};
        unsigned count = 2 + rand_r(&seed) % (round % 7 ? 8 : 300);
        unsigned shortest = rand_r(&seed) % 3 ? 0 : 256 + rand_r(&seed) % 1000;
        for (unsigned i = 1; i <= count; i++) {
            size_t length = shortest + rand_r(&seed) % 70 + (i == 1 || i == count);
            char *line = bytes_extend(&lines, length);
            for (size_t j = 0; j < length; j++)
                line[j] = (char)('A' + rand_r(&seed) % 58);
            add_line(&file, form, i, line, length);
            bytes_add_char(&lines, '\n');
        }
        add_ending(&file, round / FORM_COUNT % ENDING_COUNT);
        char path[] = "/tmp/spitbrook-records-XXXXXX";
        int fd = file_with(path, file.data, file.length);
        RecordFormat format;
        SourceText source;
        assert_true(attributes_load(fd, path, (RecordHint){0}, &format));
        assert_null(source_read(path, &source));
        close(fd);
        unlink(path);
        expect_lines(&file, &format, &lines);
        assert_string_equal(source.text, lines.data);
        free(source.text);
        bytes_free(&file);
        bytes_free(&lines);
    }
}

static void sources(void **state) {
    (void)state;
    static const char numbered[] = "00100\tone\n00200\n\f\n00100\t\ttwo\n";
    static const char cut[] = "\3\0one\0\3\0two\0\11\0thr";
    SourceText source;
    assert_null(source_decode(numbered, sizeof numbered - 1, &source));
    assert_string_equal(source.text, "one\n\n\n\ttwo\n");
    free(source.text);
    assert_non_null(strstr(source_decode(cut, sizeof cut - 1, &source), "variable-length records"));
}

/* As ZIP -V stores a file: with every block that it had been given. */
static void unused_blocks(void **state) {
    (void)state;
    static const char old[] = "\3\0old\0\5\0stuff";
    const struct {
        const char *bytes;
        size_t length;
    } starts[] = {{"\3\0one\0\3\0two\0\xFF\xFF", 14}, {"one\ntwo\n", 8}};
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        char file[4 * BLOCK_BYTES] = "";
        SourceText source;
        memcpy(file, starts[i].bytes, starts[i].length);
        memcpy(file + BLOCK_BYTES, old, sizeof old);
        assert_null(source_decode(file, sizeof file, &source));
        assert_string_equal(source.text, "one\ntwo\n");
        free(source.text);
    }
}

/* A filler word in a file whose records may not cross blocks. */
static void records_kept_within_blocks(void **state) {
    (void)state;
    enum { LENGTH = 300 };
    char file[2 * BLOCK_BYTES] = "";
    SourceText source;
    for (char *block = file; block < file + sizeof file; block += BLOCK_BYTES) {
        memcpy(block, &(uint16_t){LENGTH}, 2);
        memset(block + 2, 'x', LENGTH);
        memset(block + 2 + LENGTH, 0xFF, 2);
    }
    assert_null(source_decode(file, sizeof file, &source));
    assert_int_equal(source.length, 2 * (LENGTH + 1));
    free(source.text);
}

/* A key before a name is data, and zeros are not text. */
static void data_is_left_whole(void **state) {
    (void)state;
    static const char keyed[] = "\6\0\1\0Anne\6\0\2\0Bert\6\0\3\0Cleo", block[BLOCK_BYTES] = "AB";
    RecordFormat format = records_recognise(
        (FileContents){.bytes = keyed, .size = sizeof keyed - 1}, (RecordHint){0});
    assert_int_equal(format.format, RFM_VAR);
    format =
        records_recognise((FileContents){.bytes = block, .size = BLOCK_BYTES}, (RecordHint){0});
    assert_int_equal(format.format, RFM_FIX);
    assert_int_equal(format.tail, 0);
}

/* The format that a file has after `stored` was saved for "old\n" and it was rewritten. */
static unsigned format_after(RecordFormat stored, const char *bytes, size_t size) {
    char path[] = "/tmp/spitbrook-records-XXXXXX";
    int fd = file_with(path, "old\n", 4);
    assert_true(attributes_save(fd, path, &stored, true));
    assert_int_equal(pwrite(fd, bytes, size, 0), size);
    assert_true(attributes_load(fd, path, (RecordHint){0}, &stored));
    close(fd);
    attributes_unlink(path);
    return stored.format;
}

static void stale_attributes(void **state) {
    (void)state;
    RecordFormat fixed = {.format = RFM_FIX, .largest = 4};
    RecordFormat counted = {.format = RFM_VAR, .layout = LAYOUT_COUNTED};
    RecordFormat lines = {.format = RFM_VAR, .layout = LAYOUT_LINES};
    assert_int_equal(format_after(fixed, "old\nand new\n", 12), RFM_FIX);
    assert_int_equal(format_after(fixed, "\1\0\0\0\2\0\0\0", 8), RFM_FIX);
    assert_int_equal(format_after(fixed, "a new text.\n", 12), RFM_STMLF);
    assert_int_equal(format_after(counted, "a new text.\n", 12), RFM_STMLF);
    assert_int_equal(format_after(lines, "a new text.\n", 12), RFM_VAR);
    assert_int_equal(format_after(lines, "a new text\r\n", 12), RFM_STM);
    assert_int_equal(format_after(lines, "\4\0\1\215ab\4\0\1\215cd", 12), RFM_VFC);
}

static void claims(void **state) {
    (void)state;
    char path[] = "/tmp/spitbrook-records-XXXXXX";
    int writer = file_with(path, "", 0), editor = open(path, O_RDONLY);
    unlink(path);
    assert_true(file_claim(writer, CLAIM_READ | CLAIM_WRITE));
    assert_true(file_claim(editor, CLAIM_READ));
    assert_false(file_claim(editor, CLAIM_NO_WRITERS));
    close(writer);
    assert_true(file_claim(editor, CLAIM_NO_WRITERS));
    close(editor);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form),
        cmocka_unit_test(sources),
        cmocka_unit_test(data_is_left_whole),
        cmocka_unit_test(stale_attributes),
        cmocka_unit_test(claims),
        cmocka_unit_test(unused_blocks),
        cmocka_unit_test(records_kept_within_blocks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

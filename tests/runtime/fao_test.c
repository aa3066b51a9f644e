/* FAO directives and time text, against the System Services manual's rules and examples. */
#include "base/fao.h"
#include "base/vmstime.h"

#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

enum { ARGUMENT_LIMIT = 8 };

static bool number(void *context, size_t index, uint64_t *value) {
    *value = index < ARGUMENT_LIMIT ? ((const uint64_t *)context)[index] : 0;
    return index < ARGUMENT_LIMIT;
}

static bool string(void *context, size_t index, const char **text, size_t *length) {
    *text = (const char *)((const uint64_t *)context)[index];
    *length = *text ? strlen(*text) : 0;
    return *text != NULL;
}

static const void *memory(void *context, uint64_t address, size_t length) {
    (void)context, (void)length;
    return (const void *)address;
}

static void check(FaoStatus status, const char *wanted, const char *control, uint64_t *arguments) {
    char output[65];
    FaoSource source = {arguments, number, string, memory};
    FaoResult result = fao_format(control, strlen(control), &source, output, sizeof output - 1);
    output[result.length] = '\0';
    assert_string_equal(output, wanted);
    assert_int_equal(result.status, status);
}

#define ARGUMENTS(...) ((uint64_t[ARGUMENT_LIMIT]){__VA_ARGS__})
#define GIVES(wanted, control, ...) check(FAO_OK, wanted, control, ARGUMENTS(__VA_ARGS__))
#define AT(pointer) ((uint64_t)(pointer))

static void numbers(void **state) {
    (void)state;
    GIVES("200 0000012C -400", "!UL !XL !SL", 200, 300, -400);
    GIVES("200 2C 112", "!UB !XB !SB", 200, 300, -400);
    GIVES("010 000010 00000000010", "!OB !-!OW !-!OL", 8);
    GIVES("  00FF|F|00042|   42|**", "!6XW|!1XW|!5ZL|!5UL|!2UL", 255, 255, 42, 42, 100);
    GIVES("  1  2  3", "!#(#UL)", 3, 3, 1, 2, 3);
    int64_t least = INT64_MIN;
    GIVES("-9223372036854775808", "!@SQ", AT(&least));
}

static void strings(void **state) {
    (void)state;
    GIVES("ab  |ab|xyz|a.b|end", "!4AS|!2AC|!AD|!AF|!AZ", AT("ab"), AT("\3abc"), 3, AT("xyzzy"), 3,
          AT("a\tb"), AT("end"));
    GIVES("\r\n\t\f!-----", "!/!_!^!!!5*-", 0);
    GIVES("[7    ][too]", "[!5<!UL!>][!3<too long!>]", 7);
    GIVES("[1,4]", "!%U", 0x10004);
}

static void plurals(void **state) {
    (void)state;
    GIVES("1 file, 2 files, 0 FILES", "!UL file!%S, !UL file!%S, !UL FILE!%S", 1, 2, 0);
    GIVES("1 child.", "!ZB !0%Cnobody!1%Cchild!%Echildren!%F.", 1);
    GIVES("5 children.", "!ZB !0%Cnobody!1%Cchild!%Echildren!%F.", 5);
}

static void failures(void **state) {
    (void)state;
    check(FAO_BAD_DIRECTIVE, "a", "a!Kb", ARGUMENTS(0));
    check(FAO_BAD_DIRECTIVE, "a", "a!", ARGUMENTS(0));
    check(FAO_BAD_DIRECTIVE, "", "!99999999999*x", ARGUMENTS(0));
    check(FAO_BAD_ARGUMENT, "", "!AS", ARGUMENTS(0));
    check(FAO_OVERFLOW, "xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx", "!65*x",
          ARGUMENTS(0));
}

static void check_time(const char *text, const char *wanted) {
    VmsTime now = 0, time = 0;
    char output[VMS_TIME_TEXT_SIZE] = "invalid";
    assert_true(vms_time_join(&(VmsTimeParts){1994, 12, 30, 4, 15, 28, 0}, &now));
    if (vms_time_parse(text, strlen(text), now, &time))
        vms_time_format(time, false, output);
    assert_string_equal(output, wanted);
}

static void times(void **state) {
    (void)state;
    VmsTime unix_epoch = 0x007C95674BEB4000;
    GIVES(" 1-JAN-1970 00:00:00.00| 1-JAN-1970|00:00", "!%D|!-!11%D|!-!5%T", AT(&unix_epoch));
    VmsTime too_long = -10000 * 864000000000;
    check(FAO_BAD_TIME, "in ", "in !%D", ARGUMENTS(AT(&too_long)));
    check_time("-- :50", "30-DEC-1994 04:50:28.00");
    check_time("--1994 0:0:0.0", "30-DEC-1994 00:00:00.00");
    check_time("30-DEC-1994 12:32:1.1161", "30-DEC-1994 12:32:01.12");
    check_time("0 ::.1", "   0 00:00:00.10");
    check_time("5 3:18:32.068", "   5 03:18:32.07");
    check_time("20 12:", "  20 12:00:00.00");
    check_time("0 5", "   0 05:00:00.00");
    check_time("30-FEB-1994", "invalid");
    check_time("10000 0:0", "invalid");
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(numbers), cmocka_unit_test(strings),
                                       cmocka_unit_test(plurals), cmocka_unit_test(failures),
                                       cmocka_unit_test(times)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* A program with a host of its own, which has the engine and the runtime but no screen. */
#include "spitbrook.h"
#include "tpu/engine.h"

#include <langinfo.h>
#include <malloc.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

#include <cmocka.h>

#ifdef SPITBROOK_SANITIZE
#include <sanitizer/lsan_interface.h>
#define EXCUSE_LEAKS(excuses) ((excuses) ? __lsan_disable() : __lsan_enable())
#else
#define EXCUSE_LEAKS(excuses) ((void)0)
#endif

/* ---- Allocations that fail ---- */

static long allocations_left = -1; /* all fail once it is 0; none while it is negative */

static bool may_allocate(void) {
    return allocations_left < 0 || (allocations_left > 0 && allocations_left--);
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names */
void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *block, size_t size);

void *__wrap_malloc(size_t size) {
    return may_allocate() ? __real_malloc(size) : NULL;
}

void *__wrap_calloc(size_t count, size_t size) {
    return may_allocate() ? __real_calloc(count, size) : NULL;
}

void *__wrap_realloc(void *block, size_t size) {
    return may_allocate() ? __real_realloc(block, size) : NULL;
}
/* NOLINTEND(bugprone-reserved-identifier) */

/* ---- The host ---- */

typedef struct Guest {
    Tpu *tpu, *neighbour;
    char message[256], codeset[32];
    int attended, starved;
} Guest;

static void keep_message(Tpu *tpu, const char *text, size_t length) {
    Guest *guest = tpu_context(tpu);
    snprintf(guest->message, sizeof guest->message, "%.*s", (int)length, text);
    snprintf(guest->codeset, sizeof guest->codeset, "%s", nl_langinfo(CODESET));
}

/* Has the neighbour work out the prompt. */
static ssize_t ask_neighbour(Tpu *tpu, const char *prompt, char **line) {
    Guest *guest = tpu_context(tpu), *neighbour = tpu_context(guest->neighbour);
    assert_int_equal(TPU_BUSY, tpu_execute(tpu, prompt));
    assert_int_equal(TPU_DONE, tpu_execute(neighbour->tpu, prompt));
    return asprintf(line, "%s\n", neighbour->message);
}

static void count_attending(Tpu *tpu) {
    ((Guest *)tpu_context(tpu))->attended++;
}

static void count_starving(Tpu *tpu) {
    ((Guest *)tpu_context(tpu))->starved++;
}

static Tpu *create(Guest *guest, locale_t locale) {
    static const Invocation invocation = {.start_record = 1, .start_character = 1};
    const TpuHost host = {guest,
                          locale,
                          .show_message = keep_message,
                          .read_line = ask_neighbour,
                          .attend = count_attending,
                          .out_of_memory = count_starving};
    *guest = (Guest){0};
    return guest->tpu = tpu_create(&host, &invocation);
}

static void expect_message(Guest *guest, const char *source, const char *message) {
    assert_int_equal(TPU_DONE, tpu_execute(guest->tpu, source));
    assert_string_equal(message, guest->message);
}

/* ---- Tests ---- */

static void two_engines_share_nothing(void **state) {
    Guest a, b;
    (void)state;
    create(&a, 0);
    a.neighbour = create(&b, 0);
    tpu_execute(a.tpu, "x := 6; POSITION (CREATE_BUFFER ('main')); COPY_TEXT ('first')");
    tpu_execute(b.tpu, "x := 7; POSITION (CREATE_BUFFER ('main')); COPY_TEXT ('second')");
    expect_message(&a, "MESSAGE (STR (x * INT (READ_LINE ('MESSAGE (STR (x))'))) + CURRENT_LINE)",
                   "42first");
    assert_int_equal(TPU_FAILED, tpu_execute(a.tpu, "IF THEN"));
    assert_int_equal(TPU_DONE, tpu_execute(a.tpu, "x := 1 / 0"));
    assert_int_equal(TPU_FAILED, tpu_execute(a.tpu, "ON_ERROR ABORT; ENDON_ERROR; x := 1 / 0"));
    assert_int_equal(TPU_FAILED, tpu_control(a.tpu));
    assert_int_equal(TPU_EXITED, tpu_execute(a.tpu, "QUIT (OFF, 2)"));
    assert_false(tpu_has_succeeded(a.tpu));
    tpu_free(a.tpu);
    expect_message(&b, "SPAWN ('exit'); SLEEP ('0 0:0:0.01'); MESSAGE (CURRENT_LINE)", "second");
    assert_true(tpu_has_succeeded(b.tpu));
    tpu_free(b.tpu);
}

static void eve_runs_with_no_screen(void **state) {
    Guest guest;
    (void)state;
    assert_int_equal(TPU_DONE, tpu_load_section(create(&guest, 0), EVE_SECTION));
    assert_int_equal(TPU_DONE, tpu_start(guest.tpu));
    expect_message(&guest,
                   "COPY_TEXT ('word'); POSITION (LINE_BEGIN); eve_uppercase_word;"
                   "POSITION (BUFFER_BEGIN); MESSAGE (CURRENT_LINE)",
                   "WORD");
    tpu_free(guest.tpu);
}

static Tpu *volatile looping;

static void on_alarm(int number) {
    (void)number;
    tpu_interrupt(looping);
}

static void the_host_has_the_signals(void **state) {
    Guest a, b;
    (void)state;
    looping = create(&a, 0);
    create(&b, 0);
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = on_alarm}, NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = 10000}, NULL);
    assert_int_equal(TPU_FAILED, tpu_execute(a.tpu, "LOOP ENDLOOP"));
    assert_non_null(strstr(a.message, "CONTROLC"));
    assert_true(a.attended == 1 && !tpu_is_alerted(b.tpu));
    expect_message(&a, "MESSAGE ('again')", "again");
    tpu_hang_up(b.tpu);
    assert_int_equal(TPU_EXITED, tpu_execute(b.tpu, "LOOP ENDLOOP"));
    tpu_free(a.tpu);
    tpu_free(b.tpu);
}

static void the_host_has_the_locale(void **state) {
    Guest plain, global;
    (void)state;
    assert_non_null(setlocale(LC_CTYPE, "C.UTF-8"));
    tpu_warn(create(&plain, 0), "warning");
    tpu_warn(create(&global, LC_GLOBAL_LOCALE), "warning");
    assert_string_not_equal("UTF-8", plain.codeset);
    assert_string_equal("UTF-8", global.codeset);
    assert_string_equal("UTF-8", nl_langinfo(CODESET));
    tpu_free(plain.tpu);
    tpu_free(global.tpu);
}

static const char varied_program[] =
    "PROCEDURE fill_in (n) LOCAL a; a := CREATE_ARRAY;"
    "  LOOP EXITIF n = 0; a {STR (n)} := MARK (NONE); a {n} := CREATE_ARRAY (2);"
    "    COPY_TEXT ('line ' + STR (n)); SPLIT_LINE; n := n - 1 ENDLOOP; RETURN a ENDPROCEDURE;"
    "SET (SUCCESS, OFF); b := CREATE_BUFFER ('b'); SET (JOURNALING, b, ON, 'b.journal');"
    "MAP (CREATE_WINDOW (1, 9, ON), b); SET (TPU$HISTORY, b, ON);"
    "kept := fill_in (20); fill_in (2);"
    "DEFINE_KEY ('COPY_TEXT (\"key\")', PF2); EXECUTE (PF2); LEARN_BEGIN (EXACT); l := LEARN_END;"
    "r := SEARCH ('line ' + (SPAN ('0123456789') @ digits), REVERSE); s := STR (digits); ERASE (r);"
    "TPU$UNDO (b); FILL (b); WRITE_FILE (b, 'b.txt'); DELETE (CREATE_BUFFER ('c', 'b.txt'));"
    "SAVE ('b.section'); MESSAGE (s)";

/* Returns whether that many allocations were enough. */
static bool run_with(long allocations, Guest *bystander) {
    Guest guest;
    allocations_left = allocations;
    TpuStatus status =
        create(&guest, 0) ? tpu_execute(guest.tpu, varied_program) : TPU_OUT_OF_MEMORY;
    if (status == TPU_DONE) {
        assert_string_equal("1", guest.message);
    } else if (guest.tpu) {
        assert_int_equal(TPU_OUT_OF_MEMORY, status);
        assert_int_equal(TPU_OUT_OF_MEMORY, tpu_execute(guest.tpu, ""));
    }
    if (guest.tpu)
        tpu_free(guest.tpu);
    allocations_left = -1;
    assert_int_equal(status != TPU_DONE && allocations, guest.starved);
    expect_message(bystander, "MESSAGE ('alive')", "alive");
    unlink("b.journal");
    unlink("b.txt");
    unlink("b.section");
    return status == TPU_DONE;
}

static void every_allocation_may_fail(void **state) {
    char folder[] = "/tmp/spitbrook-embedding-XXXXXX";
    Guest bystander;
    (void)state;
    assert_true(mkdtemp(folder) && chdir(folder) == 0);
    create(&bystander, 0);
    long allocations = 0;
    EXCUSE_LEAKS(true);
    while (!run_with(allocations, &bystander))
        allocations++;
    EXCUSE_LEAKS(false);
    assert_true(allocations > 300 && run_with(-1, &bystander));
    tpu_free(bystander.tpu);
    assert_true(chdir("/") == 0 && rmdir(folder) == 0);
}

static size_t bytes_in_use(void) {
    return mallinfo2().uordblks + mallinfo2().hblkhd;
}

static void a_starved_engine_gives_its_memory_back(void **state) {
    Guest guest;
    (void)state;
    size_t before = bytes_in_use();
    EXCUSE_LEAKS(true);
    create(&guest, 0);
    allocations_left = 1000;
    assert_int_equal(TPU_OUT_OF_MEMORY,
                     tpu_execute(guest.tpu, "a := CREATE_ARRAY; n := 20000;"
                                            "LOOP n := n + 1; a {n} := 'x' * n ENDLOOP"));
    tpu_free(guest.tpu);
    EXCUSE_LEAKS(false);
    allocations_left = -1;
    assert_true(bytes_in_use() < before + (1 << 16));
}

SPITBROOK_ROUTINE(SYS$GETMSG);

static void the_runtime_is_here_too(void **state) {
    enum { ACCVIO = 12, TEXT_ONLY = 1 };
    static uint16_t length;
    char source[80];
    Guest guest;
    (void)state;
    create(&guest, 0);
    SpitbrookDescriptor *text = spitbrook_string("................");
    assert_true(spitbrook_call(SYS$GETMSG, ACCVIO, &length, text, TEXT_ONLY, 0) & 1);
    snprintf(source, sizeof source, "s := '%.*s'; EDIT (s, UPPER); MESSAGE (s)", length,
             (char *)(uintptr_t)text->address);
    expect_message(&guest, source, "ACCESS VIOLATION");
    spitbrook_free(text);
    tpu_free(guest.tpu);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(two_engines_share_nothing),
                                       cmocka_unit_test(eve_runs_with_no_screen),
                                       cmocka_unit_test(the_host_has_the_signals),
                                       cmocka_unit_test(the_host_has_the_locale),
                                       cmocka_unit_test(every_allocation_may_fail),
                                       cmocka_unit_test(a_starved_engine_gives_its_memory_back),
                                       cmocka_unit_test(the_runtime_is_here_too)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Claims a pseudo-terminal, and looks at its modes however the claimant ends. */
#include "terminal/display/display.h"
#include "terminal/modes.h"

#include <fcntl.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>

#include <cmocka.h>

static int master;
static struct termios found;

static struct termios modes(void) {
    struct termios now = {0};
    tcgetattr(STDIN_FILENO, &now);
    return now;
}

static bool is_as_found(void) {
    struct termios now = modes();
    return now.c_iflag == found.c_iflag && now.c_oflag == found.c_oflag &&
           now.c_lflag == found.c_lflag && memcmp(now.c_cc, found.c_cc, NCCS) == 0;
}

static void claims_nest(void **state) {
    TerminalClaim reader = {0}, editor = {.passes_all = true};
    (void)state;
    assert_true(terminal_is_present() && terminal_claim(&reader));
    assert_int_equal(ISIG, modes().c_lflag & (ISIG | ICANON | ECHO));
    terminal_claim(&editor);
    assert_int_equal(0, modes().c_lflag & (ISIG | ICANON | ECHO));
    assert_true(terminal_leave() && is_as_found() && !terminal_leave());
    terminal_resume();
    assert_int_equal(0, modes().c_lflag & ISIG);
    terminal_unclaim(&editor);
    assert_int_equal(ISIG, modes().c_lflag & (ISIG | ICANON | ECHO));
    terminal_claim(&editor);
    terminal_unclaim(&reader);
    assert_true(!terminal_holds(&reader) && !(modes().c_lflag & ISIG));
    terminal_unclaim(&editor);
    assert_true(is_as_found());
}

static pid_t start(void (*body)(void)) {
    fflush(NULL);
    pid_t child = fork();
    if (!child) {
        setpgid(0, 0); /* an orphaned group would not stop */
        dup2(STDIN_FILENO, STDOUT_FILENO);
        body();
        printf("$");
        exit(0);
    }
    return child;
}

static int wait_for(pid_t child) {
    int status;
    waitpid(child, &status, WUNTRACED);
    return status;
}

/* What has been sent, up to the next dollar sign. */
static const char *sent(void) {
    static char text[1 << 12];
    size_t length = 0;
    while (length < sizeof text - 1 && read(master, text + length, 1) == 1 && text[length] != '$')
        length++;
    text[length] = '\0';
    return text;
}

static void claim_and_write(void) {
    static TerminalClaim claim = {.leaving = "bye"};
    terminal_claim(&claim);
    terminal_write_exactly(stdout, "a\n", 2);
    terminal_stop();
    puts(modes().c_lflag & ECHO ? "lost" : "kept");
}

static void stop_and_exit(void **state) {
    (void)state;
    pid_t child = start(claim_and_write);
    assert_true(WIFSTOPPED(wait_for(child)) && is_as_found());
    kill(child, SIGCONT);
    assert_true(wait_for(child) == 0 && is_as_found());
    assert_string_equal("a\nbyekept\r\n", sent());
}

static void say_which(int number) {
    if (write(STDOUT_FILENO, number == SIGUSR1 ? "1$" : "2$", 2) != 2)
        abort();
}

static void claim_and_die(void) {
    TerminalClaim claim = {.leaving = "bye"};
    terminal_guard(say_which);
    terminal_unguard();
    if (signal(SIGUSR1, SIG_DFL) != SIG_DFL)
        exit(1);
    terminal_guard(say_which);
    terminal_claim(&claim);
    raise(SIGUSR1);
}

static void fatal_signal(void **state) {
    (void)state;
    assert_int_equal(SIGUSR1, WTERMSIG(wait_for(start(claim_and_die))));
    assert_true(is_as_found());
    assert_string_equal("bye1", sent());
}

static void draw_twice(void) {
    setenv("TERM", "vt100", true);
    Display *display = display_open(true);
    display_put(display, 1, 1, &(Cell){{'@'}, 1, 0});
    display_show(display, 1, 1);
    terminal_leave();
    terminal_resume();
    display_show(display, 1, 1);
    if (modes().c_lflag & (ISIG | ECHO) || signal(SIGTERM, SIG_DFL) != SIG_DFL)
        printf("$");
    display_close(display);
    printf("closed");
}

static void a_display_that_was_left_is_drawn_again(void **state) {
    (void)state;
    assert_true(wait_for(start(draw_twice)) == 0 && is_as_found());
    const char *text = sent();
    assert_true(strchr(text, '@') != strrchr(text, '@') && strstr(text, "closed"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(claims_nest), cmocka_unit_test(stop_and_exit),
        cmocka_unit_test(fatal_signal), cmocka_unit_test(a_display_that_was_left_is_drawn_again)};
    master = posix_openpt(O_RDWR | O_NOCTTY);
    if (master < 0 || unlockpt(master) != 0 ||
        dup2(open(ptsname(master), O_RDWR | O_NOCTTY), STDIN_FILENO) < 0)
        return 1;
    found = modes();
    alarm(120);
    return cmocka_run_group_tests(tests, NULL, NULL);
}

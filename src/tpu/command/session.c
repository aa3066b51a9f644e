/* Hosts an engine on the process's standard streams, signals, locale and terminal. */
#include "tpu/command/session.h"

#include "tpu/command/arguments.h"
#include "tpu/command/inherited.h"
#include "tpu/command/startup.h"
#include "tpu/engine.h"
#include "tpu/io/file.h"
#include "tpu/screen/host.h"
#include "tpu/screen/signals.h"

#include <errno.h>
#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

/* ---- The host ---- */

static void print_as_8bit(FILE *stream, const char *text, size_t length) {
    for (const char *end = text + length; text < end;) {
        const char *start = text;
        uint32_t character = utf8_next(&text, end);
        if (character <= UINT8_MAX)
            fputc((int)character, stream);
        else
            fwrite(start, 1, text - start, stream);
    }
}

static void print_message(Tpu *tpu, const char *text, size_t length) {
    const Invocation *invocation = tpu_context(tpu);
    FILE *stream = invocation->messages_to_stderr ? stderr : stdout;
    if (tpu_prefers_8bit(tpu) && !isatty(stream == stderr ? STDERR_FILENO : STDOUT_FILENO))
        print_as_8bit(stream, text, length);
    else
        fwrite(text, 1, length, stream);
    fputc('\n', stream);
}

static ssize_t read_standard_input(Tpu *tpu, const char *prompt, char **line) {
    (void)tpu;
    if (isatty(STDIN_FILENO))
        fputs(prompt, stdout);
    fflush(stdout);
    return getline(line, &(size_t){0}, stdin);
}

static void give_up(Tpu *tpu) {
    (void)tpu;
    out_of_memory();
}

static Tpu *create_engine(Invocation *invocation) {
    const TpuHost host = {.context = invocation,
                          .locale = LC_GLOBAL_LOCALE,
                          .show_message = print_message,
                          .read_line = read_standard_input,
                          .attend = screen_attend,
                          .poll = notices_poll,
                          .run_shell = screen_run_shell,
                          .out_of_memory = give_up};
    Tpu *tpu = tpu_create(&host, invocation);
    if (!tpu)
        out_of_memory();
    return tpu;
}

/* ---- The session ---- */

static bool open_screen(Tpu *tpu) {
    const char *locale = setlocale(LC_CTYPE, "");
    if (!locale || strcmp(locale, "C") == 0)
        setlocale(LC_CTYPE, "C.UTF-8");
    return screen_open(tpu);
}

static void run(Tpu *tpu, const Invocation *invocation, const char *section,
                const Bytes *warnings) {
    if (!invocation->section.is_negated && tpu_load_section(tpu, section) != TPU_DONE)
        return;
    notices_begin(tpu, invocation->display);
    if ((invocation->display && !open_screen(tpu)) || tpu_start(tpu) == TPU_FAILED)
        return;
    if (warnings->length)
        tpu_warn(tpu, warnings->data);
    if (invocation->display)
        tpu_control(tpu);
}

/* Page faults are much of the time that starting takes, so what is allocated next comes from one
 * huge page, or failing that from pages taken all at once. Returns what to free afterwards. */
static void *prepare_heap(void) {
    enum { HUGE_PAGE = 2 << 20, EDITOR_NEEDS = 1 << 20 };
    mallopt(M_MMAP_THRESHOLD, 8 * HUGE_PAGE);
    mallopt(M_TRIM_THRESHOLD, 16 * HUGE_PAGE);
    char *heap = xmalloc(2 * HUGE_PAGE);
    size_t skipped = HUGE_PAGE - (uintptr_t)heap % HUGE_PAGE;
    madvise(heap + skipped, HUGE_PAGE, MADV_HUGEPAGE);
    madvise(heap + skipped, EDITOR_NEEDS, MADV_POPULATE_WRITE);
    return xrealloc(heap, skipped);
}

int session_main(const char *program, char **argv) {
    Invocation invocation;
    int status = invocation_parse(&invocation, program, argv);
    if (status == INVOCATION_READY) {
        Bytes warnings = {0};
        settle_inherited_state(invocation.display);
        void *skipped = invocation.section.is_negated ? NULL : prepare_heap();
        char section[FILESPEC_PATH_SIZE];
        choose_start_files(&invocation, section, &warnings);
        if (invocation.display)
            unfinished_describe(NULL, &warnings);
        Tpu *tpu = create_engine(&invocation);
        run(tpu, &invocation, section, &warnings);
        tpu_finish(tpu);
        screen_close(tpu);
        bool succeeded = tpu_has_succeeded(tpu);
        if (fflush(stdout) != 0 && errno != EPIPE)
            fprintf(stderr, "%s: error: standard output: %s\n", program, strerror(errno));
        status = succeeded && !ferror(stdout) ? 0 : 1;
        bytes_free(&warnings);
        notices_end();
        tpu_free(tpu);
        free(skipped);
    }
    invocation_free(&invocation);
    return status;
}

/* Starts a session in DEC's order: the section file and its TPU$INIT_PROCEDURE, the command file,
 * TPU$INIT_POSTPROCEDURE, and then, with a display, keys until EXIT or QUIT. */
#include "tpu/session.h"

#include "base/source.h"
#include "tpu/builtin/builtin.h"
#include "tpu/builtin/info.h"
#include "tpu/compiler/compiler.h"
#include "tpu/edit/file.h"
#include "tpu/edit/outside.h"
#include "tpu/inherited.h"
#include "tpu/screen/keymap.h"
#include "tpu/screen/screen.h"
#include "tpu/section.h"
#include "tpu/startup.h"
#include "tpu/vm/run.h"

#include <errno.h>
#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

Tpu *session_create(const Invocation *invocation) {
    static Code no_code;
    Tpu *tpu = xcalloc(1, sizeof *tpu);
    tpu->invocation = invocation;
    tpu->stack = reserve_space(MAX_STACK_VALUES * sizeof(Value));
    tpu->frame = tpu->frames = reserve_space((MAX_CALL_DEPTH + 1) * sizeof(Frame));
    *tpu->frame = (Frame){&no_code, .registers = tpu->stack};
    tpu->arrays = (ArrayLink){&tpu->arrays, &tpu->arrays};
    for (size_t i = 0; i < COUNT_OF(tpu->short_strings); i++)
        tpu->short_strings[i] = string_value(&(char){(char)i}, i < 0x80);
    tpu->error = (LastError){keyword_value(keyword_of_message(MSG_SUCCESS)), empty_string(tpu), 0};
    tpu->ending = SEVERITY_S;
    tpu->settings = (Settings){.informational = true,
                               .success = true,
                               .traceback = true,
                               .line_number = true,
                               .cross_window_bounds = true,
                               .auto_repeat = true,
                               .keystroke_recovery = invocation->recover.is_given,
                               .message_flags = SHOW_ALL,
                               .journaling_frequency = 1,
                               .message_action_level = SEVERITY_E,
                               .message_action_type = KW_NONE,
                               .record_mode = KW_STREAM_LF,
                               .facility_name = string_of("TPU")};
    symbols_init(&tpu->symbols);
    builtins_init(tpu);
    tpu->screen = screen_create();
    tpu->keys = keys_create();
    tpu->outside = xcalloc(1, sizeof *tpu->outside);
    return tpu;
}

/* Ends what would outlive the process. Journals stay only if the session was cut off. */
static void leave_the_world(Tpu *tpu) {
    bool was_cut_off = tpu_signals.hangup;
    if (was_cut_off)
        journals_flush(tpu, true);
    EACH_BUFFER(buffer, tpu)
        buffer_stop_journal(buffer, was_cut_off);
    keys_close_journal(tpu->keys, was_cut_off);
    while (tpu->outside->processes.count)
        process_delete(tpu, VEC_LAST(&tpu->outside->processes));
    screen_close(tpu);
}

void session_free(Tpu *tpu) {
    leave_the_world(tpu);
    screen_free(tpu);
    while (tpu->buffers.count)
        buffer_delete(tpu, tpu->buffers.last);
    keys_free(tpu->keys);
    VEC_FREE(&tpu->outside->processes);
    file_list_free(&tpu->outside->found);
    free(tpu->outside->searched);
    free(tpu->outside);
    item_cache_free(tpu);
    array_clear_all(&tpu->arrays);
    symbols_free(&tpu->symbols);
    for (size_t i = 0; i < COUNT_OF(tpu->short_strings); i++)
        release(tpu->short_strings[i]);
    release(tpu->error.text);
    release(tpu->settings.facility_name);
    free(tpu->signatures);
    release_space(tpu->stack, MAX_STACK_VALUES * sizeof(Value));
    release_space(tpu->frames, (MAX_CALL_DEPTH + 1) * sizeof(Frame));
    free(tpu);
}

/* ---- Starting ---- */

static bool load_section(Tpu *tpu, const char *path) {
    if (access(path, R_OK) != 0)
        return tpu_signal_errno(tpu, MSG_OPENIN, path);
    SourceText contents;
    const char *cause = source_read_bytes(path, &contents);
    if (!cause) {
        cause = section_read(tpu, contents.text, contents.length);
        free(contents.text);
    }
    if (cause) {
        char *reason = xformat("%s: %s", path, cause);
        tpu_signal_because(tpu, reason, MSG_BADSECTION);
        free(reason);
    }
    return !cause;
}

/* On the screen, the error itself is left as the last message. */
static bool run_source(Tpu *tpu, const Bytes *source, const char *origin) {
    Value program;
    if (!compile_source(tpu, bytes_text(source), source->length, origin, &program))
        return !screen_is_open(tpu->screen) && tpu_signal(tpu, MSG_COMPILEFAIL);
    vm_run_action(tpu, program);
    release(program);
    return true;
}

/* As in DEC's TPU, the text is left in the buffer $LOCAL$INI$ while it runs. */
static bool run_command_file(Tpu *tpu) {
    static const char name[] = "$LOCAL$INI$";
    char path[FILESPEC_PATH_SIZE];
    Bytes source = {0};
    file_find_shipped(tpu->invocation->command.file, ".tpu", true, path);
    if (!file_read_source(tpu, path, &source))
        return false;
    Buffer *buffer = buffer_create(tpu, name, strlen(name), NULL);
    buffer->no_write = buffer->is_system = true;
    document_replace(&buffer->document, 0, 0, source.data, source.length);
    document_set_modified(&buffer->document, false);
    bool succeeded = run_source(tpu, &source, path);
    bytes_free(&source);
    return succeeded;
}

static bool run_statements(Tpu *tpu) {
    Bytes source = {0};
    VEC_EACH(statements, &tpu->invocation->statements) {
        utf8_add_foreign(&source, *statements, strlen(*statements));
        bytes_add_text(&source, "\n;");
    }
    bool succeeded = !source.length || tpu->unwind || run_source(tpu, &source, NULL);
    bytes_free(&source);
    return succeeded;
}

/* With a display, an editor that has started carries on whatever became of its command file. */
static void run(Tpu *tpu, const char *section, const Bytes *warnings) {
    const Invocation *invocation = tpu->invocation;
    if (!invocation->section.is_negated && !load_section(tpu, section)) {
        tpu->failed = true;
        return;
    }
    screen_catch_signals(invocation->display);
    if (invocation->display && !screen_open(tpu)) {
        tpu_signal_because(tpu, "use /NODISPLAY to run without a terminal", MSG_NONANSICRT);
        tpu->failed = true;
        return;
    }
    vm_call_if_defined(tpu, "TPU$INIT_PROCEDURE");
    vm_settle(tpu);
    bool started =
        (!invocation->command.file || tpu->unwind || run_command_file(tpu)) && run_statements(tpu);
    if (!started && (!invocation->display || !tpu->screen->current)) {
        tpu->failed = true;
        return;
    }
    vm_settle(tpu);
    if (!invocation->section.is_negated)
        vm_call_if_defined(tpu, "TPU$INIT_POSTPROCEDURE");
    vm_settle(tpu);
    if (warnings->length)
        message_show(tpu, warnings->data, warnings->length, SEVERITY_W);
    if (invocation->display)
        keys_run(tpu);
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
        Tpu *tpu = session_create(&invocation);
        run(tpu, section, &warnings);
        leave_the_world(tpu);
        bool succeeded = !tpu->failed && (tpu->ending == SEVERITY_S || tpu->ending == SEVERITY_I);
        if (fflush(stdout) != 0 && errno != EPIPE)
            fprintf(stderr, "%s: error: standard output: %s\n", program, strerror(errno));
        status = succeeded && !ferror(stdout) ? 0 : 1;
        bytes_free(&warnings);
        session_free(tpu);
        free(skipped);
    }
    invocation_free(&invocation);
    return status;
}

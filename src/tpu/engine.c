/* The ways into an engine. Each runs under the host's locale, and is where a failed allocation
 * comes back to. */
#include "tpu/engine.h"

#include "base/invariant.h"
#include "base/source.h"
#include "tpu/compiler/compiler.h"
#include "tpu/io/file.h"
#include "tpu/keys/keymap.h"
#include "tpu/life.h"
#include "tpu/section/section.h"
#include "tpu/vm/run.h"
#include "tpu/window/window.h"

#include <setjmp.h>
#include <unistd.h>

/* ---- Entering ---- */

/* Returns whether it has succeeded. */
typedef bool Work(Tpu *tpu, const char *argument);

typedef struct Entry {
    MemoryRescue rescue;
    Tpu *tpu;
    jmp_buf start;
} Entry;

/* Of the temporaries that are about to be lost, a file's text is the one that can fill memory. */
static void escape(MemoryRescue *rescue) {
    Entry *entry = (Entry *)rescue;
    Tpu *tpu = entry->tpu;
    tpu->is_broken = true;
    if (tpu->text_in_hand)
        text_free(tpu->text_in_hand);
    tpu->text_in_hand = NULL;
    if (tpu->host.out_of_memory)
        tpu->host.out_of_memory(tpu);
    longjmp(entry->start, 1);
}

static TpuStatus attempt(Entry *entry, Work *work, const char *argument) {
    if (setjmp(entry->start))
        return TPU_OUT_OF_MEMORY;
    if (!work(entry->tpu, argument))
        return TPU_FAILED;
    return entry->tpu->unwind == UNWIND_EXIT ? TPU_EXITED : TPU_DONE;
}

static TpuStatus enter_regardless(Tpu *tpu, Work *work, const char *argument) {
    Entry entry = {{escape}, .tpu = tpu};
    locale_t plain = tpu->host.locale ? (locale_t)0 : newlocale(LC_ALL_MASK, "C", (locale_t)0);
    locale_t callers_locale = uselocale(plain ? plain : tpu->host.locale);
    MemoryRescue *callers_rescue = memory_set_rescue(&entry.rescue);
    tpu->is_entered = true;
    TpuStatus status = attempt(&entry, work, argument);
    tpu->is_entered = false;
    memory_set_rescue(callers_rescue);
    uselocale(callers_locale);
    if (plain)
        freelocale(plain);
    return status;
}

static TpuStatus enter(Tpu *tpu, Work *work, const char *argument) {
    return tpu->is_broken    ? TPU_OUT_OF_MEMORY
           : tpu->is_entered ? TPU_BUSY
                             : enter_regardless(tpu, work, argument);
}

/* ---- Life ---- */

static bool set_up(Tpu *tpu, const char *unused) {
    (void)unused;
    engine_set_up(tpu);
    return true;
}

static bool finish(Tpu *tpu, const char *unused) {
    (void)unused;
    engine_leave_the_world(tpu);
    return true;
}

static bool tear_down(Tpu *tpu, const char *unused) {
    (void)unused;
    engine_leave_the_world(tpu);
    engine_tear_down(tpu);
    return true;
}

Tpu *tpu_create(const TpuHost *host, const Invocation *invocation) {
    Tpu *tpu = calloc(1, sizeof *tpu);
    if (!tpu)
        return NULL;
    tpu->host = *host;
    tpu->invocation = invocation;
    if (enter(tpu, set_up, NULL) == TPU_DONE)
        return tpu;
    tpu_free(tpu);
    return NULL;
}

void tpu_finish(Tpu *tpu) {
    INVARIANT(!tpu->is_entered);
    enter_regardless(tpu, finish, NULL);
}

void tpu_free(Tpu *tpu) {
    INVARIANT(!tpu->is_entered);
    enter_regardless(tpu, tear_down, NULL);
    free(tpu);
}

/* ---- Running ---- */

static bool read_section(Tpu *tpu, const char *path) {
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
        return !has_console(tpu) && tpu_signal(tpu, MSG_COMPILEFAIL);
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

static bool load_section(Tpu *tpu, const char *path) {
    bool is_loaded = read_section(tpu, path);
    tpu->failed |= !is_loaded;
    return is_loaded;
}

/* With a display, an editor that has started carries on whatever became of its command file. */
static bool start(Tpu *tpu, const char *unused) {
    (void)unused;
    const Invocation *invocation = tpu->invocation;
    vm_call_if_defined(tpu, "TPU$INIT_PROCEDURE");
    vm_settle(tpu);
    bool started =
        (!invocation->command.file || tpu->unwind || run_command_file(tpu)) && run_statements(tpu);
    if (!started && (!invocation->display || !tpu->layout->current)) {
        tpu->failed = true;
        return false;
    }
    vm_settle(tpu);
    if (!invocation->section.is_negated)
        vm_call_if_defined(tpu, "TPU$INIT_POSTPROCEDURE");
    vm_settle(tpu);
    return true;
}

static bool execute(Tpu *tpu, const char *text) {
    Bytes source = {0};
    utf8_add_foreign(&source, text, strlen(text));
    bool has_run = tpu->unwind || run_source(tpu, &source, NULL);
    bytes_free(&source);
    return !vm_settle(tpu) && has_run;
}

static bool control(Tpu *tpu, const char *unused) {
    (void)unused;
    if (!has_console(tpu))
        return tpu_signal(tpu, MSG_REQUIRESTERM);
    keys_run(tpu);
    return true;
}

static bool warn(Tpu *tpu, const char *text) {
    message_show(tpu, text, strlen(text), SEVERITY_W);
    return true;
}

TpuStatus tpu_load_section(Tpu *tpu, const char *path) {
    return enter(tpu, load_section, path);
}

TpuStatus tpu_start(Tpu *tpu) {
    return enter(tpu, start, NULL);
}

TpuStatus tpu_execute(Tpu *tpu, const char *source) {
    return enter(tpu, execute, source);
}

TpuStatus tpu_control(Tpu *tpu) {
    return enter(tpu, control, NULL);
}

TpuStatus tpu_warn(Tpu *tpu, const char *text) {
    return enter(tpu, warn, text);
}

/* ---- Questions and alerts ---- */

void *tpu_context(const Tpu *tpu) {
    return tpu->host.context;
}

bool tpu_has_succeeded(const Tpu *tpu) {
    return !tpu->failed && !tpu->is_broken &&
           (tpu->ending == SEVERITY_S || tpu->ending == SEVERITY_I);
}

bool tpu_prefers_8bit(const Tpu *tpu) {
    return files_prefer_8bit(tpu);
}

bool tpu_has_journal(const Tpu *tpu) {
    return tpu->has_journal;
}

bool tpu_is_alerted(const Tpu *tpu) {
    return tpu->alerts.any;
}

void tpu_alert(Tpu *tpu) {
    tpu->alerts.any = true;
}

void tpu_interrupt(Tpu *tpu) {
    tpu->alerts.interrupt = true;
    tpu_alert(tpu);
}

void tpu_hang_up(Tpu *tpu) {
    tpu->alerts.hangup = true;
    tpu_interrupt(tpu);
}

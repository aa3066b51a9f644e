/* The TPU compiler. What compiles is also run, briefly, with no way to reach files or programs. */
#include "tpu/builtin/builtin.h"
#include "tpu/compiler/compiler.h"
#include "tpu/engine.h"
#include "tpu/vm/run.h"

#include <sys/time.h>

enum { RUN_MICROSECONDS = 20000 };

static Value refuse(Tpu *tpu, const Call *call) {
    (void)call;
    return tpu_signal(tpu, MSG_BUILTININV);
}

static Value create_empty_buffer(Tpu *tpu, const Call *call) {
    return call->count == 1 ? builtin_create_buffer(tpu, call) : refuse(tpu, call);
}

static Value set_within(Tpu *tpu, const Call *call) {
    Keyword keyword = as_keyword(call->arguments[0]);
    return (keyword == KW_JOURNALING || keyword == KW_DEFAULT_DIRECTORY ? refuse
                                                                        : builtin_set)(tpu, call);
}

static Value get_info_within(Tpu *tpu, const Call *call) {
    bool is_of_journal = (text_argument(call, 1, "")[0] | ' ') == 'j';
    return (is_of_journal ? refuse : builtin_get_info)(tpu, call);
}

static void replace(Tpu *tpu, const char *name, BuiltinFunction *function) {
    tpu->signatures[as_integer(global_value(&tpu->symbols, name))].function = function;
}

static void confine(Tpu *tpu) {
    static const char *const outward[] = {
        "CALL_USER", "CREATE_PROCESS", "EXIT",      "FILE_PARSE", "FILE_SEARCH",
        "HELP_TEXT", "JOURNAL_OPEN",   "READ_FILE", "READ_LINE",  "RECOVER_BUFFER",
        "SAVE",      "SLEEP",          "SPAWN",     "WRITE_FILE"};
    for (size_t i = 0; i < COUNT_OF(outward); i++)
        replace(tpu, outward[i], refuse);
    replace(tpu, "CREATE_BUFFER", create_empty_buffer);
    replace(tpu, "SET", set_within);
    replace(tpu, "GET_INFO", get_info_within);
}

static Tpu *volatile running;

static void stop(int number) {
    (void)number;
    tpu_hang_up(running);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Invocation invocation = {0};
    Tpu *tpu = tpu_create(&(TpuHost){0}, &invocation);
    Bytes source = {0};
    Value program;
    confine(tpu);
    utf8_add_foreign(&source, (const char *)data, size);
    if (compile_source(tpu, bytes_text(&source), source.length, "input", &program)) {
        running = tpu;
        sigaction(SIGVTALRM, &(struct sigaction){.sa_handler = stop}, NULL);
        setitimer(ITIMER_VIRTUAL, &(struct itimerval){.it_value.tv_usec = RUN_MICROSECONDS}, NULL);
        vm_run_action(tpu, program);
        setitimer(ITIMER_VIRTUAL, &(struct itimerval){0}, NULL);
        release(program);
    }
    bytes_free(&source);
    tpu_free(tpu);
    return 0;
}

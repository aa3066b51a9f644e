/* The system: subprocesses, the shell, the user's shared library, and sleeping. */
#include "base/vmstime.h"
#include "tpu/builtin/builtin.h"
#include "tpu/io/file.h"
#include "tpu/io/outside.h"
#include "tpu/keys/keymap.h"

#include <dlfcn.h>
#include <errno.h>

static void send_text(Tpu *tpu, Process *process, Value text) {
    Value lines = string_of_text(tpu, text, "\n");
    Bytes bytes = {0};
    bytes_add(&bytes, as_string(lines)->text, as_string(lines)->length);
    if (is_string(text) || (bytes.length && bytes.data[bytes.length - 1] != '\n'))
        bytes_add_char(&bytes, '\n');
    process_send(tpu, process, bytes.data, bytes.length);
    bytes_free(&bytes);
    release(lines);
}

DEFINE_BUILTIN(create_process) {
    Buffer *buffer = as_object(call->arguments[0]);
    if (!buffer->is_modifiable)
        return tpu_signal(tpu, MSG_NOTMODIFIABLE, buffer_name(buffer));
    Process *process = process_create(tpu, buffer);
    if (process && has_argument(call, 1))
        send_text(tpu, process, call->arguments[1]);
    return object_or_zero(process);
}

DEFINE_BUILTIN(send) {
    send_text(tpu, as_object(call->arguments[1]), call->arguments[0]);
    return ZERO;
}

DEFINE_BUILTIN(send_eof) {
    process_send_end(tpu, as_object(call->arguments[0]));
    return ZERO;
}

static int run_shell(Tpu *tpu, const char *command) {
    if (tpu->host.run_shell)
        return tpu->host.run_shell(tpu, command);
    pid_t pid = shell_start(command);
    return pid < 0 ? -1 : shell_wait(pid);
}

DEFINE_BUILTIN(spawn) {
    const char *command = text_argument(call, 0, "");
    journals_flush(tpu, true);
    int status = run_shell(tpu, *command ? command : NULL);
    return status < 0 ? tpu_signal_because(tpu, strerror(errno), MSG_CREATEFAIL) : ZERO;
}

/* The parent is the shell, and `fg` there comes back. */
DEFINE_BUILTIN(attach) {
    return has_console(tpu) && tpu->console->suspend(tpu) ? ZERO : tpu_signal(tpu, MSG_NOPARENT);
}

/* ---- CALL_USER ---- */

/* Returns a VMS status. `*result` is the routine's, from malloc, and is freed here. */
typedef uint32_t UserRoutine(int32_t *number, const char *text, size_t length, char **result,
                             size_t *result_length);

static UserRoutine *find_user_routine(Tpu *tpu) {
    Outside *outside = tpu->outside;
    const char *library = tpu->invocation->call_user.file;
    if (!library)
        library = filespec_logical("TPU$CALLUSER", strlen("TPU$CALLUSER"));
    if (library && !outside->user_library) {
        char *path = realpath(library, NULL);
        outside->user_library = dlopen(path ? path : library, RTLD_NOW);
        free(path);
    }
    void *routine = outside->user_library ? dlsym(outside->user_library, "tpu_calluser") : NULL;
    if (!routine)
        tpu_signal_because(tpu, library ? dlerror() : "name a shared library with --call-user",
                           MSG_NOCALLUSER);
    return (UserRoutine *)routine;
}

DEFINE_BUILTIN(call_user) {
    UserRoutine *routine = find_user_routine(tpu);
    if (!routine)
        return empty_string(tpu);
    const String *text = as_string(call->arguments[1]);
    int32_t number = as_integer(call->arguments[0]);
    char *result = NULL;
    size_t length = 0;
    uint32_t status = routine(&number, text->text, text->length, &result, &length);
    Bytes answer = {0};
    if (!(status & 1))
        tpu_signal(tpu, MSG_CALLUSERFAIL, (int)status);
    else if (length > MAX_STRING_BYTES / 2 || (length && !result))
        tpu_signal(tpu, MSG_BADUSERDESC);
    else if (length)
        utf8_add_foreign(&answer, result, length);
    free(result);
    assign_argument(tpu, call, 0, integer_value(number));
    return string_from_bytes(&answer);
}

/* ---- SLEEP ---- */

static int64_t milliseconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * INT64_C(1000) + now.tv_nsec / 1000000;
}

static void pause_for(Tpu *tpu, int milliseconds) {
    if (has_console(tpu)) {
        tpu->console->wait(tpu, milliseconds);
        return;
    }
    outside_wait(tpu, -1, milliseconds);
    if (tpu->alerts.any)
        tpu_attend(tpu);
}

/* A key ends the sleep. */
DEFINE_BUILTIN(sleep) {
    Value how_long = call->arguments[0];
    VmsTime now = vms_time_now(), time = as_integer(how_long) * -VMS_TICKS_PER_SECOND;
    if (is_string(how_long)
            ? !vms_time_parse(as_string(how_long)->text, as_string(how_long)->length, now, &time)
            : as_integer(how_long) < 0)
        return tpu_signal(tpu, MSG_INVTIME);
    int64_t end =
        milliseconds_now() + (time <= 0 ? -time : time - now) / (VMS_TICKS_PER_SECOND / 1000);
    fflush(stdout);
    for (int64_t left;
         (left = end - milliseconds_now()) > 0 && !tpu->unwind && !keys_are_waiting(tpu);)
        pause_for(tpu, left < INT32_MAX ? (int)left : INT32_MAX);
    return ZERO;
}

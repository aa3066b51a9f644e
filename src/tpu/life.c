/* Puts the layers' parts together, and takes them apart. */
#include "tpu/life.h"

#include "tpu/builtin/info.h"
#include "tpu/io/file.h"
#include "tpu/io/outside.h"

static Settings default_settings(const Invocation *invocation) {
    return (Settings){.informational = true,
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
}

void engine_set_up(Tpu *tpu) {
    tpu->arrays = (ArrayLink){&tpu->arrays, &tpu->arrays};
    tpu->stack = reserve_space(MAX_STACK_VALUES * sizeof(Value));
    tpu->frame = tpu->frames = reserve_space((MAX_CALL_DEPTH + 1) * sizeof(Frame));
    *tpu->frame = (Frame){&tpu->no_code, .registers = tpu->stack};
    for (size_t i = 0; i < COUNT_OF(tpu->short_strings); i++)
        tpu->short_strings[i] = string_value(&(char){(char)i}, i < 0x80);
    tpu->error = (LastError){keyword_value(keyword_of_message(MSG_SUCCESS)), empty_string(tpu), 0};
    tpu->ending = SEVERITY_S;
    tpu->settings = default_settings(tpu->invocation);
    symbols_init(&tpu->symbols);
    builtins_init(tpu);
    tpu->layout = layout_create();
    tpu->keys = keys_create();
    tpu->outside = xcalloc(1, sizeof *tpu->outside);
}

/* After a failed allocation, what a journal has pending may end in half a record. */
void engine_leave_the_world(Tpu *tpu) {
    bool keeps_journals = tpu->alerts.hangup || tpu->is_broken;
    if (tpu->alerts.hangup && !tpu->is_broken)
        journals_flush(tpu, true);
    EACH_BUFFER(buffer, tpu)
        buffer_stop_journal(buffer, keeps_journals);
    if (tpu->keys)
        keys_close_journal(tpu->keys, keeps_journals);
    while (tpu->outside && tpu->outside->processes.count)
        process_delete(tpu, VEC_LAST(&tpu->outside->processes));
}

static void free_outside(Outside *outside) {
    VEC_FREE(&outside->processes);
    file_list_free(&outside->found);
    free(outside->searched);
    free(outside);
}

void engine_tear_down(Tpu *tpu) {
    if (tpu->layout)
        layout_free(tpu);
    while (tpu->buffers.count)
        buffer_delete(tpu, tpu->buffers.last);
    vm_drop_frames(tpu);
    if (tpu->keys)
        keys_free(tpu->keys);
    if (tpu->outside)
        free_outside(tpu->outside);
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
}

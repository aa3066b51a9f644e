/* The reader of section files. What it accepts is compiled, saved and loaded again. */
#include "tpu/compiler/compiler.h"
#include "tpu/engine.h"
#include "tpu/keys/keymap.h"
#include "tpu/section/section.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Invocation invocation = {0};
    Tpu *tpu = tpu_create(&(TpuHost){0}, &invocation);
    Bytes saved = {0};
    if (!section_read(tpu, (const char *)data, size)) {
        section_write(tpu, &saved);
        for (size_t i = 0; i < tpu->symbols.all.count; i++)
            compile_saved_procedure(tpu, tpu->symbols.all.items[i]);
        VEC_EACH(map, &tpu->keys->maps)
            VEC_EACH(binding, &(*map)->bindings)
                binding_action(tpu, binding);
        tpu_free(tpu);
        tpu = tpu_create(&(TpuHost){0}, &invocation);
        section_read(tpu, saved.data, saved.length);
    }
    bytes_free(&saved);
    tpu_free(tpu);
    return 0;
}

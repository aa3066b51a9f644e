/* The table of built-ins, and the taking of their arguments. */
#include "tpu/builtin/builtin.h"

#include "tpu/compiler/compiler.h"
#include "tpu/core/operator.h"

static const Builtin builtins[] = {
#define BUILTIN(name, function, signature, flags) {#name, builtin_##function, signature, flags},
#include "tpu/builtin/builtins.def"
#undef BUILTIN
};

void builtins_init(Tpu *tpu) {
    tpu->builtins = builtins;
    tpu->signatures = xmalloc(COUNT_OF(builtins) * sizeof(Signature));
    for (size_t i = 0; i < COUNT_OF(builtins); i++) {
        Signature *signature = &tpu->signatures[i];
        *signature = signature_parse(builtins[i].signature);
        signature->function = builtins[i].function;
        signature->is_refused[false] = builtins[i].flags & NEEDS_USE;
        signature->is_refused[true] = builtins[i].flags & NO_RESULT;
        symbol_predefine(&tpu->symbols, builtins[i].name, SYMBOL_BUILTIN,
                         integer_value((int32_t)i));
    }
}

/* ---- Arguments ---- */

void assign_argument(Tpu *tpu, const Call *call, int index, Value value) {
    Value *variable = argument_variable(tpu, call, index);
    if (variable)
        assign(variable, value);
    else
        release(value);
}

Value string_of_text(Tpu *tpu, Value text, const char *separator) {
    if (is_string(text))
        return retain(text);
    Extent extent = extent_of(text);
    Bytes bytes = {0};
    if (string_fits(tpu, extent.to - extent.from))
        extent_spell(extent, separator, strlen(separator), &bytes);
    return string_from_bytes(&bytes);
}

bool action_argument(Tpu *tpu, const Call *call, int index, Value *action) {
    *action = ZERO;
    if (!has_argument(call, index))
        return true;
    Value value = call->arguments[index];
    if (has_type(value, TYPE_PROGRAM) || has_type(value, TYPE_LEARN)) {
        *action = retain(value);
        return true;
    }
    Value source = string_of_text(tpu, value, "\n");
    bool compiled =
        compile_source(tpu, as_string(source)->text, as_string(source)->length, NULL, action);
    release(source);
    return compiled || tpu_signal(tpu, MSG_COMPILEFAIL);
}

bool integer_is_within(Tpu *tpu, int32_t value, int32_t low, int32_t high) {
    return (value >= low && value <= high) || tpu_signal(tpu, MSG_BADVALUE, value);
}

DEFINE_BUILTIN(needs_decwindows) {
    return tpu_signal(tpu, MSG_REQUIRESDECW);
}

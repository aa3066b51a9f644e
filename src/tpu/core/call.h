/* Calling a built-in, as the interpreter and the compiler's folding do, from the engine's table.
 *
 * A signature has a word for each parameter, made of the letters of the types it takes (value.h),
 * or "*" for any, "o" for ON or OFF, which arrives as 1 or 0, or "v" for a video attribute.
 * Parameters from "[" on are optional, and "." repeats the last. */
#pragma once

#include "tpu/core/tpu.h"

enum { MAX_BUILTIN_ARGUMENTS = 130, SIGNATURE_SIZE = 8 };

typedef struct Call {
    Value *arguments; /* borrowed */
    int count;
    bool wants_result;
    const Operand *operands; /* where they came from; NULL while the compiler folds */
} Call;

enum {
    FOLDS = 1,             /* may be used in a constant expression */
    PURE = 2 | FOLDS,      /* and is worked out at compile time wherever it can be */
    CHANGES_ARGUMENTS = 4, /* may assign to them */
    NEEDS_USE = 8,         /* is no statement */
    NO_RESULT = 16,        /* is nothing but a statement */
};

typedef Value BuiltinFunction(Tpu *tpu, const Call *call);

typedef struct Builtin {
    const char *name;
    BuiltinFunction *function;
    const char *signature;
    int flags;
} Builtin;

typedef struct Signature {
    BuiltinFunction *function;
    uint8_t least, most, last; /* `last` indexes the parameter that stands for any after it */
    uint8_t switches, videos;  /* a bit for each such parameter */
    bool is_refused[2];        /* as a statement, and in an expression */
    uint16_t types[SIGNATURE_SIZE];
} Signature;

Signature signature_parse(const char *text);
/* Signals if the arguments do not fit. */
bool signature_check(Tpu *tpu, const Signature *signature, const Call *call);
Value builtin_call_carefully(Tpu *tpu, const Signature *signature, const Call *call);

static inline Value builtin_call(Tpu *tpu, uint32_t number, const Call *call) {
    const Signature *signature = &tpu->signatures[number];
    if (call->count < signature->least || call->count > signature->last + 1 ||
        call->count > signature->most || signature->is_refused[call->wants_result] ||
        signature->switches | signature->videos)
        return builtin_call_carefully(tpu, signature, call);
    for (int i = 0; i < call->count; i++)
        if (!(signature->types[i] >> type_of(call->arguments[i]) & 1))
            return builtin_call_carefully(tpu, signature, call);
    return signature->function(tpu, call);
}

static inline bool has_argument(const Call *call, int index) {
    return index < call->count && type_of(call->arguments[index]) != TYPE_UNSPECIFIED;
}

/* Each signals about an argument, and returns 0. */
Value bad_keyword(Tpu *tpu, const Call *call, int index);
Value bad_type(Tpu *tpu, const Call *call, int index);

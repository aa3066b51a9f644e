/* What the definitions of built-ins share. */
#pragma once

#include "tpu/core/buffer.h"
#include "tpu/core/console.h"
#include "tpu/vm/run.h"

/* Gives an engine the table, and defines the names. */
void builtins_init(Tpu *tpu);

#define DEFINE_BUILTIN(function)                                                                   \
    Value builtin_##function(__attribute__((unused)) Tpu *tpu,                                     \
                             __attribute__((unused)) const Call *call)

/* NOLINTBEGIN(readability-redundant-declaration): some built-ins share a function */
#define BUILTIN(name, function, signature, flags) BuiltinFunction builtin_##function;
#include "tpu/builtin/builtins.def"
#undef BUILTIN
/* NOLINTEND(readability-redundant-declaration) */

/* ---- Arguments ---- */

/* Takes over `value`. Does nothing if the argument is not a variable. */
void assign_argument(Tpu *tpu, const Call *call, int index, Value value);

static inline int32_t integer_argument(const Call *call, int index, int32_t otherwise) {
    return has_argument(call, index) ? as_integer(call->arguments[index]) : otherwise;
}

/* NO_KEYWORD for an argument of another type. */
static inline Keyword keyword_argument(const Call *call, int index, Keyword otherwise) {
    return !has_argument(call, index)           ? otherwise
           : is_keyword(call->arguments[index]) ? as_keyword(call->arguments[index])
                                                : NO_KEYWORD;
}

static inline const char *text_argument(const Call *call, int index, const char *otherwise) {
    return has_argument(call, index) ? as_string(call->arguments[index])->text : otherwise;
}

static inline void *object_argument(const Call *call, int index) {
    return has_argument(call, index) ? as_object(call->arguments[index]) : NULL;
}

/* The characters of a string, range or buffer as a string, with `separator` for line breaks. */
Value string_of_text(Tpu *tpu, Value text, const char *separator);
/* A program or learn sequence from one, or from source. Signals and returns false on failure.
 * Yields 0 for an absent argument, or source with no statements. */
bool action_argument(Tpu *tpu, const Call *call, int index, Value *action);

/* Whether an integer argument is within limits. Signals if not. */
bool integer_is_within(Tpu *tpu, int32_t value, int32_t low, int32_t high);

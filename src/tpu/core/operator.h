/* The operators, for every combination of types. The interpreter does integers itself. */
#pragma once

#include "tpu/core/tpu.h"

/* From OP_ADD to OP_GREATER_EQUAL. */
Value operate(Tpu *tpu, Opcode opcode, Value left, Value right);
Value operate_unary(Tpu *tpu, Opcode opcode, Value operand);
Value concatenate(Tpu *tpu, const String *left, const String *right);
bool values_equal(Value left, Value right);

/* Signal if `array` is not one, or the index is of a type that cannot be. */
Value element_get(Tpu *tpu, Value array, Value index);
void element_set(Tpu *tpu, Value array, Value index, Value value);

/* Whether a string of this many bytes is allowed; if not, aborts the program. */
bool string_fits(Tpu *tpu, size_t length);

/* The divisor is not zero. Wraps, like the other operators. */
static inline Value integer_quotient(Value left, Value right) {
    return as_integer(right) == -1 ? -left : integer_value(as_integer(left) / as_integer(right));
}

static inline Value integer_product(Value left, Value right) {
    return left * (right >> 32);
}

/* What each operator means for each pair of types. */
#include "tpu/core/operator.h"

#include "tpu/core/buffer.h"
#include "tpu/core/message.h"
#include "tpu/pattern/pattern.h"

static const char *const spellings[] = {
#define OPCODE(name, spelling) spelling,
#include "tpu/value/opcodes.def"
#undef OPCODE
};

static void refuse(Tpu *tpu, Opcode opcode, Value left, Value right) {
    tpu_signal(tpu, MSG_BINARYOPER, type_name(left), spellings[opcode], type_name(right));
}

/* ---- Strings ---- */

bool string_fits(Tpu *tpu, size_t length) {
    if (length > MAX_STRING_BYTES)
        tpu_exceed(tpu, MSG_STRTOOLARGE, "the length of a string", MAX_STRING_BYTES);
    return length <= MAX_STRING_BYTES;
}

Value concatenate(Tpu *tpu, const String *left, const String *right) {
    if (!string_fits(tpu, (size_t)left->length + right->length))
        return empty_string(tpu);
    String *sum = string_allocate(left->length + right->length);
    memcpy(sum->text, left->text, left->length);
    memcpy(sum->text + left->length, right->text, right->length);
    sum->is_ascii = left->is_ascii && right->is_ascii;
    return object_value(sum);
}

static Value remove_first(const String *whole, const String *part) {
    const char *found = memmem(whole->text, whole->length, part->text, part->length);
    if (!found)
        return object_or_zero(whole);
    size_t before = found - whole->text;
    String *rest = string_allocate(whole->length - part->length);
    memcpy(rest->text, whole->text, before);
    memcpy(rest->text + before, found + part->length, rest->length - before);
    rest->is_ascii = whole->is_ascii;
    return object_value(rest);
}

static Value replicate(Tpu *tpu, const String *part, int32_t count) {
    if (count <= 0 || !part->length || !string_fits(tpu, (size_t)part->length * count))
        return empty_string(tpu);
    String *whole = string_allocate((size_t)part->length * count);
    memcpy(whole->text, part->text, part->length);
    for (size_t done = part->length; done < whole->length; done *= 2)
        memcpy(whole->text + done, whole->text,
               done < whole->length - done ? done : whole->length - done);
    whole->is_ascii = part->is_ascii;
    return object_value(whole);
}

/* ---- Comparisons ---- */

bool values_equal(Value left, Value right) {
    Type type = type_of(left);
    if (left == right || type != type_of(right))
        return left == right;
    switch (type) {
    case TYPE_UNSPECIFIED: return true;
    case TYPE_STRING: return strings_equal(as_string(left), as_string(right));
    case TYPE_MARKER:
    case TYPE_RANGE: return regions_equal(as_object(left), as_object(right));
    case TYPE_PATTERN: return patterns_equal(as_object(left), as_object(right));
    default: return false;
    }
}

static bool find_order(Tpu *tpu, Opcode opcode, Value left, Value right, int *order) {
    Type type = type_of(left) == type_of(right) ? type_of(left) : TYPE_UNSPECIFIED;
    if (type == TYPE_INTEGER || type == TYPE_STRING) {
        *order = selector_order(left, right);
        return true;
    }
    if (type != TYPE_MARKER && type != TYPE_RANGE) {
        refuse(tpu, opcode, left, right);
        return false;
    }
    const Region *a = as_object(left), *b = as_object(right);
    if (a->buffer != b->buffer)
        tpu_signal(tpu, MSG_NOTSAMEBUF);
    *order = places_compare(region_place(a), region_place(b));
    return a->buffer == b->buffer;
}

static bool relation_holds(Tpu *tpu, Opcode opcode, Value left, Value right) {
    if (opcode == OP_EQUAL || opcode == OP_NOT_EQUAL)
        return values_equal(left, right) == (opcode == OP_EQUAL);
    int order;
    if (!find_order(tpu, opcode, left, right, &order))
        return false;
    return opcode == OP_LESS         ? order < 0
           : opcode == OP_LESS_EQUAL ? order <= 0
           : opcode == OP_GREATER    ? order > 0
                                     : order >= 0;
}

/* ---- Dispatch ---- */

static Value on_integers(Tpu *tpu, Opcode opcode, Value left, Value right) {
    switch (opcode) {
    case OP_ADD: return left + right;
    case OP_SUBTRACT: return left - right;
    case OP_MULTIPLY: return integer_product(left, right);
    case OP_DIVIDE: return right ? integer_quotient(left, right) : tpu_signal(tpu, MSG_DIVBYZERO);
    case OP_AND: return left & right;
    case OP_OR: return left | right;
    default: return left ^ right;
    }
}

Value operate(Tpu *tpu, Opcode opcode, Value left, Value right) {
    if (opcode >= OP_EQUAL)
        return integer_value(relation_holds(tpu, opcode, left, right));
    if (opcode <= OP_XOR && is_integer(left) && is_integer(right))
        return on_integers(tpu, opcode, left, right);
    if (opcode == OP_ADD && is_string(left) && is_string(right))
        return concatenate(tpu, as_string(left), as_string(right));
    if (opcode == OP_SUBTRACT && is_string(left) && is_string(right))
        return remove_first(as_string(left), as_string(right));
    if (opcode == OP_MULTIPLY && is_string(left) && is_integer(right))
        return replicate(tpu, as_string(left), as_integer(right));
    if (opcode == OP_MULTIPLY && is_integer(left) && is_string(right))
        return replicate(tpu, as_string(right), as_integer(left));
    if ((opcode == OP_ADD || opcode >= OP_JOIN) && is_pattern_part(left) &&
        is_pattern_part(right)) {
        Value pattern = opcode == OP_ALTERNATE ? pattern_alternate(left, right)
                                               : pattern_join(left, right, opcode == OP_LINK);
        return pattern ? pattern
                       : tpu_exceed(tpu, MSG_EXPCOMPLEX, "the number of elements in a pattern",
                                    MAX_PATTERN_STEPS);
    }
    refuse(tpu, opcode, left, right);
    return UNSPECIFIED;
}

Value operate_unary(Tpu *tpu, Opcode opcode, Value operand) {
    if (is_integer(operand))
        return opcode == OP_NOT      ? integer_value(~as_integer(operand))
               : opcode == OP_NEGATE ? -operand
                                     : operand;
    tpu_signal(tpu, MSG_UNARYOPER, spellings[opcode], type_name(operand));
    return UNSPECIFIED;
}

/* ---- Elements ---- */

static bool can_index(Tpu *tpu, Value array, Value index) {
    Type type = type_of(index);
    if (!has_type(array, TYPE_ARRAY))
        tpu_signal(tpu, MSG_NOTARRAY);
    else if (type == TYPE_UNSPECIFIED || type == TYPE_PATTERN || type == TYPE_PROGRAM ||
             type == TYPE_LEARN)
        tpu_signal(tpu, MSG_INDEXTYPE, type_name(index));
    else
        return true;
    return false;
}

Value element_get(Tpu *tpu, Value array, Value index) {
    return can_index(tpu, array, index) ? retain(array_get(as_object(array), index)) : UNSPECIFIED;
}

void element_set(Tpu *tpu, Value array, Value index, Value value) {
    if (can_index(tpu, array, index))
        array_set(as_object(array), index, value);
}

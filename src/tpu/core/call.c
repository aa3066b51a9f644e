/* Checks the arguments of built-ins against their signatures. */
#include "tpu/core/call.h"

#include "tpu/core/buffer.h"

enum { ANY_TYPE = (1 << TYPE_COUNT) - 1, OPTIONAL = 1 << TYPE_UNSPECIFIED };

static unsigned types_of_letter(char letter) {
    switch (letter) {
#define X(name, type_letter)                                                                       \
    case type_letter: return 1 << TYPE_##name;
        EACH_TYPE(X)
#undef X
    case 'o': return 1 << TYPE_KEYWORD | 1 << TYPE_INTEGER;
    case 'v': return 1 << TYPE_KEYWORD;
    default: return ANY_TYPE;
    }
}

Signature signature_parse(const char *text) {
    Signature signature = {.most = *text != '\0'};
    bool is_optional = false;
    for (; *text; text++) {
        if (*text == ' ') {
            signature.last = signature.most++;
        } else if (*text == '.') {
            signature.most = MAX_BUILTIN_ARGUMENTS;
        } else if (*text == '[') {
            is_optional = true;
        } else {
            signature.types[signature.last] |=
                types_of_letter(*text) | (is_optional ? OPTIONAL : 0);
            signature.switches |= (*text == 'o') << signature.last;
            signature.videos |= (*text == 'v') << signature.last;
            signature.least = is_optional ? signature.least : signature.last + 1;
        }
    }
    return signature;
}

static bool check_switch(Tpu *tpu, const Call *call, int index) {
    Value *value = &call->arguments[index];
    if (*value == keyword_value(KW_ON) || *value == keyword_value(KW_OFF))
        *value = integer_value(*value == keyword_value(KW_ON));
    if (is_keyword(*value))
        return bad_keyword(tpu, call, index);
    return *value == ZERO || *value == integer_value(1) || tpu_signal(tpu, MSG_ONOROFF, index + 1);
}

static bool check_argument(Tpu *tpu, const Signature *signature, const Call *call, int index) {
    int parameter = index < signature->last ? index : signature->last;
    unsigned types = signature->types[parameter], wanted = types & ~OPTIONAL;
    Value value = call->arguments[index];
    if (!(types >> type_of(value) & 1))
        return wanted & (wanted - 1)
                   ? bad_type(tpu, call, index)
                   : tpu_signal(tpu, MSG_INVPARAM, index + 1, type_name(value),
                                keyword_name(type_keyword(__builtin_ctz(wanted))));
    if (!has_argument(call, index))
        return true;
    if (signature->videos >> parameter & 1 && video_of_keyword(as_keyword(value)) < 0)
        return bad_keyword(tpu, call, index);
    return !(signature->switches >> parameter & 1) || check_switch(tpu, call, index);
}

bool signature_check(Tpu *tpu, const Signature *signature, const Call *call) {
    if (call->count < signature->least || call->count > signature->most)
        return tpu_signal(tpu, call->count < signature->least ? MSG_TOOFEW : MSG_TOOMANY);
    for (int i = 0; i < call->count; i++)
        if (!check_argument(tpu, signature, call, i))
            return false;
    return true;
}

Value builtin_call_carefully(Tpu *tpu, const Signature *signature, const Call *call) {
    if (signature->is_refused[call->wants_result])
        return tpu_signal(tpu, call->wants_result ? MSG_NORETURNVALUE : MSG_NEEDTOASSIGN);
    return signature_check(tpu, signature, call) ? signature->function(tpu, call) : ZERO;
}

Value bad_keyword(Tpu *tpu, const Call *call, int index) {
    if (!is_keyword(call->arguments[index]))
        return bad_type(tpu, call, index);
    Bytes name = {0};
    keyword_describe(as_keyword(call->arguments[index]), &name);
    tpu_signal(tpu, MSG_BADKEY, bytes_text(&name));
    bytes_free(&name);
    return ZERO;
}

Value bad_type(Tpu *tpu, const Call *call, int index) {
    return tpu_signal(tpu, MSG_ARGMISMATCH, index + 1, type_name(call->arguments[index]));
}

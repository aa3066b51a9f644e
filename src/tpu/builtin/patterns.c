/* The pattern elements, and searching. */
#include "tpu/builtin/builtin.h"
#include "tpu/pattern/pattern.h"

static Value element(Tpu *tpu, const Call *call, StepKind kind, int flags, int32_t count) {
    Value text = string_of_text(tpu, call->arguments[0], "");
    Value pattern = pattern_element(kind, flags, count, text);
    release(text);
    return pattern;
}

static Value counted_set(Tpu *tpu, const Call *call, int flags) {
    int32_t count = integer_argument(call, 1, 1);
    return count < 0 ? tpu_signal(tpu, MSG_MINVALUE, 0)
                     : element(tpu, call, STEP_SET, flags, count);
}

static Value run(Tpu *tpu, const Call *call, int flags) {
    Keyword direction = keyword_argument(call, 1, KW_FORWARD);
    if (direction != KW_FORWARD && direction != KW_REVERSE)
        return bad_keyword(tpu, call, 1);
    return element(tpu, call, STEP_RUN,
                   flags | (direction == KW_REVERSE ? STEP_EXTENDS_BACKWARD : 0), 0);
}

DEFINE_BUILTIN(any) {
    return counted_set(tpu, call, 0);
}

DEFINE_BUILTIN(anyl) {
    return counted_set(tpu, call, STEP_CROSSES_LINES);
}

DEFINE_BUILTIN(notany) {
    return counted_set(tpu, call, STEP_NEGATED);
}

DEFINE_BUILTIN(notanyl) {
    return counted_set(tpu, call, STEP_NEGATED | STEP_CROSSES_LINES);
}

DEFINE_BUILTIN(span) {
    return run(tpu, call, 0);
}

DEFINE_BUILTIN(spanl) {
    return run(tpu, call, STEP_CROSSES_LINES);
}

DEFINE_BUILTIN(scan) {
    return run(tpu, call, STEP_NEGATED);
}

DEFINE_BUILTIN(scanl) {
    return run(tpu, call, STEP_NEGATED | STEP_CROSSES_LINES);
}

DEFINE_BUILTIN(match) {
    return element(tpu, call, STEP_MATCH, 0, 0);
}

DEFINE_BUILTIN(matchl) {
    return element(tpu, call, STEP_MATCH, STEP_CROSSES_LINES, 0);
}

DEFINE_BUILTIN(arb) {
    int32_t count = as_integer(call->arguments[0]);
    return count < 0 ? tpu_signal(tpu, MSG_MINVALUE, 0)
                     : pattern_element(STEP_SET, STEP_NEGATED, count, ZERO);
}

/* ---- Searching ---- */

/* A local variable can be assigned only while its procedure is running. */
static void assign_capture(Tpu *tpu, Buffer *buffer, const Capture *capture) {
    const CaptureTarget *target = &capture->step->target;
    Frame *frame = tpu->frame;
    while (target->owner && frame > tpu->frames && frame->code->serial != target->owner)
        frame--;
    if (frame == tpu->frames) {
        tpu_signal(tpu, MSG_ILLPATAS, target->owner_name ? target->owner_name : "");
        return;
    }
    Value *variable = target->owner ? &frame->registers[target->operand / sizeof(Value)]
                                    : static_at(&tpu->symbols.statics, target->operand);
    assign(variable, range_create(buffer, capture->from, capture->to, KW_NONE));
}

/* Returns the buffer to search, or NULL after a signal. */
static inline Buffer *plan_search(Tpu *tpu, const Call *call, Search *search) {
    Keyword direction = as_keyword(call->arguments[1]),
            exactness = keyword_argument(call, 2, KW_NO_EXACT);
    int wrong = !is_string(call->arguments[0]) && !is_pattern_part(call->arguments[0]) ? 0
                : direction != KW_FORWARD && direction != KW_REVERSE                   ? 1
                : exactness && exactness != KW_EXACT && exactness != KW_NO_EXACT       ? 2
                                                                                       : -1;
    if (wrong >= 0) {
        bad_keyword(tpu, call, wrong);
        return NULL;
    }
    search->is_reverse = direction == KW_REVERSE;
    search->exactness = exactness == KW_EXACT ? EXACT_CASE | EXACT_ACCENTS
                        : exactness           ? 0
                                              : as_integer(call->arguments[2]);
    if (has_argument(call, 3)) {
        Extent extent = extent_of(call->arguments[3]);
        search->low = extent.from;
        search->high = extent.to;
        search->start = search->is_reverse ? extent.to : extent.from;
        return extent.buffer;
    }
    Buffer *buffer = current_buffer(tpu);
    if (buffer) {
        search->high = text_of(buffer)->size;
        search->start = buffer->document.point;
    }
    return buffer;
}

static inline Value find(Tpu *tpu, const Call *call, bool is_quiet) {
    Search search = {.stop = &tpu->alerts.interrupt};
    Buffer *buffer = plan_search(tpu, call, &search);
    if (!buffer)
        return ZERO;
    search.text = text_of(buffer);
    Value pattern = call->arguments[0], result = ZERO;
    if (pattern_search(pattern, &search))
        result = range_create(buffer, search.from, search.to, KW_NONE);
    else if (!is_quiet && !tpu->alerts.interrupt)
        tpu_signal(tpu, MSG_STRNOTFOUND);
    if (search.captures.items) {
        retain(pattern); /* it may be in one of the variables */
        VEC_EACH(capture, &search.captures)
            assign_capture(tpu, buffer, capture);
        release(pattern);
        VEC_FREE(&search.captures);
    }
    return result;
}

DEFINE_BUILTIN(search) {
    return find(tpu, call, false);
}

DEFINE_BUILTIN(search_quietly) {
    return find(tpu, call, true);
}

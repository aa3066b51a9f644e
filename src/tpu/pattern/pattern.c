/* Builds patterns. */
#include "tpu/pattern/pattern.h"

static int step_of_keyword(Value value) {
    switch (is_keyword(value) ? as_keyword(value) : NO_KEYWORD) {
    case KW_ANCHOR: return STEP_ANCHOR;
    case KW_UNANCHOR: return STEP_UNANCHOR;
    case KW_REMAIN: return STEP_REMAIN;
    case KW_LINE_BEGIN: return STEP_LINE_BEGIN;
    case KW_LINE_END: return STEP_LINE_END;
    case KW_BUFFER_BEGIN: return STEP_BUFFER_BEGIN;
    case KW_BUFFER_END: return STEP_BUFFER_END;
    case KW_PAGE_BREAK: return STEP_PAGE_BREAK;
    default: return -1;
    }
}

bool is_pattern_part(Value value) {
    return is_string(value) || has_type(value, TYPE_PATTERN) || step_of_keyword(value) >= 0;
}

const Step *pattern_steps(Value part, Step *spare, size_t *length) {
    if (has_type(part, TYPE_PATTERN)) {
        *length = ((Pattern *)as_object(part))->length;
        return ((Pattern *)as_object(part))->steps;
    }
    *spare = is_string(part) ? (Step){STEP_LITERAL, .text = part}
                             : (Step){.kind = step_of_keyword(part)};
    *length = 1;
    return spare;
}

static size_t length_of(Value part) {
    return has_type(part, TYPE_PATTERN) ? ((Pattern *)as_object(part))->length : 1;
}

static void finalise_pattern(Object *object) {
    const Pattern *pattern = (Pattern *)object;
    for (size_t i = 0; i < pattern->length; i++)
        release(pattern->steps[i].text);
}

static Pattern *allocate(size_t length) {
    if (length > MAX_PATTERN_STEPS)
        return NULL;
    Pattern *pattern = xmalloc(sizeof *pattern + length * sizeof(Step));
    *pattern = (Pattern){NEW_OBJECT(TYPE_PATTERN), finalise_pattern, 0};
    return pattern;
}

static void add_step(Pattern *pattern, Step step) {
    retain(step.text);
    pattern->steps[pattern->length++] = step;
}

static void add_part(Pattern *pattern, Value part) {
    Step spare;
    size_t length;
    const Step *steps = pattern_steps(part, &spare, &length);
    for (size_t i = 0; i < length; i++)
        add_step(pattern, steps[i]);
}

static void include(AsciiSet *set, uint32_t character) {
    if (character < 0x80)
        set->bits[character / 64] |= (uint64_t)1 << character % 64;
}

Value pattern_element(StepKind kind, int flags, int32_t count, Value text) {
    Step step = {kind, flags, count, .text = text};
    if (text && kind != STEP_MATCH) {
        const char *next = as_string(text)->text, *end = next + as_string(text)->length;
        while (next < end) {
            uint32_t character = utf8_next(&next, end);
            include(&step.sets[0], character);
            include(&step.sets[1], character_lower(character));
            include(&step.sets[1], character_upper(character));
        }
    }
    Pattern *pattern = allocate(1);
    add_step(pattern, step);
    return object_value(pattern);
}

Value pattern_join(Value left, Value right, bool is_link) {
    Step spare;
    size_t length;
    bool unanchors =
        is_link && !is_string(right) && pattern_steps(right, &spare, &length)->kind != STEP_ANCHOR;
    Pattern *pattern = allocate(length_of(left) + unanchors + length_of(right));
    if (!pattern)
        return ZERO;
    add_part(pattern, left);
    if (unanchors)
        add_step(pattern, (Step){.kind = STEP_UNANCHOR});
    add_part(pattern, right);
    return object_value(pattern);
}

Value pattern_alternate(Value left, Value right) {
    Pattern *pattern = allocate(length_of(left) + length_of(right) + 2);
    if (!pattern)
        return ZERO;
    add_step(pattern, (Step){STEP_CHOICE, .count = (int32_t)length_of(left) + 2});
    add_part(pattern, left);
    add_step(pattern, (Step){STEP_JUMP, .count = (int32_t)length_of(right) + 1});
    add_part(pattern, right);
    return object_value(pattern);
}

Value pattern_capture(Value part, CaptureTarget target) {
    Pattern *pattern = allocate(length_of(part) + 2);
    if (!pattern)
        return ZERO;
    add_step(pattern, (Step){STEP_OPEN_CAPTURE, .count = (int32_t)length_of(part) + 1});
    add_part(pattern, part);
    add_step(pattern, (Step){STEP_CLOSE_CAPTURE, .target = target});
    return object_value(pattern);
}

static bool steps_equal(const Step *a, const Step *b) {
    if (a->kind != b->kind || a->flags != b->flags || a->count != b->count)
        return false;
    if (a->kind == STEP_CLOSE_CAPTURE)
        return a->target.operand == b->target.operand && a->target.owner == b->target.owner;
    return a->text && b->text ? strings_equal(as_string(a->text), as_string(b->text))
                              : a->text == b->text;
}

bool patterns_equal(const Pattern *a, const Pattern *b) {
    for (size_t i = 0; i < a->length && a->length == b->length; i++)
        if (!steps_equal(&a->steps[i], &b->steps[i]))
            return false;
    return a->length == b->length;
}

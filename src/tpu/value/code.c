/* What compiled code owns. */
#include "tpu/value/code.h"

#include <sys/mman.h>

void *reserve_space(size_t size) {
    void *space = mmap(NULL, size, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (space == MAP_FAILED)
        out_of_memory();
    return space;
}

void release_space(void *space, size_t size) {
    if (space)
        munmap(space, size);
}

Operand statics_add(Statics *statics, Value value) {
    if (!statics->unused_count && statics->count == MAX_STATICS) {
        release(value);
        return -1;
    }
    Operand operand = statics->first_unused;
    if (statics->unused_count) {
        statics->unused_count--;
        statics->first_unused = as_integer(*static_at(statics, operand));
    } else {
        operand = (Operand)(statics->count++ * sizeof(Value));
    }
    *static_at(statics, operand) = value;
    return operand;
}

int selector_order(Value a, Value b) {
    if (type_of(a) != type_of(b))
        return (int)type_of(a) - (int)type_of(b);
    if (is_string(a))
        return strings_compare(as_string(a), as_string(b));
    return ((int64_t)a > (int64_t)b) - ((int64_t)a < (int64_t)b);
}

uint32_t case_table_target(const CaseTable *table, Value value) {
    for (size_t low = 0, high = table->selectors.count; low < high;) {
        size_t middle = (low + high) / 2;
        int order = selector_order(value, table->selectors.items[middle].value);
        if (order == 0)
            return table->selectors.items[middle].target;
        if (order < 0)
            high = middle;
        else
            low = middle + 1;
    }
    bool within = selector_order(table->low, value) <= 0 && selector_order(value, table->high) <= 0;
    return within ? table->in_range : table->out_of_range;
}

void code_destroy(Code *code) {
    Statics *statics = code->statics;
    VEC_EACH(constant, &code->constants) {
        assign(static_at(statics, *constant), ZERO);
        *static_at(statics, *constant) = integer_value(statics->first_unused);
        statics->first_unused = *constant;
        statics->unused_count++;
    }
    VEC_EACH(table, &code->cases)
        VEC_FREE(&table->selectors);
    VEC_FREE(&code->constants);
    VEC_FREE(&code->instructions);
    VEC_FREE(&code->arguments);
    VEC_FREE(&code->lines);
    VEC_FREE(&code->cases);
    VEC_FREE(&code->selectors);
    release(code->source);
}

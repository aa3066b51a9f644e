/* Growable arrays of any type. A zeroed one is empty. The macros evaluate `vec` more than once. */
#pragma once

#include "base/memory.h"

#include <stdlib.h>

#define VEC(type)                                                                                  \
    struct {                                                                                       \
        type *items;                                                                               \
        size_t count, capacity;                                                                    \
    }

static inline void *vec_grown(void *items, size_t *capacity, size_t needed, size_t item_size) {
    if (needed <= *capacity)
        return items;
    size_t grown = needed > *capacity * 2 ? needed + 3 : *capacity * 2;
    items = xrealloc(items, grown * item_size);
    *capacity = grown; /* only now, since a failed allocation may be survived */
    return items;
}

/* Makes room for `total` items in all. */
#define VEC_RESERVE(vec, total)                                                                    \
    ((vec)->items = vec_grown((vec)->items, &(vec)->capacity, (total), sizeof *(vec)->items))
#define VEC_PUSH(vec, ...)                                                                         \
    do {                                                                                           \
        __typeof__(*(vec)->items) pushed_ = (__VA_ARGS__);                                         \
        VEC_RESERVE(vec, (vec)->count + 1);                                                        \
        (vec)->items[(vec)->count++] = pushed_;                                                    \
    } while (0)
#define VEC_POP(vec) ((vec)->items[--(vec)->count])
#define VEC_LAST(vec) ((vec)->items[(vec)->count - 1])
#define VEC_FREE(vec) (free((vec)->items), (vec)->items = NULL, (vec)->count = (vec)->capacity = 0)

/* Loops with `item` pointing at each element. The vector must not grow meanwhile. */
#define VEC_EACH(item, vec)                                                                        \
    for (__typeof__(&*(vec)->items) item = (vec)->items;                                           \
         item && item < (vec)->items + (vec)->count; item++)

typedef VEC(const char *) Strings;

/* Allocation that cannot fail: running out of memory ends the process with a message. */
#pragma once

#include <stddef.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))

/* Where a failed allocation goes instead, for code that is part of someone else's program. */
typedef struct MemoryRescue {
    void (*escape)(struct MemoryRescue *rescue); /* runs with no rescue set, and does not return */
} MemoryRescue;

/* For this thread; NULL is none. Returns the one that it replaces. */
MemoryRescue *memory_set_rescue(MemoryRescue *rescue);

/* Exit handlers find ENOMEM in errno. */
_Noreturn void out_of_memory(void);

void *xmalloc(size_t size);
void *xcalloc(size_t count, size_t size);
void *xrealloc(void *block, size_t size);
char *xstrdup(const char *text);
char *xstrndup(const char *text, size_t length);
char *xformat(const char *format, ...) PRINTF_LIKE(1, 2);

/* Memory below 2 GiB. */
#pragma once

#include "host/address.h"

/* Zeroed, and aligned to 16; NULL when there is none left. */
void *low_alloc(size_t size);
void low_free(void *block);
/* As low_alloc, but the contents are undefined. */
void *low_alloc_raw(size_t size);
/* The size that a block was allocated with; 0 if `block` is not a live block of this heap. */
size_t low_size(const void *block);
/* Changes a block's size if that can be done in place, and without wasting most of it. */
bool low_resize(void *block, size_t size);

/* Whole zeroed pages, to be given back with munmap. NULL when there is no room. */
void *low_map(size_t size);

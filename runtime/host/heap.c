/* The heap below 2 GiB. Small blocks are carved from chunks and recycled through a list for each
 * size class; large ones are mappings of their own. */
#include "host/heap.h"
#include "host/state.h"

#include <errno.h>
#include <sys/mman.h>

enum { GRAIN = 16, LINEAR_LIMIT = 256, LARGEST_SMALL = 256 << 10 };
enum { CHUNK_SIZE = 1 << 20, MAP_GRAIN = 64 << 10 };
/* Mappings go downward from below the stacks, away from the image and the C library's heap. */
#define MAP_TOP 0x74000000U
#define MAP_BOTTOM 0x01000000U
#define LIVE 0x5B17B00CU

typedef struct {
    uint32_t tag; /* LIVE xor its own address while allocated */
    uint32_t size;
    uint32_t capacity;
    Address next_free;
} Header;

static size_t round_up(size_t size, size_t grain) {
    return (size + grain - 1) & ~(grain - 1);
}

static void *map_below(size_t end, size_t size) {
    size_t step = size > 64 * MAP_GRAIN ? round_up(size / 64, MAP_GRAIN) : MAP_GRAIN;
    for (; end >= MAP_BOTTOM + size; end -= step) {
        void *pages = mmap(at(end - size), size, PROT_READ | PROT_WRITE,
                           MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0);
        if (pages != MAP_FAILED)
            return pages;
        if (errno != EEXIST)
            break;
    }
    return NULL;
}

void *low_map(size_t size) {
    if (!size || size > MAP_TOP)
        return NULL;
    size_t rounded = round_up(size, MAP_GRAIN);
    char *pages = map_below(heap_state.lowest_map, rounded);
    if (!pages)
        pages = map_below(MAP_TOP, rounded);
    if (pages)
        heap_state.lowest_map = address_of(pages);
    return pages;
}

/* Classes step by GRAIN up to LINEAR_LIMIT, then four to each doubling. */
static unsigned size_class(size_t size, size_t *capacity) {
    if (size <= LINEAR_LIMIT) {
        *capacity = round_up(size, GRAIN);
        return *capacity / GRAIN;
    }
    unsigned shift = 61 - __builtin_clzll(size - 1);
    *capacity = round_up(size, (size_t)1 << shift);
    return LINEAR_LIMIT / GRAIN + 4 * (shift - 7) + (*capacity >> shift);
}

static Header *take_small(size_t size, size_t *capacity) {
    Address *list = &heap_state.free_lists[size_class(size, capacity)];
    Header *header = at(*list);
    if (header) {
        *list = header->next_free;
        return header;
    }
    size_t needed = sizeof *header + *capacity;
    if (heap_state.chunk_left < needed) {
        char *chunk = low_map(CHUNK_SIZE);
        if (!chunk)
            return NULL;
        heap_state.chunk_next = chunk;
        heap_state.chunk_left = CHUNK_SIZE;
    }
    header = (Header *)heap_state.chunk_next;
    heap_state.chunk_next += needed;
    heap_state.chunk_left -= needed;
    return header;
}

void *low_alloc_raw(size_t size) {
    if (size > MAP_TOP)
        return NULL;
    size += !size;
    size_t capacity = round_up(size + sizeof(Header), MAP_GRAIN) - sizeof(Header);
    Header *header =
        size <= LARGEST_SMALL ? take_small(size, &capacity) : low_map(sizeof *header + capacity);
    if (!header)
        return NULL;
    *header = (Header){LIVE ^ address_of(header), size, capacity, 0};
    return header + 1;
}

void *low_alloc(size_t size) {
    void *block = low_alloc_raw(size);
    return block && size <= LARGEST_SMALL ? memset(block, 0, size) : block;
}

/* The address may be anything at all, such as that of a variable. */
__attribute__((no_sanitize("address"))) size_t low_size(const void *block) {
    Address address = address_of(block) - sizeof(Header);
    if (address % GRAIN || address < MAP_BOTTOM || address >= MAP_TOP ||
        !vms_probe(address, sizeof(Header), false))
        return 0;
    const Header *header = at(address);
    return header->tag == (LIVE ^ address) ? header->size : 0;
}

bool low_resize(void *block, size_t size) {
    Header *header = (Header *)block - 1;
    if (!size || size > header->capacity || header->capacity > 4 * size + LINEAR_LIMIT)
        return false;
    header->size = size;
    return true;
}

void low_free(void *block) {
    if (!block)
        return;
    Header *header = (Header *)block - 1;
    size_t capacity = header->capacity;
    if (capacity > LARGEST_SMALL) {
        munmap(header, sizeof *header + capacity);
        return;
    }
    Address *list = &heap_state.free_lists[size_class(capacity, &capacity)];
    header->tag = 0;
    header->next_free = *list;
    *list = address_of(header);
}

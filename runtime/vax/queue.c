/* Self-relative queues, whose links are distances. Bit 0 of the header is the interlock. */
#include "vax/heavy.h"

typedef enum { HEAD, TAIL } End;

/* As the Alpha's PALcode reports it; an insertion gives CHANGED if the queue was empty. */
typedef enum { BUSY = -1, UNCHANGED, CHANGED, EMPTIED } Outcome;

typedef struct Queue {
    uint8_t *header;
    unsigned width; /* of a link */
    int64_t first;  /* the header's forward link, which is written last, to release it */
} Queue;

static uint8_t *follow(const Queue *queue, uint8_t *entry, End end) {
    int64_t distance = queue->first;
    if (entry != queue->header || end == TAIL)
        distance = queue->width == 4 ? ((int32_t *)entry)[end] : ((int64_t *)entry)[end];
    return entry + distance;
}

static void point(Queue *queue, uint8_t *entry, End end, const uint8_t *to) {
    if (entry == queue->header && end == HEAD)
        queue->first = to - entry;
    else if (queue->width == 4)
        ((int32_t *)entry)[end] = (int32_t)(to - entry);
    else
        ((int64_t *)entry)[end] = to - entry;
}

static void require_aligned(const Heavy *heavy, const Queue *queue, uintptr_t place) {
    require(heavy, place % (2 * queue->width) == 0);
}

static void release(const Queue *queue) {
    if (queue->width == 4)
        __atomic_store_n((int32_t *)queue->header, (int32_t)queue->first, __ATOMIC_SEQ_CST);
    else
        __atomic_store_n((int64_t *)queue->header, queue->first, __ATOMIC_SEQ_CST);
}

static bool acquire(const Heavy *heavy, Queue *queue) {
    require_aligned(heavy, queue, (uintptr_t)queue->header);
    queue->first = queue->width == 4
                       ? __atomic_fetch_or((int32_t *)queue->header, 1, __ATOMIC_SEQ_CST)
                       : __atomic_fetch_or((int64_t *)queue->header, 1, __ATOMIC_SEQ_CST);
    if (queue->first & 1)
        return false;
    uintptr_t links = (uintptr_t)queue->first | (uintptr_t)follow(queue, queue->header, TAIL);
    if (links % (2 * queue->width))
        release(queue);
    require_aligned(heavy, queue, links);
    return true;
}

/* A fault must find the queue unchanged and not interlocked. Returns false after a handler has
 * continued from one, when the instruction must begin again. */
static bool can_link(const Queue *queue, uint8_t *entry) {
    if ((uintptr_t)entry > UINT32_MAX || vms_probe(address_of(entry), 2 * queue->width, true))
        return true;
    release(queue);
    __atomic_fetch_or(entry, 0, __ATOMIC_SEQ_CST);
    return false;
}

static Outcome insert(const Heavy *heavy, Queue queue, uint8_t *entry, End end) {
    require_aligned(heavy, &queue, (uintptr_t)entry);
    require(heavy, entry != queue.header);
    uint8_t *neighbour;
    do {
        if (!acquire(heavy, &queue))
            return BUSY;
        neighbour = follow(&queue, queue.header, end);
    } while (!can_link(&queue, entry) || !can_link(&queue, neighbour));
    point(&queue, entry, end, neighbour);
    point(&queue, entry, !end, queue.header);
    point(&queue, neighbour, !end, entry);
    point(&queue, queue.header, end, entry);
    release(&queue);
    return neighbour == queue.header ? CHANGED : UNCHANGED;
}

static Outcome take(const Heavy *heavy, Queue queue, uint8_t **entry, End end) {
    do {
        *entry = queue.header;
        if (!acquire(heavy, &queue))
            return BUSY;
        *entry = follow(&queue, queue.header, end);
    } while (!can_link(&queue, *entry) || !can_link(&queue, follow(&queue, *entry, end)));
    uint8_t *neighbour = follow(&queue, *entry, end);
    point(&queue, neighbour, !end, queue.header);
    point(&queue, queue.header, end, neighbour);
    release(&queue);
    return *entry == queue.header ? UNCHANGED : neighbour == queue.header ? EMPTIED : CHANGED;
}

static Trap insert_interlocked(Heavy *heavy, End end) {
    Outcome outcome =
        insert(heavy, (Queue){operand_bytes(heavy, 1), 4, 0}, operand_bytes(heavy, 0), end);
    set_flags(heavy, false, outcome == CHANGED, false, outcome == BUSY);
    return TRAP_NONE;
}

static Trap remove_interlocked(Heavy *heavy, End end) {
    uint8_t *entry;
    Outcome outcome = take(heavy, (Queue){operand_bytes(heavy, 0), 4, 0}, &entry, end);
    heavy->operand[1] = address_of(entry);
    set_flags(heavy, false, outcome == UNCHANGED || outcome == EMPTIED, outcome <= UNCHANGED,
              outcome == BUSY);
    return TRAP_NONE;
}

static uint8_t *wide_operand(const Heavy *heavy, unsigned index) {
    return (uint8_t *)(uintptr_t)heavy->operand[index];
}

static Trap insert_resident(Heavy *heavy, End end, unsigned width) {
    heavy->r[0] = (uint64_t)(int64_t)insert(heavy, (Queue){wide_operand(heavy, 0), width, 0},
                                            wide_operand(heavy, 1), end);
    return TRAP_NONE;
}

static Trap remove_resident(Heavy *heavy, End end, unsigned width) {
    uint8_t *entry;
    heavy->r[0] =
        (uint64_t)(int64_t)take(heavy, (Queue){wide_operand(heavy, 0), width, 0}, &entry, end);
    heavy->r[1] = (uintptr_t)entry;
    return TRAP_NONE;
}

#define QUEUE_INSTRUCTIONS(letter, end)                                                            \
    HEAVY(INSQ##letter##I) {                                                                       \
        return insert_interlocked(heavy, end);                                                     \
    }                                                                                              \
    HEAVY(REMQ##letter##I) {                                                                       \
        return remove_interlocked(heavy, end);                                                     \
    }                                                                                              \
    HEAVY(EVAX_INSQ##letter##ILR) {                                                                \
        return insert_resident(heavy, end, 4);                                                     \
    }                                                                                              \
    HEAVY(EVAX_INSQ##letter##IQR) {                                                                \
        return insert_resident(heavy, end, 8);                                                     \
    }                                                                                              \
    HEAVY(EVAX_REMQ##letter##ILR) {                                                                \
        return remove_resident(heavy, end, 4);                                                     \
    }                                                                                              \
    HEAVY(EVAX_REMQ##letter##IQR) {                                                                \
        return remove_resident(heavy, end, 8);                                                     \
    }
QUEUE_INSTRUCTIONS(H, HEAD)
QUEUE_INSTRUCTIONS(T, TAIL)

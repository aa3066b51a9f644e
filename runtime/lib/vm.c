/* LIB$GET_VM and its family. The default zone is the heap itself; a created zone chains its blocks
 * so that it can free them all at once. */
#include "core/routine.h"
#include "host/heap.h"
#include "lib/console.h"
#include "lib/state.h"

#include <stdio.h>
#include <stdlib.h>

enum { HEAP_ALIGNMENT = 16, SIZE_GRAIN = 8, ZONE_TAG = 0x454E4F5A };

static void start_zone(Zone *zone, uint32_t flags, uint32_t alignment) {
    Address head = address_of(&zone->blocks);
    *zone = (Zone){{0, 0, head, head}, ZONE_TAG, flags, alignment, 0};
}

/* The default zone is NULL. */
static Status find_zone(Address id_address, Zone **zone) {
    *zone = at(longword_or(id_address, 0));
    return !*zone || (low_size(*zone) == sizeof **zone && (*zone)->tag == ZONE_TAG) ? SS$_NORMAL
                                                                                    : LIB$_BADZONE;
}

static void *zone_alloc(Zone *zone, size_t size) {
    char *base = low_alloc(size + zone->alignment);
    if (!base)
        return NULL;
    Address block = (address_of(base) + zone->alignment) & -zone->alignment;
    Link *link = (Link *)at(block) - 1, *head = &zone->blocks;
    *link = (Link){address_of(base), address_of(zone), address_of(head), head->next};
    ((Link *)at(head->next))->previous = address_of(link);
    head->next = address_of(link);
    if (zone->flags & LIB$M_VM_GET_FILL1)
        memset(at(block), 0xFF, size);
    return at(block);
}

/* The block's size, or 0 if it is not one of the zone's. */
static size_t zone_size(const Zone *zone, Address block) {
    if (!zone)
        return low_size(at(block));
    if (block % HEAP_ALIGNMENT || !vms_probe(block - sizeof(Link), sizeof(Link), false))
        return 0;
    const Link *link = (const Link *)at(block) - 1;
    return link->zone == address_of(zone) ? low_size(at(link->base)) - zone->alignment : 0;
}

static void zone_free(const Zone *zone, Address block, size_t size) {
    Link *link = (Link *)at(block) - 1;
    if (zone->flags & (LIB$M_VM_FREE_FILL0 | LIB$M_VM_FREE_FILL1))
        memset(at(block), zone->flags & LIB$M_VM_FREE_FILL1 ? 0xFF : 0, size);
    ((Link *)at(link->previous))->next = link->next;
    ((Link *)at(link->next))->previous = link->previous;
    link->zone = 0;
    low_free(at(link->base));
}

static size_t rounded(size_t size) {
    return (size + SIZE_GRAIN - 1) & -(size_t)SIZE_GRAIN;
}

LIB_ROUTINE(LIB$GET_VM, 2) {
    Zone *zone;
    TRY(find_zone(arg(args, 3), &zone));
    int32_t size = (int32_t)peek32(arg(args, 1));
    if (size <= 0 || (zone && zone->fixed_size && rounded(size) != rounded(zone->fixed_size)))
        return LIB$_BADBLOSIZ;
    will_poke32(arg(args, 2));
    void *block = zone ? zone_alloc(zone, rounded(size)) : low_alloc(rounded(size));
    if (!block)
        return LIB$_INSVIRMEM;
    poke32(arg(args, 2), address_of(block));
    vm_state.byte_counts.gets++;
    vm_state.byte_counts.allocated += rounded(size);
    return SS$_NORMAL;
}

LIB_ROUTINE(LIB$FREE_VM, 2) {
    Zone *zone;
    TRY(find_zone(arg(args, 3), &zone));
    bool tagged = zone && zone->flags & LIB$M_VM_BOUNDARY_TAGS;
    int32_t claimed = tagged ? 1 : (int32_t)longword_or(arg(args, 1), 0);
    if (claimed <= 0)
        return LIB$_BADBLOSIZ;
    Address block = peek32(arg(args, 2));
    size_t size = zone_size(zone, block);
    if (!size)
        return LIB$_BADBLOADR;
    if (rounded(claimed) > size)
        return LIB$_BADBLOSIZ;
    /* Freeing only the first part of a block must leave the rest usable. */
    if (tagged || rounded(claimed) == size) {
        if (zone)
            zone_free(zone, block, size);
        else
            low_free(at(block));
    }
    vm_state.byte_counts.frees++;
    vm_state.byte_counts.allocated -= tagged ? size : rounded(claimed);
    return SS$_NORMAL;
}

/* Pages that were got together. They can be freed apart, and the block goes with the last. */
typedef struct Group {
    Address block;
    uint32_t pages, in_use;
} Group;

/* Where the group of a page that is in use is noted. */
static Group **group_of(Address page) {
    Group ***leaf = &vm_state.groups[page / PAGELET / LEAF_PAGES];
    if (!*leaf)
        *leaf = (Group **)xcalloc(LEAF_PAGES, sizeof(Group *));
    return *leaf + page / PAGELET % LEAF_PAGES;
}

LIB_ROUTINE(LIB$GET_VM_PAGE, 2) {
    int32_t pages = (int32_t)peek32(arg(args, 1));
    if (pages <= 0)
        return LIB$_BADBLOSIZ;
    will_poke32(arg(args, 2));
    if (!vm_state.page_zone.tag)
        start_zone(&vm_state.page_zone, 0, PAGELET);
    Address block = address_of(zone_alloc(&vm_state.page_zone, (size_t)pages * PAGELET));
    if (!block)
        return LIB$_INSVIRMEM;
    Group *group = xmalloc(sizeof *group);
    *group = (Group){block, pages, pages};
    for (int32_t i = 0; i < pages; i++)
        *group_of(block + i * PAGELET) = group;
    poke32(arg(args, 2), block);
    vm_state.page_counts.gets++;
    vm_state.page_counts.allocated += pages;
    return SS$_NORMAL;
}

LIB_ROUTINE(LIB$FREE_VM_PAGE, 2) {
    int32_t pages = (int32_t)peek32(arg(args, 1));
    Address first = peek32(arg(args, 2));
    if (pages <= 0)
        return LIB$_BADBLOSIZ;
    for (Address i = 0; i < (Address)pages; i++)
        if (first % PAGELET || !*group_of(first + i * PAGELET))
            return LIB$_BADBLOADR;
    for (Address i = 0; i < (Address)pages; i++) {
        Group **entry = group_of(first + i * PAGELET), *group = *entry;
        *entry = NULL;
        if (--group->in_use == 0) {
            zone_free(&vm_state.page_zone, group->block, (size_t)group->pages * PAGELET);
            free(group);
        }
    }
    vm_state.page_counts.frees++;
    vm_state.page_counts.allocated -= pages;
    return SS$_NORMAL;
}

LIB_ROUTINE(LIB$CREATE_VM_ZONE, 1) {
    uint32_t algorithm = longword_or(arg(args, 2), LIB$K_VM_FIRST_FIT);
    uint32_t alignment = longword_or(arg(args, 8), HEAP_ALIGNMENT);
    if (algorithm > LIB$K_VM_FIXED || alignment > PAGELET || alignment & (alignment - 1))
        return LIB$_INVARG;
    Zone *zone = low_alloc(sizeof *zone);
    if (!zone)
        return LIB$_INSVIRMEM;
    ON_UNWIND(low_free, zone);
    start_zone(zone, longword_or(arg(args, 4), 0),
               alignment > HEAP_ALIGNMENT ? alignment : HEAP_ALIGNMENT);
    if (algorithm == LIB$K_VM_FIXED)
        zone->fixed_size = longword_or(arg(args, 3), 0);
    poke32(arg(args, 1), address_of(zone));
    return SS$_NORMAL;
}

static Status empty_zone(Address id_address, Zone **zone) {
    TRY(find_zone(id_address, zone));
    if (!*zone)
        return LIB$_BADZONE;
    for (Link *head = &(*zone)->blocks; head->next != address_of(head);) {
        Address block = head->next + sizeof(Link);
        size_t size = zone_size(*zone, block);
        vm_state.byte_counts.allocated -= size;
        zone_free(*zone, block, size);
    }
    return SS$_NORMAL;
}

LIB_ROUTINE(LIB$RESET_VM_ZONE, 1) {
    Zone *zone;
    return empty_zone(arg(args, 1), &zone);
}

LIB_ROUTINE(LIB$DELETE_VM_ZONE, 1) {
    Zone *zone;
    TRY(empty_zone(arg(args, 1), &zone));
    low_free(zone);
    return SS$_NORMAL;
}

/* Codes 1 to 3 are the counts of bytes, and 5 to 7 those of pages. */
static uint32_t statistic(unsigned code) {
    const Counts *counts = code < 4 ? &vm_state.byte_counts : &vm_state.page_counts;
    return code % 4 == 1 ? counts->gets : code % 4 == 2 ? counts->frees : counts->allocated;
}

LIB_ROUTINE(LIB$STAT_VM, 2) {
    uint32_t code = peek32(arg(args, 1));
    if (code > 7 || code % 4 == 0)
        return LIB$_INVARG;
    poke32(arg(args, 2), statistic(code));
    return SS$_NORMAL;
}

ROUTINE(LIB$SHOW_VM) {
    static const char
        *const labels[] = {[1] = "calls to LIB$GET_VM", "calls to LIB$FREE_VM",
                           "bytes still allocated",     [5] = "calls to LIB$GET_VM_PAGE",
                           "calls to LIB$FREE_VM_PAGE", "pages still allocated"};
    uint32_t code = longword_or(arg(args, 1), 0);
    if (code >= COUNT_OF(labels))
        return LIB$_INVARG;
    char line[160];
    int length = 0;
    for (unsigned item = (code & 4) + 1; item % 4; item++)
        if (code % 4 == 0 || code == item)
            length += snprintf(line + length, sizeof line - length, "%s %u %s", length ? "," : "",
                               statistic(item), labels[item]);
    return show_line((Text){line, length}, arg(args, 2), arg(args, 3));
}

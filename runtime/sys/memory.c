/* Address space and sections. Sizes are in pagelets of 512 bytes; Linux maps whole pages. A global
 * section's name is known within the process. */
#include "base/table.h"
#include "core/routine.h"
#include "disk/header.h"
#include "host/heap.h"
#include "io/device.h"
#include "sys/state.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* Successive expansions of the program region are contiguous, so it is reserved all at once. */
enum { PAGELET = 512, REGION_SIZE = 512 << 20, LONGEST_SECTION_NAME = 43 };

static Address page_floor(Address address) {
    return address & -(Address)getpagesize();
}

static Address page_ceiling(Address address) {
    return page_floor(address + getpagesize() - 1);
}

static Status read_range(Address pair, Range *range) {
    TRY(readable(pair, 8));
    Address a = peek32(pair), b = peek32(pair + 4);
    *range = (Range){(a < b ? a : b) & -PAGELET, ((a < b ? b : a) | (PAGELET - 1)) + 1};
    return (a | b) >> 31 ? SS$_NOPRIV : SS$_NORMAL;
}

static Status give_range(Address pair, Range range) {
    return give(pair, 8, range.start | (uint64_t)(range.end - 1) << 32);
}

static Status map_zeros(Range pages, int protection) {
    if (pages.start >= pages.end)
        return SS$_NORMAL;
    void *result = mmap(at(pages.start), pages.end - pages.start, protection,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
    return result == MAP_FAILED ? SS$_VASFULL : SS$_NORMAL;
}

/* Takes address space from the region, starting on a page of its own if it is to be mapped. */
static Status expand(uint64_t size, bool whole_pages, Range *range) {
    if (!memory_state.region.start) {
        memory_state.region.start = memory_state.region_end = address_of(low_map(REGION_SIZE));
        memory_state.region.end =
            memory_state.region.start ? memory_state.region.start + REGION_SIZE : 0;
        TRY(map_zeros(memory_state.region, PROT_NONE));
    }
    Address start = whole_pages ? page_ceiling(memory_state.region_end) : memory_state.region_end;
    if (size > memory_state.region.end - start)
        return SS$_VASFULL;
    *range = (Range){start, start + size};
    TRY(map_zeros((Range){page_ceiling(start), page_ceiling(range->end)}, PROT_READ | PROT_WRITE));
    memory_state.region_end = whole_pages ? page_ceiling(range->end) : range->end;
    return SS$_NORMAL;
}

SERVICE(SYS$EXPREG, 1) {
    Range range;
    if ((int32_t)arg(args, 1) < 1)
        return SS$_ILLPAGCNT;
    TRY(expand((uint64_t)arg(args, 1) * PAGELET, false, &range));
    memset(at(range.start), 0, smaller(page_ceiling(range.start), range.end) - range.start);
    return give_range(arg(args, 2), range);
}

SERVICE(SYS$CRETVA, 1) {
    Range range;
    TRY(read_range(arg(args, 1), &range));
    for (Address page = page_floor(range.start); page < range.end; page += getpagesize())
        if (!vms_probe(page, 1, false))
            TRY(map_zeros((Range){page, page + getpagesize()}, PROT_READ | PROT_WRITE));
    if (!vms_probe(range.start, range.end - range.start, true))
        return SS$_PAGOWNVIO;
    memset(at(range.start), 0, range.end - range.start);
    return give_range(arg(args, 2), range);
}

/* Only pages that lie wholly within the range go. */
SERVICE(SYS$DELTVA, 1) {
    Range range;
    TRY(read_range(arg(args, 1), &range));
    bool is_last =
        range.start >= memory_state.region.start && range.start < memory_state.region_end &&
        page_ceiling(range.end) >= memory_state.region_end && range.end <= memory_state.region.end;
    bool ends_region = is_last && (range.end >= memory_state.region_end ||
                                   memory_state.region_end % getpagesize() == 0);
    TRY(map_zeros((Range){page_ceiling(range.start),
                          ends_region ? page_ceiling(range.end) : page_floor(range.end)},
                  PROT_NONE));
    if (ends_region)
        memory_state.region_end = range.start;
    return give_range(arg(args, 2), range);
}

/* Locking in the working set is a hint about speed, which Linux does not need. */
SERVICE(SYS$LKWSET, 1) {
    Range range;
    TRY(read_range(arg(args, 1), &range));
    TRY(readable(range.start, range.end - range.start));
    return give_range(arg(args, 2), range);
}

SYNONYM(SYS$ULWSET, SYS$LKWSET)

SERVICE(SYS$PURGWS, 1) {
    return readable(arg(args, 1), 8);
}

/* The working set is always at its limit. */
ROUTINE(SYS$ADJWSL) {
    return give(arg(args, 2), 4, INT32_MAX / PAGELET);
}

/* ---- Sections ---- */

typedef struct {
    char name[LONGEST_SECTION_NAME + 1];
    int fd; /* NO_FILE once a global section has been deleted */
    off_t offset;
    uint64_t size;
    bool writable, copy_on_reference;
} Section;

/* Arguments 1, 2 and 4 are INADR, RETADR and FLAGS; argument 7 is RELPAG. */
static Status map_section(Args args, const Section *section) {
    uint32_t flags = arg(args, 4);
    uint64_t skipped = section->name[0] ? (uint64_t)arg(args, 7) * PAGELET : 0;
    if (skipped >= section->size || (flags & SEC$M_WRT && !section->writable))
        return skipped >= section->size ? SS$_ENDOFFILE : SS$_NOPRIV;
    off_t offset = section->offset + (off_t)skipped;
    Address lead = offset % getpagesize();
    uint64_t size = section->size - skipped;
    Range range;
    if (flags & SEC$M_EXPREG) {
        TRY(expand(lead + size, true, &range));
    } else {
        TRY(read_range(arg(args, 1), &range));
        if (lead || range.start != page_floor(range.start) || range.end != page_floor(range.end))
            return SS$_BADPARAM;
        range.end = range.start + smaller(size, range.end - range.start);
    }
    if (mmap(at(range.start), range.end - range.start,
             PROT_READ | (flags & SEC$M_WRT ? PROT_WRITE : 0),
             MAP_FIXED | (section->copy_on_reference ? MAP_PRIVATE : MAP_SHARED), section->fd,
             offset - lead) == MAP_FAILED)
        return errno == EACCES ? SS$_NOWRT : SS$_VASFULL;
    return give_range(arg(args, 2), (Range){range.start + lead, range.end});
}

static Status find_section(Address name_descriptor, Section **section) {
    Text name;
    TRY(service_text(name_descriptor, &name));
    if (!name.length || name.length > LONGEST_SECTION_NAME)
        return SS$_IVLOGNAM;
    *section = table_get(&memory_state.global_sections, name.data, name.length);
    if (!*section) {
        *section = xcalloc(1, sizeof **section);
        (*section)->fd = NO_FILE;
        text_copy((*section)->name, name);
        table_put(&memory_state.global_sections, (*section)->name, name.length, *section);
    }
    return SS$_NORMAL;
}

/* Arguments 8 to 10 are CHAN, PAGCNT and VBN. The section gets a descriptor of its own. */
static Status back_section(Args args, Section *section) {
    uint32_t flags = arg(args, 4);
    Channel *channel;
    section->size = (uint64_t)arg(args, 9) * PAGELET;
    section->writable = flags & (SEC$M_WRT | SEC$M_PAGFIL);
    section->copy_on_reference = flags & SEC$M_CRF;
    section->offset = 0;
    if (flags & SEC$M_PAGFIL) {
        if ((int32_t)arg(args, 9) < 1)
            return SS$_ILLPAGCNT;
        section->fd = memfd_create("section", MFD_CLOEXEC);
        return section->fd >= 0 && ftruncate(section->fd, (off_t)section->size) == 0 ? SS$_NORMAL
                                                                                     : SS$_EXQUOTA;
    }
    TRY(channel_find(arg(args, 8), &channel));
    if (channel->fd == NO_FILE)
        return channel->device->class == DC$_DISK ? SS$_FILNOTACC : SS$_NOTFILEDEV;
    section->offset = arg(args, 10) ? ((off_t)arg(args, 10) - 1) * PAGELET : 0;
    off_t available = (off_t)blocks_in(lseek(channel->fd, 0, SEEK_END)) * PAGELET - section->offset;
    if (available <= 0)
        return SS$_ENDOFFILE;
    section->size = section->size ? smaller(section->size, available) : (uint64_t)available;
    if (flags & SEC$M_DZRO && fallocate(channel->fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
                                        section->offset, (off_t)section->size) != 0)
        return SS$_NOWRT;
    section->fd = fcntl(channel->fd, F_DUPFD_CLOEXEC, 0);
    return section->fd >= 0 ? SS$_NORMAL : SS$_EXQUOTA;
}

SERVICE(SYS$CRMPSC, 4) {
    uint32_t flags = arg(args, 4);
    Section private = {0}, *section = &private;
    if (flags & (SEC$M_PFNMAP | SEC$M_PERM | SEC$M_SYSGBL))
        return SS$_NOPRIV;
    if (!(flags & SEC$M_GBL)) {
        TRY(flags & SEC$M_PAGFIL ? SS$_IVSECFLG : back_section(args, section));
        Status status = map_section(args, section);
        close(section->fd);
        return status;
    }
    TRY(find_section(arg(args, 5), &section));
    if (section->fd != NO_FILE)
        return map_section(args, section);
    TRY(back_section(args, section));
    TRY(map_section(args, section));
    return SS$_CREATED;
}

SERVICE(SYS$MGBLSC, 5) {
    Section *section;
    TRY(find_section(arg(args, 5), &section));
    return section->fd == NO_FILE ? SS$_NOSUCHSEC : map_section(args, section);
}

SERVICE(SYS$DGBLSC, 2) {
    Section *section;
    TRY(find_section(arg(args, 2), &section));
    if (section->fd == NO_FILE)
        return SS$_NOSUCHSEC;
    close(section->fd);
    section->fd = NO_FILE;
    return SS$_NORMAL;
}

SERVICE(SYS$UPDSEC, 1) {
    Range range;
    Completion completion = {arg(args, 5), arg(args, 6), arg(args, 7), arg(args, 8)};
    TRY(read_range(arg(args, 1), &range));
    TRY(completion_begin(&completion));
    bool worked =
        msync(at(page_floor(range.start)), range.end - page_floor(range.start), MS_SYNC) == 0;
    completion_post(&completion, worked ? SS$_NORMAL : errno == ENOMEM ? SS$_ACCVIO : SS$_DRVERR);
    events_poll();
    return give_range(arg(args, 2), range);
}

SYNONYM(SYS$UPDSECW, SYS$UPDSEC)

/* Extended attribute blocks. */
#include "rms/common/xab.h"
#include "base/vmstime.h"
#include "disk/header.h"

#include <errno.h>
#include <unistd.h>

enum { MOST_XABS = 1024, DEFAULT_PROTECTION = 0xFFFF };

static size_t least_length(unsigned code) {
    switch (code) {
    case XAB$C_ALL: return XAB$C_ALLLEN;
    case XAB$C_DAT: return XAB$C_DATLEN_V2;
    case XAB$C_FHC: return XAB$C_FHCLEN;
    case XAB$C_ITM: return XAB$C_ITMLEN;
    case XAB$C_KEY: return XAB$C_KEYLEN_V2;
    case XAB$C_PRO: return XAB$C_PROLEN_V3;
    case XAB$C_RDT: return XAB$C_RDTLEN;
    case XAB$C_SUM: return XAB$C_SUMLEN;
    default: return 0;
    }
}

Status xabs_check(Address fab) {
    unsigned count = 0;
    EACH_XAB(xab, fab) {
        poke32(fab + FAB$L_STV, xab);
        if (!vms_probe(xab, 8, true) || ++count > MOST_XABS)
            return RMS$_XAB;
        size_t least = least_length(peek8(xab + XAB$B_COD));
        if (!least)
            return RMS$_COD;
        if (peek8(xab + XAB$B_BLN) < least || !vms_probe(xab, least, true))
            return RMS$_XAB;
        if (peek8(xab + XAB$B_COD) == XAB$C_ITM)
            TRY(xab_items_check(xab));
    }
    poke32(fab + FAB$L_STV, 0);
    return RMS$_NORMAL;
}

static void fill_header(Address xab, const RecordFormat *attributes, off_t size) {
    poke8(xab + XAB$B_RFO, attributes->format);
    poke8(xab + XAB$B_ATR, attributes->carriage);
    poke16(xab + XAB$W_LRL, attributes->longest);
    poke32(xab + XAB$L_HBK, blocks_in(size));
    poke32(xab + XAB$L_EBK, size / BLOCK_SIZE + 1);
    poke16(xab + XAB$W_FFB, size % BLOCK_SIZE);
    poke8(xab + XAB$B_HSZ, attributes->control_size);
    poke16(xab + XAB$W_MRZ, attributes->largest);
    poke16(xab + XAB$W_VERLIMIT, INT16_MAX);
}

/* Unless it was given a date, a file counts as created when it was last written, as a new version
 * would be. */
void xabs_fill(Address fab, const RecordFormat *attributes, const struct stat *facts, bool dates) {
    EACH_XAB(xab, fab) {
        unsigned code = peek8(xab + XAB$B_COD);
        if (dates && (code == XAB$C_DAT || code == XAB$C_RDT)) {
            poke16(xab + XAB$W_RVN, 1);
            poke64(xab + XAB$Q_RDT, vms_time_from_unix(facts->st_mtim));
        }
        if (dates && code == XAB$C_DAT) {
            poke64(xab + XAB$Q_CDT,
                   attributes->created ? (uint64_t)attributes->created : peek64(xab + XAB$Q_RDT));
            poke64(xab + XAB$Q_EDT, 0);
        } else if (code == XAB$C_FHC) {
            fill_header(xab, attributes, facts->st_size);
        } else if (code == XAB$C_PRO) {
            poke16(xab + XAB$W_PRO, protection_of_mode(facts->st_mode));
            poke32(xab + XAB$L_UIC, uic_of(facts->st_gid, facts->st_uid));
        } else if (code == XAB$C_ALL) {
            poke32(xab + XAB$L_ALQ, blocks_in(facts->st_size));
        } else if (code == XAB$C_SUM) {
            poke32(xab + XAB$B_NOA, 0);
        }
    }
}

static bool set_protection(Address xab, int fd) {
    struct stat facts;
    uint16_t protection = peek16(xab + XAB$W_PRO);
    uint32_t owner = peek32(xab + XAB$L_UIC);
    if (fstat(fd, &facts) != 0)
        return false;
    if (protection != DEFAULT_PROTECTION && protection != protection_of_mode(facts.st_mode) &&
        fchmod(fd, mode_of_protection(protection)) != 0)
        return false;
    return !owner || owner == uic_of(facts.st_gid, facts.st_uid) ||
           fchown(fd, (uint16_t)owner, owner >> 16) == 0;
}

bool set_revision(int fd, int64_t time) {
    struct timespec times[] = {{.tv_nsec = UTIME_OMIT}, vms_time_to_unix(time)};
    return time <= 0 || futimens(fd, times) == 0;
}

void xabs_take(Address fab, File *file) {
    EACH_XAB(xab, fab) {
        unsigned code = peek8(xab + XAB$B_COD);
        if (code == XAB$C_FHC && file->attributes.format != FAB$C_FIX)
            file->attributes.longest = peek16(xab + XAB$W_LRL);
        if (code == XAB$C_DAT) {
            file->attributes.created = (VmsTime)peek64(xab + XAB$Q_CDT);
            file->revised = (VmsTime)peek64(xab + XAB$Q_RDT);
        }
    }
}

Status xabs_apply(Address fab, int fd, bool creating) {
    EACH_XAB(xab, fab) {
        unsigned code = peek8(xab + XAB$B_COD);
        if ((code == XAB$C_PRO && !set_protection(xab, fd)) ||
            (code == XAB$C_RDT && !creating && !set_revision(fd, (VmsTime)peek64(xab + XAB$Q_RDT))))
            return rms_failure(fab, errno, RMS$_ATW);
    }
    return RMS$_NORMAL;
}

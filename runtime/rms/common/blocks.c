/* What every RMS service begins and ends with. */
#include "rms/common/blocks.h"

#include "event/events.h"

#include <errno.h>
#include <stdio.h>

Status nam_of(Address fab, Address *nam) {
    *nam = peek32(fab + FAB$L_NAM);
    bool valid =
        !*nam || (vms_probe(*nam, NAM$C_BLN, true) && peek8(*nam + NAM$B_BID) == NAM$C_BID &&
                  peek8(*nam + NAM$B_BLN) >= NAM$C_BLN);
    return valid ? RMS$_NORMAL : RMS$_NAM;
}

Status fab_check(Address fab) {
    if (!vms_probe(fab, FAB$C_BLN, true) || peek8(fab + FAB$B_BID) != FAB$C_BID)
        return RMS$_FAB;
    return peek8(fab + FAB$B_BLN) < FAB$C_BLN ? RMS$_BLN : RMS$_NORMAL;
}

Status rms_failure(Address block, int error, Status otherwise) {
    static const struct {
        int error;
        Status status, value; /* a status of 0 leaves it to the caller */
    } failures[] = {
        {ENOENT, RMS$_FNF, SS$_NOSUCHFILE},  {ENOTDIR, RMS$_DNF, SS$_NOSUCHFILE},
        {EACCES, RMS$_PRV, SS$_NOPRIV},      {EPERM, RMS$_PRV, SS$_NOPRIV},
        {EEXIST, RMS$_FEX, SS$_DUPFILENAME}, {ENOSPC, RMS$_FUL, SS$_DEVICEFULL},
        {EFBIG, RMS$_FUL, SS$_DEVICEFULL},   {EDQUOT, RMS$_EXT, SS$_EXDISKQUOTA},
        {EROFS, RMS$_WLK, SS$_WRITLCK},      {ETXTBSY, RMS$_FLK, SS$_ACCONFLICT},
        {ENAMETOOLONG, RMS$_FNM, 0},         {EMFILE, 0, SS$_EXQUOTA},
        {ENOTEMPTY, 0, SS$_DIRNOTEMPTY},     {EISDIR, 0, SS$_BADIRECTORY},
    };
    poke32(block + FAB$L_STV, SS$_DRVERR);
    for (size_t i = 0; i < COUNT_OF(failures); i++) {
        if (failures[i].error == error) {
            poke32(block + FAB$L_STV, failures[i].value);
            return failures[i].status ? failures[i].status : otherwise;
        }
    }
    return otherwise;
}

Status rms_complete(Args args, Status status) {
    Address block = arg(args, 1), routine = arg(args, succeeded(status) ? 3 : 2);
    if (status == RMS$_PENDING) {
        events_poll();
        return status;
    }
    poke32(block + FAB$L_STS, status);
    bool is_fab = peek8(block + FAB$B_BID) == FAB$C_BID;
    if (peek32(block + FAB$L_FOP) & (is_fab ? FAB$M_SYNCSTS : RAB$M_SYNCSTS))
        return RMS$_SYNCH;
    if (routine) {
        ast_queue(routine, block);
        events_poll();
    }
    return status;
}

void rms_explain(const char *ident, const char *reason, const char *path) {
    fflush(stdout);
    fprintf(stderr, "%%SPITBROOK-E-%s, %s: %s\n", ident, reason, path);
}

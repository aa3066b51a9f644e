/* Files that are named as RMS names them, but that another program reads or writes. */
#include "rms/services.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

static Status create_plain(Address fab, const char *path, int *fd) {
    FileSpec spec;
    NewVersion plan;
    char hidden[FILESPEC_PATH_SIZE];
    TRY(name_status(fab, filespec_from_path(path, &spec)));
    HOLD_FOLDER(lock, path);
    Status status = plan_version(fab, &spec, 0, &plan);
    *fd = succeeded(status) ? create_hidden(plan.path, hidden) : NO_FILE;
    if (succeeded(status) && (*fd < 0 || !version_enter(&plan, hidden, &lock)))
        status = rms_failure(fab, errno, RMS$_CRE);
    if (!succeeded(status) && *fd >= 0) {
        unlink(hidden);
        close(*fd);
        *fd = NO_FILE;
    }
    return status;
}

static Status open_plain(Address fab, const char *name, const char *defaults, bool for_output,
                         int *fd) {
    char path[FILESPEC_PATH_SIZE];
    struct stat facts;
    FileSpecStatus status = for_output ? filespec_resolve_output(name, defaults, path)
                                       : filespec_resolve(name, defaults, path);
    bool special = status == FILESPEC_OK && stat(path, &facts) == 0 && !S_ISREG(facts.st_mode);
    if (for_output && !special && (status == FILESPEC_OK || status == FILESPEC_NO_FILE))
        return create_plain(fab, path, fd);
    TRY(name_status(fab, status));
    *fd = open(path, O_CLOEXEC | (for_output ? O_WRONLY : O_RDONLY));
    return *fd >= 0 ? SS$_NORMAL : rms_failure(fab, errno, RMS$_ACC);
}

/* The FAB only takes the STV, which nothing reads. */
Status rms_open_plain(const char *name, const char *defaults, bool for_output, int *fd) {
    uint64_t sp = sb_cpu.r[CPU_SP];
    Status status = open_plain(vms_stack_alloc(FAB$C_BLN), name, defaults, for_output, fd);
    sb_cpu.r[CPU_SP] = sp;
    return status;
}

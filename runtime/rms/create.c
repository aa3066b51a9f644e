/* $CREATE's part of opening a file: checking what is asked for, and making it. */
#include "base/sharing.h"
#include "disk/temporary.h"
#include "rms/sequential/sequential.h"
#include "rms/services.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

static Status check_new_attributes(Address fab, const char *path) {
    RecordFormat attributes = attributes_of_fab(fab);
    unsigned organisation = peek8(fab + FAB$B_ORG),
             carriage = attributes.carriage & ~(FAB$M_BLK | FAB$M_MSB);
    if (organisation == FAB$C_REL || organisation == FAB$C_IDX)
        rms_explain("NOTSEQ",
                    organisation == FAB$C_REL ? "relative files are not supported"
                                              : "indexed files are not supported",
                    path);
    if (organisation != FAB$C_SEQ)
        return RMS$_ORG;
    if (peek8(fab + FAB$B_JOURNAL)) {
        rms_explain("NOJOURNAL", "RMS journaling is not supported", path);
        return RMS$_SUPPORT;
    }
    if (attributes.format > FAB$C_MAXRFM)
        return RMS$_RFM;
    if (carriage & (carriage - 1) || carriage > FAB$M_PRN ||
        (carriage == FAB$M_PRN && attributes.format != FAB$C_VFC))
        return RMS$_RAT;
    return attributes.largest > LONGEST_RECORD - attributes.control_size ||
                   (attributes.format == FAB$C_FIX && !attributes.largest)
               ? RMS$_MRS
               : RMS$_NORMAL;
}

Status plan_version(Address fab, const FileSpec *spec, uint32_t options, NewVersion *plan) {
    switch (version_plan(spec,
                         (options & FAB$M_MXV ? VERSION_MAXIMISE : 0) |
                             (options & FAB$M_SUP ? VERSION_SUPERSEDE : 0),
                         plan)) {
    case PLAN_MADE: return RMS$_NORMAL;
    case PLAN_OUT_OF_NUMBERS: poke32(fab + FAB$L_STV, SS$_BADFILEVER); return RMS$_CRE;
    case PLAN_NAME_TOO_LONG: return RMS$_SYN;
    default: return rms_failure(fab, errno, RMS$_CRE);
    }
}

/* Makes the file under a hidden name, with the protection of any `old` version. */
static Status prepare(Address fab, File *file, const char *beside, const char *old) {
    char path[FILESPEC_PATH_SIZE];
    struct stat facts;
    bool inherits = old && stat(old, &facts) == 0;
    if (old && !inherits && errno != ENOENT && errno != ELOOP)
        return rms_failure(fab, errno, RMS$_CRE);
    off_t size;
    file->is_unnamed = true;
    TRY(file_adopt(fab, file, path, create_hidden(beside, path), &size));
    int fd = file->channel.fd;
    if (inherits && fchmod(fd, (facts.st_mode & ACCESSPERMS) | S_IWUSR) != 0 && errno != EPERM &&
        errno != ENOTSUP)
        return rms_failure(fab, errno, RMS$_CRE);
    file->attributes = attributes_of_fab(fab);
    xabs_take(fab, file);
    if (!attributes_save(fd, path, &file->attributes, false))
        return rms_failure(fab, errno, RMS$_ATW);
    TRY(xabs_apply(fab, fd, true));
    /* Space that a program will map or address by block has to be there. */
    if (peek32(fab + FAB$L_FOP) & FAB$M_UFO &&
        ftruncate(fd, size = (off_t)peek32(fab + FAB$L_ALQ) * BLOCK_SIZE) != 0)
        return rms_failure(fab, errno, RMS$_CRE);
    file_attach(file, &sequential_organisation, size);
    return RMS$_NORMAL;
}

/* A file that is in use, that is protected, or that a later version wrote, is not superseded. */
static Status check_superseded(Address fab, const char *path) {
    RecordFormat format;
    int fd = open(path, O_RDWR | O_CLOEXEC | O_NONBLOCK);
    if (fd < 0)
        return rms_failure(fab, errno, RMS$_CRE);
    Status status = file_is_claimed(fd, CLAIM_WRITE) ? rms_failure(fab, ETXTBSY, RMS$_FLK)
                                                     : rms_attributes(fab, fd, path, 0, &format);
    close(fd);
    return status;
}

static Status create_version(Address fab, File *file, const FileSpec *spec, char *path,
                             const FolderLock *lock) {
    NewVersion plan;
    TRY(plan_version(fab, spec, peek32(fab + FAB$L_FOP), &plan));
    if (plan.supersedes)
        TRY(check_superseded(fab, plan.path));
    TRY(prepare(fab, file, plan.path,
                plan.supersedes  ? plan.path
                : plan.backup[0] ? plan.plain
                                 : NULL));
    TRY(nam_set_name(peek32(fab + FAB$L_NAM), plan.path, spec->is_unix, (int)plan.number));
    INVARIANT(file->is_unnamed && file->organisation);
    if (!version_enter(&plan, file->path, lock))
        return rms_failure(fab, errno, RMS$_CRE);
    file->is_unnamed = false;
    file->superseded = plan.supersedes ? xstrdup(plan.backup) : NULL;
    free(file->path);
    file->path = xstrdup(plan.path);
    memcpy(path, plan.path, sizeof plan.path);
    nam_note_versions(peek32(fab + FAB$L_NAM), &plan);
    return plan.supersedes ? RMS$_SUPERSEDE : RMS$_NORMAL;
}

Status file_create(Address fab, File *file, const FileSpec *spec, char path[FILESPEC_PATH_SIZE],
                   const FolderLock *lock) {
    uint32_t options = peek32(fab + FAB$L_FOP);
    bool temporary = options & (FAB$M_TMP | FAB$M_TMD);
    TRY(check_new_attributes(fab, path));
    TRY(xab_items_check_new(fab, path));
    file->created = file->written = true;
    Status status =
        temporary ? prepare(fab, file, path, NULL) : create_version(fab, file, spec, path, lock);
    TRY(status);
    if (temporary) {
        file->is_unnamed = false;
        text_to_string(text_from(file->path), path, FILESPEC_PATH_SIZE);
        temporary_add(file->path, file->identity, options & FAB$M_TMD ? file->channel.fd : NO_FILE);
    }
    return options & FAB$M_CIF ? RMS$_CREATED : status;
}

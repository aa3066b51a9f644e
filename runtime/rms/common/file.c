/* What files of every organisation have: attributes, a descriptor, and a claim on sharing. */
#include "rms/common/file.h"

#include "base/sharing.h"

#include <errno.h>
#include <unistd.h>

enum { DEFAULT_CONTROL_SIZE = 2 };

/* ---- Attributes ---- */

RecordFormat attributes_of_fab(Address fab) {
    RecordFormat attributes = {.format = peek8(fab + FAB$B_RFM),
                               .carriage = peek8(fab + FAB$B_RAT),
                               .largest = peek16(fab + FAB$W_MRS)};
    if (attributes.format == FAB$C_VFC) {
        unsigned size = peek8(fab + FAB$B_FSZ);
        attributes.control_size = size ? size : DEFAULT_CONTROL_SIZE;
        attributes.layout = LAYOUT_COUNTED;
    }
    if (attributes.format == FAB$C_FIX)
        attributes.longest = attributes.largest;
    return attributes;
}

Status rms_attributes(Address fab, int fd, const char *path, unsigned fixed_size,
                      RecordFormat *format) {
    if (attributes_load(fd, path, (RecordHint){.fixed_size = fixed_size}, format))
        return RMS$_NORMAL;
    rms_explain("LATER", "the file has RMS attributes from a later version of Spitbrook", path);
    poke32(fab + FAB$L_STV, SS$_FILESTRUCT);
    return RMS$_ACC;
}

const char *file_present_path(const File *file, char path[FILESPEC_PATH_SIZE]) {
    text_to_string(text_from(file->path), path, FILESPEC_PATH_SIZE);
    return version_find(path, file->identity) ? path : "";
}

bool file_store_attributes(const File *file, bool finished) {
    char path[FILESPEC_PATH_SIZE];
    return attributes_save(file->channel.fd, file_present_path(file, path), &file->attributes,
                           finished) ||
           !file_present_path(file, path)[0];
}

void file_reload_attributes(File *file) {
    char path[FILESPEC_PATH_SIZE];
    RecordFormat stored;
    if (!attributes_load(file->channel.fd, file_present_path(file, path), (RecordHint){0},
                         &stored) ||
        stored.format != file->attributes.format)
        return;
    if (file->attributes.layout == LAYOUT_UNDECIDED)
        file->attributes.layout = stored.layout;
    if (file->attributes.longest < stored.longest)
        file->attributes.longest = stored.longest;
}

/* ---- The Linux file ---- */

/* With no sharing given, readers share with readers, and writers with no one. */
static Status share(Address fab, File *file) {
    unsigned sharing = peek8(fab + FAB$B_SHR);
    bool writes = file->access & WRITE_ACCESS;
    if (!(sharing & ~(FAB$M_MSE | FAB$M_NQL)))
        sharing = writes ? FAB$M_NIL : FAB$M_SHRGET;
    file->shared = !(sharing & FAB$M_NIL) &&
                   sharing & (FAB$M_SHRPUT | FAB$M_SHRUPD | FAB$M_SHRDEL | FAB$M_UPI);
    if (file_claim(file->channel.fd, CLAIM_READ | (writes ? CLAIM_WRITE : 0) |
                                         (sharing & FAB$M_NIL ? CLAIM_NO_READERS : 0) |
                                         (file->shared ? 0 : CLAIM_NO_WRITERS)))
        return RMS$_NORMAL;
    poke32(fab + FAB$L_STV, SS$_ACCONFLICT);
    return RMS$_FLK;
}

Status file_adopt(Address fab, File *file, const char *path, int fd, off_t *size) {
    struct stat facts;
    *size = 0;
    file->channel = (Channel){.device = disk_device(), .fd = fd};
    if (fd >= 0)
        file->path = xstrdup(path);
    if (fd < 0 || fstat(fd, &facts) != 0)
        return rms_failure(fab, errno, file->created ? RMS$_CRE : RMS$_ACC);
    file->identity = (Identity){facts.st_dev, facts.st_ino};
    file->on_disk = S_ISREG(facts.st_mode);
    *size = file->on_disk ? facts.st_size : 0;
    return file->on_disk ? share(fab, file) : RMS$_NORMAL;
}

void file_attach(File *file, const Organisation *organisation, off_t size) {
    INVARIANT(!file->organisation);
    file->organisation = organisation;
    if (organisation->attach)
        organisation->attach(file, size);
}

off_t file_size(const File *file) {
    return file->organisation->size ? file->organisation->size(file) : 0;
}

/* A new file is on the disk only once its folder is. */
int file_sync(File *file) {
    if (fsync(file->channel.fd) != 0)
        return errno;
    int folder = file->created && !file->entry_synced ? folder_open(file->path) : NO_FILE;
    int error = folder >= 0 && fsync(folder) != 0 && errno != EINVAL ? errno : 0;
    if (folder >= 0)
        close(folder);
    file->entry_synced = !error;
    return error;
}

/* $OPEN and $CREATE, and the services on the FAB of an open file. */
#include "disk/temporary.h"
#include "rms/device/device.h"
#include "rms/sequential/sequential.h"
#include "rms/services.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>

/* The dates in the XABs of a $CREATE are inputs, which the next one must not find changed. */
static void describe(Address fab, File *file, bool dates) {
    const RecordFormat *attributes = &file->attributes;
    struct stat facts = {0};
    if (file->channel.fd != NO_FILE)
        fstat(file->channel.fd, &facts);
    if (facts.st_size < file_size(file))
        facts.st_size = file_size(file);
    poke8(fab + FAB$B_ORG, file->organisation->code);
    poke8(fab + FAB$B_RFM, attributes->format);
    poke8(fab + FAB$B_RAT, attributes->carriage);
    poke8(fab + FAB$B_FSZ, attributes->control_size);
    poke16(fab + FAB$W_MRS, attributes->largest);
    poke16(fab + FAB$W_BLS, file->channel.device->buffer_size);
    if (facts.st_size || !file->written)
        poke32(fab + FAB$L_ALQ, blocks_in(facts.st_size));
    poke32(fab + FAB$L_DEV, file->channel.device->characteristics);
    poke32(fab + FAB$L_SDC, peek32(fab + FAB$L_DEV));
    poke8(fab + FAB$B_JOURNAL, 0);
    xabs_fill(fab, attributes, &facts, dates);
    xab_items_exchange(fab, file, &facts);
}

static unsigned free_slot(void) {
    for (unsigned tries = 1; tries < FILE_SLOTS; tries++) {
        rms_state.last_file = rms_state.last_file % (FILE_SLOTS - 1) + 1;
        if (!rms_state.files[rms_state.last_file])
            return rms_state.last_file;
    }
    return 0;
}

/* With FOP=UFO the program gets a channel in the STV, and RMS keeps nothing. */
static Status hand_over(Address fab, File *file) {
    uint16_t number;
    struct stat facts;
    if (!succeeded(channel_assign(file->channel, &number)))
        return RMS$_CHN;
    poke32(fab + FAB$L_STV, number);
    set_revision(file->channel.fd, file->revised);
    if (file->superseded && stat(file->superseded, &facts) == 0) {
        temporary_add(file->superseded, (Identity){facts.st_dev, facts.st_ino}, file->channel.fd);
        free(file->superseded);
        file->superseded = NULL;
    }
    file->channel.fd = NO_FILE;
    file_discard(file);
    return RMS$_NORMAL;
}

static bool is_special(const char *path) {
    struct stat facts;
    return stat(path, &facts) == 0 && !S_ISREG(facts.st_mode) && !S_ISDIR(facts.st_mode);
}

/* An editor may have replaced the file before the claim was made, and then records would go where
 * no one can read them. */
static Status open_existing(Address fab, File *file, const char *path) {
    bool writes = file->access & WRITE_ACCESS;
    int mode = !writes ? O_RDONLY : is_special(path) ? O_WRONLY : O_RDWR;
    struct stat facts;
    off_t size;
    TRY(file_adopt(fab, file, path, open(path, mode | O_CLOEXEC), &size));
    if (writes && file->on_disk && fstat(file->channel.fd, &facts) == 0) {
        if (!facts.st_nlink && !identity_at(path, file->identity))
            return rms_failure(fab, ETXTBSY, RMS$_FLK);
        size = facts.st_size;
    }
    unsigned fixed_size = peek8(fab + FAB$B_RFM) == FAB$C_FIX ? peek16(fab + FAB$W_MRS) : 0;
    TRY(rms_attributes(fab, file->channel.fd, path, fixed_size, &file->attributes));
    file_attach(file, &sequential_organisation, size);
    return RMS$_NORMAL;
}

/* A pipe or a device of Linux's is written as it is. */
static Status create_special(Address fab, File *file, const char *path) {
    TRY(open_existing(fab, file, path));
    if (peek8(fab + FAB$B_RFM) > FAB$C_MAXRFM)
        return RMS$_RFM;
    file->attributes = attributes_of_fab(fab);
    file->written = true;
    return RMS$_NORMAL;
}

/* With CIF, another process may have made the file since it was looked for. */
static Status create_or_open(Address fab, File *file, const FileSpec *spec, char *path) {
    {
        HOLD_FOLDER(lock, path);
        if (!(file->options & FAB$M_CIF) || filespec_locate(spec, path) != FILESPEC_OK)
            return file_create(fab, file, spec, path, &lock);
    }
    return open_existing(fab, file, path);
}

static Status open_device(Address fab, File *file, const char *name, bool creating) {
    Channel channel;
    if (!succeeded(device_find(text_from(name), &channel)) || channel.device->class == DC$_DISK)
        return RMS$_DEV;
    if (creating && peek8(fab + FAB$B_RFM) > FAB$C_MAXRFM)
        return RMS$_RFM;
    channel.device->references++; /* a mailbox must outlast the file */
    file->channel = channel;
    file->path = xstrdup(name);
    file->attributes = creating ? attributes_of_fab(fab)
                                : (RecordFormat){.format = FAB$C_VAR, .carriage = FAB$M_CR};
    file_attach(file,
                channel.device->driver == &terminal_driver ? &terminal_organisation
                                                           : &request_organisation,
                0);
    return RMS$_NORMAL;
}

static Status find_and_open(Address fab, File *file, bool creating) {
    FileSpec spec;
    Name name;
    char path[FILESPEC_PATH_SIZE];
    Status status = name_locate(fab, creating, &spec, path);
    if (status == RMS$_DEV && succeeded(name_from_fab(fab, &name)))
        return open_device(fab, file, name.text, creating);
    bool exists = succeeded(status);
    if (!exists && !(creating && status == RMS$_FNF))
        return status;
    poke32(fab + FAB$L_STV, 0);
    if (file->options & FAB$M_NFS && !spec.is_device) {
        rms_explain("NOVOLUME", "a disk can be reached only through its files", path);
        return RMS$_SUPPORT;
    }
    if (spec.is_device)
        status = open_device(fab, file, path, creating);
    else if (!creating || (exists && file->options & FAB$M_CIF))
        status = open_existing(fab, file, path);
    else if (exists && is_special(path) && !(file->options & (FAB$M_TMP | FAB$M_TMD)))
        status = create_special(fab, file, path);
    else
        status = create_or_open(fab, file, &spec, path);
    TRY(status);
    TRY(nam_set_resultant(peek32(fab + FAB$L_NAM), path, spec.is_unix, 0));
    return status;
}

static void abandon(void *subject) {
    File *file = subject;
    if (file->on_disk)
        temporary_close(file->channel.fd, !file->created);
    file_discard(file);
}

static Status open_fab(Address fab, bool creating) {
    if (peek16(fab + FAB$W_IFI))
        return RMS$_IFI;
    TRY(xabs_check(fab));
    unsigned access = peek8(fab + FAB$B_FAC) | (creating ? FAB$M_PUT : 0);
    if (!(access & WRITE_ACCESS) || access & (FAB$M_UPD | FAB$M_DEL | FAB$M_TRN))
        access |= FAB$M_GET;
    uint32_t options = peek32(fab + FAB$L_FOP);
    unsigned id = free_slot();
    if (!id)
        return RMS$_DME;
    files_guard(access & WRITE_ACCESS || options & FAB$M_DLT);
    File *file = xmalloc(sizeof *file);
    *file = (File){.access = access,
                   .options = options,
                   .multistream = peek8(fab + FAB$B_SHR) & FAB$M_MSE,
                   .channel.fd = NO_FILE};
    ON_UNWIND(abandon, file);
    Status status = find_and_open(fab, file, creating);
    if (succeeded(status)) {
        if (options & FAB$M_DLT && file->on_disk)
            temporary_add(file->path, file->identity, file->channel.fd);
        if (!file->created && file->on_disk)
            poke32(fab + FAB$L_FOP, options & ~(FAB$M_CTG | FAB$M_CBT));
        describe(fab, file, !file->created);
        if (!(options & FAB$M_UFO)) {
            poke16(fab + FAB$W_IFI, id);
            rms_state.files[id] = file;
            return status;
        }
        if (succeeded(hand_over(fab, file)))
            return status;
        status = RMS$_CHN;
    }
    abandon(file);
    return status;
}

FAB_SERVICE(SYS$OPEN) {
    return open_fab(fab, false);
}

FAB_SERVICE(SYS$CREATE) {
    return open_fab(fab, true);
}

FAB_SERVICE(SYS$DISPLAY) {
    Address nam;
    File *file = file_of(fab);
    if (!file)
        return RMS$_IFI;
    TRY(xabs_check(fab));
    TRY(nam_of(fab, &nam));
    describe(fab, file, true);
    if (!nam || file->channel.fd == NO_FILE)
        return RMS$_NORMAL;
    char path[FILESPEC_PATH_SIZE];
    return nam_set_resultant(nam, file_present_path(file, path)[0] ? path : file->path,
                             peek8(nam + NAM$B_RSL) && !peek8(nam + NAM$B_DEV), 0);
}

/* Reserves the space without moving the end of the file, where the file system can. */
FAB_SERVICE(SYS$EXTEND) {
    File *file = file_of(fab);
    uint32_t blocks = peek32(fab + FAB$L_ALQ);
    if (!file || !(file->access & WRITE_ACCESS))
        return file ? RMS$_FAC : RMS$_IFI;
    if (!file->on_disk || !blocks)
        return blocks ? RMS$_IOP : RMS$_ALQ;
    if (fallocate(file->channel.fd, FALLOC_FL_KEEP_SIZE, file_size(file),
                  (off_t)blocks * BLOCK_SIZE) != 0 &&
        errno != EOPNOTSUPP)
        return rms_failure(fab, errno, RMS$_EXT);
    file->extended = true;
    poke32(fab + FAB$L_STV, blocks);
    return RMS$_NORMAL;
}

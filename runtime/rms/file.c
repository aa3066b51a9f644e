/* Opening, creating and closing files. */
#include "base/sharing.h"
#include "host/signals.h"
#include "rms/rms.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

enum { FILE_SLOTS = 4096, SHARED_READ_AHEAD = 4096 };

static File *files[FILE_SLOTS];

File *file_by_id(unsigned id) {
    return id < FILE_SLOTS ? files[id] : NULL;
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

/* ---- Attributes ---- */

Status rms_attributes(Address fab, int fd, const char *path, unsigned fixed_size,
                      RecordFormat *format) {
    if (attributes_load(fd, path, (RecordHint){.fixed_size = fixed_size}, format))
        return RMS$_NORMAL;
    rms_explain("LATER", "the file has RMS attributes from a later version of Spitbrook", path);
    poke32(fab + FAB$L_STV, SS$_FILESTRUCT);
    return RMS$_ACC;
}

/* Empty if the file has no name any more. */
static const char *present_path(const File *file, char path[FILESPEC_PATH_SIZE]) {
    text_to_string(text_from(file->path), path, FILESPEC_PATH_SIZE);
    return version_find(path, file->identity) ? path : "";
}

bool file_store_attributes(const File *file, bool finished) {
    char path[FILESPEC_PATH_SIZE];
    return attributes_save(file->buffer.fd, present_path(file, path), &file->attributes,
                           finished) ||
           !present_path(file, path)[0];
}

void file_reload_attributes(File *file) {
    char path[FILESPEC_PATH_SIZE];
    RecordFormat stored;
    if (!attributes_load(file->buffer.fd, present_path(file, path), (RecordHint){0}, &stored) ||
        stored.format != file->attributes.format)
        return;
    if (file->attributes.layout == LAYOUT_UNDECIDED)
        file->attributes.layout = stored.layout;
    if (file->attributes.longest < stored.longest)
        file->attributes.longest = stored.longest;
}

/* ---- Sharing ---- */

/* With no sharing given, readers share with readers, and writers with no one. */
static Status share(Address fab, File *file) {
    unsigned sharing = peek8(fab + FAB$B_SHR);
    bool writes = file->access & WRITE_ACCESS;

    if (!(sharing & ~(FAB$M_MSE | FAB$M_NQL)))
        sharing = writes ? FAB$M_NIL : FAB$M_SHRGET;
    file->shared = !(sharing & FAB$M_NIL) &&
                   sharing & (FAB$M_SHRPUT | FAB$M_SHRUPD | FAB$M_SHRDEL | FAB$M_UPI);
    if (file->shared)
        file->buffer.read_ahead = SHARED_READ_AHEAD;
    if (file_claim(file->buffer.fd, CLAIM_READ | (writes ? CLAIM_WRITE : 0) |
                                        (sharing & FAB$M_NIL ? CLAIM_NO_READERS : 0) |
                                        (file->shared ? 0 : CLAIM_NO_WRITERS)))
        return RMS$_NORMAL;
    poke32(fab + FAB$L_STV, SS$_ACCONFLICT);
    return RMS$_FLK;
}

/* ---- Closing ---- */

/* Returns an errno, or 0. */
static int discard(File *file) {
    streams_disconnect(file);
    int error =
        file->buffer.fd != NO_FILE && close(file->buffer.fd) != 0 && errno != EINTR ? errno : 0;
    free(file->buffer.data);
    free(file->path);
    free(file);
    return error;
}

/* The records can be read without the last of the attributes, so failing to store them is no
 * error. A byte-order mark is skipped only in a file that has none. */
int file_settle(File *file) {
    if (file->device.device || !(file->access & WRITE_ACCESS))
        return 0;
    if (!buffer_flush(&file->buffer))
        return file->buffer.error;
    const RecordFormat *attributes = &file->attributes;
    if (!file->buffer.seekable || attributes->lead || file->buffer.tail ||
        (attributes->guessed && !file->written))
        return 0;
    if (file->shared)
        file_reload_attributes(file);
    file_store_attributes(file, true);
    return 0;
}

/* Cutting a file to its own size gives back what $EXTEND reserved. */
static int finish(File *file) {
    struct stat facts;
    int fd = file->buffer.fd, error = file_settle(file);
    if (error || !file->buffer.seekable || !(file->access & WRITE_ACCESS))
        return error;
    if (file->options & FAB$M_TEF && file->extended && !file->shared &&
        (fstat(fd, &facts) != 0 || ftruncate(fd, facts.st_size) != 0))
        return errno;
    return set_revision(fd, file->revised) ? 0 : errno;
}

/* There are no queues. The file is kept, even with DLT, for the user to print or run. */
static Status refuse_queue(Address fab, const File *file) {
    rms_explain("NOQUEUE", "there is no print or batch queue to take the file", file->path);
    poke32(fab + FAB$L_STV, SS$_DEVOFFLINE);
    return RMS$_SPL;
}

static bool is_queued(const File *file) {
    return file->options & (FAB$M_SPL | FAB$M_SCF) && file->buffer.seekable;
}

void rms_run_down(void) {
    bool lost = false;
    for (unsigned id = 1; id < FILE_SLOTS; id++) {
        File *file = files[id];
        int error = file ? finish(file) : 0;
        if (error)
            fprintf(stderr, "%%RMS-F-WER, error writing %s: %s\n", file->path, strerror(error));
        lost |= error != 0;
        files[id] = NULL;
        if (file && file->buffer.seekable)
            temporary_close(file->buffer.fd, is_queued(file));
        if (file)
            discard(file);
    }
    temporaries_delete();
    if (lost) {
        fflush(stdout);
        terminal_release();
        _exit(STS$K_SEVERE);
    }
}

/* What the FAB asks for at the close of a disk file. */
static Status dispose(Address fab, File *file) {
    TRY(xabs_check(fab));
    if (file->access & WRITE_ACCESS)
        TRY(xabs_apply(fab, file->buffer.fd, false));
    return is_queued(file) ? refuse_queue(fab, file) : RMS$_NORMAL;
}

FAB_SERVICE(SYS$CLOSE) {
    unsigned id = peek16(fab + FAB$W_IFI);
    File *file = file_by_id(id);
    if (!file)
        return RMS$_IFI;
    bool on_disk = file->buffer.seekable;
    if (on_disk && peek32(fab + FAB$L_FOP) & ~file->options & FAB$M_DLT)
        temporary_add(file->path, file->identity, file->buffer.fd);
    file->options |= peek32(fab + FAB$L_FOP);
    int error = finish(file);
    Status status = error     ? rms_failure(fab, error, RMS$_WER)
                    : on_disk ? dispose(fab, file)
                              : RMS$_NORMAL;
    if (on_disk && (error = temporary_close(file->buffer.fd, is_queued(file))))
        status = rms_failure(fab, error, RMS$_MKD);
    files[id] = NULL;
    poke16(fab + FAB$W_IFI, 0);
    error = discard(file);
    return error && succeeded(status) ? rms_failure(fab, error, RMS$_DAC) : status;
}

/* ---- Opening ---- */

/* The dates in the XABs of a $CREATE are inputs, which the next one must not find changed. */
static void describe(Address fab, File *file, bool dates) {
    const RecordFormat *attributes = &file->attributes;
    struct stat facts = {0};
    if (!file->device.device)
        fstat(file->buffer.fd, &facts);
    if (facts.st_size < file->buffer.size)
        facts.st_size = file->buffer.size;
    poke8(fab + FAB$B_ORG, FAB$C_SEQ);
    poke8(fab + FAB$B_RFM, attributes->format);
    poke8(fab + FAB$B_RAT, attributes->carriage);
    poke8(fab + FAB$B_FSZ, attributes->control_size);
    poke16(fab + FAB$W_MRS, attributes->largest);
    poke16(fab + FAB$W_BLS, file->device.device ? file->device.device->buffer_size : BLOCK_SIZE);
    if (facts.st_size || !file->written)
        poke32(fab + FAB$L_ALQ, blocks_in(facts.st_size));
    poke32(fab + FAB$L_DEV,
           (file->device.device ? file->device.device : disk_device())->characteristics);
    poke32(fab + FAB$L_SDC, peek32(fab + FAB$L_DEV));
    poke8(fab + FAB$B_JOURNAL, 0);
    xabs_fill(fab, attributes, &facts, dates);
}

/* As VMS's rundown after Ctrl/Y. Pipes come last, since they may block. */
static void rescue_files(void) {
    temporaries_rescue();
    for (int pipes = 0; pipes < 2; pipes++)
        for (unsigned id = 1; id < FILE_SLOTS; id++)
            if (files[id] && files[id]->buffer.seekable != pipes)
                buffer_rescue(&files[id]->buffer);
}

static void guard_exits(bool writes) {
    static bool registered;
    if (!registered)
        registered = atexit(rms_run_down) == 0;
    if (writes) {
        signal_hooks.rescue_files = rescue_files;
        signals_guard();
    }
}

/* Identifiers are used in rotation, so that a stale one is noticed. */
static unsigned free_slot(void) {
    static unsigned last;
    for (unsigned tries = 1; tries < FILE_SLOTS; tries++) {
        last = last % (FILE_SLOTS - 1) + 1;
        if (!files[last])
            return last;
    }
    return 0;
}

/* With FOP=UFO the program gets a channel in the STV, and RMS keeps nothing. */
static Status hand_over(Address fab, File *file) {
    uint16_t number;
    Channel channel =
        file->device.device ? file->device : (Channel){disk_device(), NULL, file->buffer.fd};
    if (!succeeded(channel_assign(channel, &number)))
        return RMS$_CHN;
    poke32(fab + FAB$L_STV, number);
    set_revision(file->buffer.fd, file->revised);
    file->buffer.fd = NO_FILE;
    discard(file);
    return RMS$_NORMAL;
}

Status file_adopt(Address fab, File *file, const char *path, int fd) {
    struct stat facts;
    file->buffer.fd = fd;
    if (fd >= 0)
        file->path = xstrdup(path);
    if (fd < 0 || fstat(fd, &facts) != 0)
        return rms_failure(fab, errno, file->created ? RMS$_CRE : RMS$_ACC);
    file->identity = (Identity){facts.st_dev, facts.st_ino};
    file->buffer = (Buffer){.fd = fd,
                            .seekable = S_ISREG(facts.st_mode),
                            .data = xmalloc(BUFFER_SIZE),
                            .read_ahead = BUFFER_SIZE,
                            .size = S_ISREG(facts.st_mode) ? facts.st_size : 0};
    return file->buffer.seekable ? share(fab, file) : RMS$_NORMAL;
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
    TRY(file_adopt(fab, file, path, open(path, mode | O_CLOEXEC)));
    if (writes && file->buffer.seekable && fstat(file->buffer.fd, &facts) == 0) {
        if (!facts.st_nlink && !identity_at(path, file->identity))
            return rms_failure(fab, ETXTBSY, RMS$_FLK);
        file->buffer.size = facts.st_size;
    }
    unsigned fixed_size = peek8(fab + FAB$B_RFM) == FAB$C_FIX ? peek16(fab + FAB$W_MRS) : 0;
    TRY(rms_attributes(fab, file->buffer.fd, path, fixed_size, &file->attributes));
    file->buffer.tail = file->attributes.tail;
    file->buffer.size -= file->buffer.tail;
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
    FolderLock lock;
    folder_lock(&lock, path);
    bool exists = file->options & FAB$M_CIF && filespec_locate(spec, path) == FILESPEC_OK;
    Status status = exists ? RMS$_NORMAL : file_create(fab, file, spec, path, &lock);
    folder_unlock(&lock);
    return exists ? open_existing(fab, file, path) : status;
}

static Status open_device(Address fab, File *file, const char *name, bool creating) {
    Channel channel;
    if (!succeeded(device_find(text_from(name), &channel)) || channel.device->class == DC$_DISK)
        return RMS$_DEV;
    if (creating && peek8(fab + FAB$B_RFM) > FAB$C_MAXRFM)
        return RMS$_RFM;
    channel.device->references++; /* a mailbox must outlast the file */
    file->device = channel;
    file->path = xstrdup(name);
    file->attributes = creating ? attributes_of_fab(fab)
                                : (RecordFormat){.format = FAB$C_VAR, .carriage = FAB$M_CR};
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
    guard_exits(access & WRITE_ACCESS || options & FAB$M_DLT);
    File *file = xmalloc(sizeof *file);
    *file = (File){.access = access,
                   .options = options,
                   .multistream = peek8(fab + FAB$B_SHR) & FAB$M_MSE,
                   .buffer.fd = NO_FILE};
    Status status = find_and_open(fab, file, creating);
    if (succeeded(status)) {
        if (options & FAB$M_DLT && file->buffer.seekable)
            temporary_add(file->path, file->identity, file->buffer.fd);
        if (!file->created && file->buffer.seekable)
            poke32(fab + FAB$L_FOP, options & ~(FAB$M_CTG | FAB$M_CBT));
        describe(fab, file, !file->created);
        if (!(options & FAB$M_UFO)) {
            files[id] = file;
            poke16(fab + FAB$W_IFI, id);
            return status;
        }
        if (succeeded(hand_over(fab, file)))
            return status;
        status = RMS$_CHN;
    }
    if (file->buffer.seekable)
        temporary_close(file->buffer.fd, !file->created);
    discard(file);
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
    File *file = file_by_id(peek16(fab + FAB$W_IFI));
    if (!file)
        return RMS$_IFI;
    TRY(xabs_check(fab));
    TRY(nam_of(fab, &nam));
    describe(fab, file, true);
    if (!nam || file->device.device)
        return RMS$_NORMAL;
    char path[FILESPEC_PATH_SIZE];
    return nam_set_resultant(nam, present_path(file, path)[0] ? path : file->path,
                             peek8(nam + NAM$B_RSL) && !peek8(nam + NAM$B_DEV), 0);
}

/* Reserves the space without moving the end of the file, where the file system can. */
FAB_SERVICE(SYS$EXTEND) {
    File *file = file_by_id(peek16(fab + FAB$W_IFI));
    uint32_t blocks = peek32(fab + FAB$L_ALQ);
    if (!file || !(file->access & WRITE_ACCESS))
        return file ? RMS$_FAC : RMS$_IFI;
    if (!file->buffer.seekable || !blocks)
        return blocks ? RMS$_IOP : RMS$_ALQ;
    if (fallocate(file->buffer.fd, FALLOC_FL_KEEP_SIZE, file->buffer.size,
                  (off_t)blocks * BLOCK_SIZE) != 0 &&
        errno != EOPNOTSUPP)
        return rms_failure(fab, errno, RMS$_EXT);
    file->extended = true;
    poke32(fab + FAB$L_STV, blocks);
    return RMS$_NORMAL;
}

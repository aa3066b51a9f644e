/* Opening, creating and closing files. */
#include "base/sharing.h"
#include "rms/rms.h"
#include "support/signals.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

enum { FILE_SLOTS = 4096, DEFAULT_CONTROL_SIZE = 2, SHARED_READ_AHEAD = 4096 };
enum { WRITE_ACCESS = FAB$M_PUT | FAB$M_UPD | FAB$M_DEL | FAB$M_TRN };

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
    poke32(block + FAB$L_STS, status);
    if (routine) {
        ast_queue(routine, block);
        events_poll();
    }
    return status;
}

/* ---- Sharing ---- */

/* With no sharing given, readers share with readers, and writers with no one. */
static Status share(Address fab, File *file) {
    unsigned sharing = peek8(fab + FAB$B_SHR);
    bool writes = file->access & WRITE_ACCESS;
    if (!(sharing & ~FAB$M_MSE))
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

static void discard(File *file) {
    if (file->buffer.fd != NO_FILE)
        close(file->buffer.fd);
    free(file->buffer.data);
    free(file->path);
    free(file);
}

/* Returns an errno, or 0. */
static int finish(File *file) {
    if (file->device.device)
        return 0;
    if (!buffer_flush(&file->buffer))
        return file->buffer.error;
    if (file->written && file->buffer.seekable && !file->delete_on_close)
        attributes_save(file->buffer.fd, file->path, &file->attributes, true);
    return 0;
}

void rms_run_down(void) {
    bool lost = false;
    for (unsigned id = 1; id < FILE_SLOTS; id++) {
        File *file = files[id];
        int error = file ? finish(file) : 0;
        if (error)
            fprintf(stderr, "%%RMS-F-WER, error writing %s: %s\n", file->path, strerror(error));
        if (file && file->delete_on_close)
            attributes_unlink(file->path);
        lost |= error != 0;
        files[id] = NULL;
        if (file)
            discard(file);
    }
    if (lost) {
        fflush(stdout);
        terminal_release();
        _exit(STS$K_SEVERE);
    }
}

FAB_SERVICE(SYS$CLOSE) {
    unsigned id = peek16(fab + FAB$W_IFI);
    File *file = file_by_id(id);
    if (!file)
        return RMS$_IFI;
    file->delete_on_close |= peek32(fab + FAB$L_FOP) & FAB$M_DLT && file->buffer.seekable;
    int error = finish(file);
    Status status = error ? rms_failure(fab, error, RMS$_WER) : xabs_check(fab);
    if (succeeded(status) && file->buffer.seekable && file->access & WRITE_ACCESS)
        status = xabs_apply(fab, file->buffer.fd, &file->attributes, false);
    if (file->delete_on_close)
        status = rms_delete(fab, file->path);
    files[id] = NULL;
    poke16(fab + FAB$W_IFI, 0);
    discard(file);
    return status;
}

/* ---- Opening ---- */

static RecordFormat attributes_of_fab(Address fab) {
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

static void describe(Address fab, File *file) {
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
    xabs_fill(fab, attributes, &facts);
}

/* As VMS's rundown after Ctrl/Y. The size limit may be what is ending the process. */
static void rescue_files(void) {
    signal(SIGXFSZ, SIG_IGN);
    for (unsigned id = 1; id < FILE_SLOTS; id++) {
        const File *file = files[id];
        if (file && file->delete_on_close)
            attributes_unlink(file->path);
        else if (file)
            buffer_rescue(&file->buffer);
    }
}

/* Identifiers are used in rotation, so that a stale one is noticed. */
static Status enter(Address fab, File *file) {
    static unsigned last;
    if (!last)
        atexit(rms_run_down);
    if (file->access & WRITE_ACCESS && file->buffer.seekable && !signal_hooks.rescue_files) {
        signal_hooks.rescue_files = rescue_files;
        signals_guard();
    }
    for (unsigned tries = 1; tries < FILE_SLOTS; tries++) {
        last = last % (FILE_SLOTS - 1) + 1;
        if (!files[last]) {
            files[last] = file;
            poke16(fab + FAB$W_IFI, last);
            return RMS$_NORMAL;
        }
    }
    return RMS$_DME;
}

/* With FOP=UFO the program gets a channel in the STV, and RMS keeps nothing. */
static Status hand_over(Address fab, File *file) {
    uint16_t number;
    Channel channel =
        file->device.device ? file->device : (Channel){disk_device(), NULL, file->buffer.fd};
    if (!succeeded(channel_assign(channel, &number)))
        return RMS$_CHN;
    poke32(fab + FAB$L_STV, number);
    file->buffer.fd = NO_FILE;
    discard(file);
    return RMS$_NORMAL;
}

static Status adopt(Address fab, File *file, const char *path, int fd) {
    struct stat facts;
    if (fd < 0 || fstat(fd, &facts) != 0)
        return rms_failure(fab, errno, file->written ? RMS$_CRE : RMS$_ACC);
    file->path = xstrdup(path);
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

static Status open_existing(Address fab, File *file, const char *path) {
    int mode = !(file->access & WRITE_ACCESS) ? O_RDONLY : is_special(path) ? O_WRONLY : O_RDWR;
    RecordHint hint = {.fixed_size =
                           peek8(fab + FAB$B_RFM) == FAB$C_FIX ? peek16(fab + FAB$W_MRS) : 0};
    TRY(adopt(fab, file, path, open(path, mode | O_CLOEXEC)));
    if (!attributes_load(file->buffer.fd, path, hint, &file->attributes)) {
        fflush(stdout);
        fprintf(stderr, "%%SPITBROOK-E-LATER, %s: %s\n", path, ATTRIBUTES_ARE_LATER);
        poke32(fab + FAB$L_STV, SS$_FILESTRUCT);
        return RMS$_ACC;
    }
    file->buffer.tail = file->attributes.tail;
    file->buffer.size -= file->buffer.tail;
    return RMS$_NORMAL;
}

static Status check_new_attributes(Address fab, const char *path) {
    RecordFormat attributes = attributes_of_fab(fab);
    unsigned organisation = peek8(fab + FAB$B_ORG),
             carriage = attributes.carriage & ~(FAB$M_BLK | FAB$M_MSB);
    if (organisation == FAB$C_REL || organisation == FAB$C_IDX) {
        fflush(stdout);
        fprintf(stderr, "%%SPITBROOK-E-NOTSEQ, %s files are not supported: %s\n",
                organisation == FAB$C_REL ? "relative" : "indexed", path);
    }
    if (organisation != FAB$C_SEQ)
        return RMS$_ORG;
    if (attributes.format > FAB$C_MAXRFM)
        return RMS$_RFM;
    if (carriage & (carriage - 1) || carriage > FAB$M_PRN ||
        (carriage == FAB$M_PRN && attributes.format != FAB$C_VFC))
        return RMS$_RAT;
    return attributes.largest > LONGEST_RECORD ||
                   (attributes.format == FAB$C_FIX && !attributes.largest)
               ? RMS$_MRS
               : RMS$_NORMAL;
}

/* A new version has the protection of the old. */
static Status create_version(Address fab, File *file, const FileSpec *spec, char *path) {
    char backup[FILESPEC_PATH_SIZE];
    struct stat old;
    TRY(make_way(fab, spec, path, backup));
    Status status = adopt(fab, file, path, open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
    if (backup[0] && !succeeded(status))
        rename(backup, path);
    else if (backup[0] && stat(backup, &old) == 0)
        fchmod(file->buffer.fd, (old.st_mode & 0777) | S_IWUSR);
    return status;
}

static Status create_temporary(Address fab, File *file, char *path) {
    char *name = strrchr(path, '/') + 1;
    snprintf(name, FILESPEC_PATH_SIZE - (name - path), ".rms-XXXXXX");
    file->delete_on_close = true;
    return adopt(fab, file, path, mkostemp(path, O_CLOEXEC));
}

static Status create_file(Address fab, File *file, const FileSpec *spec, char *path, bool exists) {
    uint32_t options = peek32(fab + FAB$L_FOP);
    Status status = options & FAB$M_CIF ? RMS$_CREATED : RMS$_NORMAL;
    TRY(check_new_attributes(fab, path));
    file->written = true;
    if (options & (FAB$M_TMP | FAB$M_TMD)) {
        TRY(create_temporary(fab, file, path));
    } else if (exists && is_special(path)) {
        TRY(open_existing(fab, file, path));
    } else if (exists && strtol(spec->version, NULL, 10) > 0) {
        TRY(options & FAB$M_SUP ? open_existing(fab, file, path)
                                : rms_failure(fab, EEXIST, RMS$_CRE));
        TRY(buffer_truncate(&file->buffer, 0) ? RMS$_NORMAL : rms_failure(fab, errno, RMS$_CRE));
        status = RMS$_SUPERSEDE;
    } else {
        TRY(create_version(fab, file, spec, path));
    }
    file->attributes = attributes_of_fab(fab);
    if (!file->buffer.seekable)
        return status;
    attributes_save(file->buffer.fd, path, &file->attributes, false);
    TRY(xabs_apply(fab, file->buffer.fd, &file->attributes, true));
    /* Space that a program will map or address by block has to be there. */
    if (options & FAB$M_UFO &&
        !buffer_truncate(&file->buffer, (off_t)peek32(fab + FAB$L_ALQ) * BLOCK_SIZE))
        return rms_failure(fab, errno, RMS$_CRE);
    return status;
}

static Status open_device(Address fab, File *file, const char *name, bool creating) {
    Channel channel;
    if (!succeeded(device_find(text_from(name), &channel)) || channel.device->class == DC$_DISK)
        return RMS$_DEV;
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
    if (spec.is_device)
        status = open_device(fab, file, path, creating);
    else if (creating && !(exists && peek32(fab + FAB$L_FOP) & FAB$M_CIF))
        status = create_file(fab, file, &spec, path, exists);
    else
        status = open_existing(fab, file, path);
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
    File *file = xmalloc(sizeof *file);
    *file = (File){.access = access, .buffer.fd = NO_FILE};
    Status status = find_and_open(fab, file, creating), kept = status;
    if (succeeded(status)) {
        file->delete_on_close |= peek32(fab + FAB$L_FOP) & FAB$M_DLT && file->buffer.seekable;
        describe(fab, file);
        kept = peek32(fab + FAB$L_FOP) & FAB$M_UFO ? hand_over(fab, file) : enter(fab, file);
    }
    if (succeeded(kept))
        return status;
    discard(file);
    return kept;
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
    describe(fab, file);
    if (!nam || file->device.device)
        return RMS$_NORMAL;
    return nam_set_resultant(nam, file->path, peek8(nam + NAM$B_RSL) && !peek8(nam + NAM$B_DEV), 0);
}

/* Reserves the space without moving the end of the file, where the file system can. */
FAB_SERVICE(SYS$EXTEND) {
    const File *file = file_by_id(peek16(fab + FAB$W_IFI));
    uint32_t blocks = peek32(fab + FAB$L_ALQ);
    if (!file || !(file->access & WRITE_ACCESS))
        return file ? RMS$_FAC : RMS$_IFI;
    if (!file->buffer.seekable || !blocks)
        return blocks ? RMS$_IOP : RMS$_ALQ;
    if (fallocate(file->buffer.fd, FALLOC_FL_KEEP_SIZE, file->buffer.size,
                  (off_t)blocks * BLOCK_SIZE) != 0 &&
        errno != EOPNOTSUPP)
        return rms_failure(fab, errno, RMS$_EXT);
    poke32(fab + FAB$L_STV, blocks);
    return RMS$_NORMAL;
}

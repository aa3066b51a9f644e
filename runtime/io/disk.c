/* $QIO on the disk: access to a file by its identifier, its blocks, and a few of its attributes. */
#include "base/attributes.h"
#include "base/vmstime.h"
#include "core/routine.h"
#include "disk/file_id.h"
#include "disk/header.h"
#include "disk/temporary.h"
#include "io/device.h"
#include "io/state.h"

#include <errno.h>
#include <fcntl.h>
#include <strings.h>
#include <unistd.h>

static Status status_of_errno(void) {
    return errno == ENOENT                                       ? SS$_NOSUCHFILE
           : errno == ENOSPC                                     ? SS$_DEVICEFULL
           : errno == EACCES || errno == EPERM || errno == EBADF ? SS$_NOPRIV
                                                                 : SS$_DRVERR;
}

/* Block numbers in a header have their high word first. */
static uint32_t swapped(uint32_t block) {
    return block << 16 | block >> 16;
}

static Text record_attributes(RecordFormat attributes, off_t size) {
    Address base = address_of(device_state.record_attributes);
    poke8(base + FAT$B_RTYPE, attributes.format);
    poke8(base + FAT$B_RATTRIB, attributes.carriage);
    poke16(base + FAT$W_RSIZE, attributes.longest);
    poke32(base + FAT$L_HIBLK, swapped(blocks_in(size)));
    poke32(base + FAT$L_EFBLK, swapped(size / BLOCK_SIZE + 1));
    poke16(base + FAT$W_FFBYTE, size % BLOCK_SIZE);
    poke8(base + FAT$B_VFCSIZE, attributes.control_size);
    poke16(base + FAT$W_MAXREC, attributes.largest);
    return (Text){at(base), FAT$K_LENGTH};
}

static Status read_attribute(int fd, const char *path, unsigned code, Text buffer) {
    struct stat facts;
    uint64_t number = 0;
    Text value = {(char *)&number, sizeof number};
    if (fstat(fd, &facts) != 0)
        return status_of_errno();
    RecordFormat format = {0};
    if ((code == ATR$C_CREDATE || code == ATR$C_RECATTR) &&
        !attributes_load(fd, path, (RecordHint){0}, &format))
        return SS$_FILESTRUCT;
    switch (code) {
    case ATR$C_UIC:
    case ATR$C_UIC_RO: number = uic_of(facts.st_gid, facts.st_uid); break;
    case ATR$C_FPRO: number = protection_of_mode(facts.st_mode); break;
    case ATR$C_UCHAR: number = S_ISDIR(facts.st_mode) ? FCH$M_DIRECTORY : 0; break;
    case ATR$C_CREDATE:
        number = format.created ? format.created : vms_time_from_unix(facts.st_mtim);
        break;
    case ATR$C_REVDATE: number = vms_time_from_unix(facts.st_mtim); break;
    case ATR$C_EXPDATE:
    case ATR$C_BAKDATE: break;
    case ATR$C_RECATTR: value = record_attributes(format, facts.st_size); break;
    default: return SS$_BADATTRIB;
    }
    text_copy(buffer.data, (Text){value.data, smaller(value.length, buffer.length)});
    return SS$_NORMAL;
}

static Status write_attribute(int fd, unsigned code, Text value) {
    uint64_t number = 0;
    int failed;
    text_copy(&number, (Text){value.data, smaller(value.length, sizeof number)});
    if (code == ATR$C_UIC)
        failed = fchown(fd, (uint16_t)number, (uint16_t)(number >> 16));
    else if (code == ATR$C_FPRO)
        failed = fchmod(fd, mode_of_protection(number));
    else if (code == ATR$C_REVDATE)
        failed = futimens(
            fd, (struct timespec[]){{.tv_nsec = UTIME_OMIT}, vms_time_to_unix((VmsTime)number)});
    else
        return SS$_BADATTRIB;
    return failed ? status_of_errno() : SS$_NORMAL;
}

/* The list is read first, since a buffer may lie over its end. */
static Status walk_attributes(int fd, const char *path, Address list, bool writing) {
    enum { MOST_ATTRIBUTES = 30, ENTRY_SIZE = 8 };
    Text buffers[MOST_ATTRIBUTES];
    uint16_t codes[MOST_ATTRIBUTES];
    size_t count = 0;
    for (; list; list += ENTRY_SIZE, count++) {
        TRY(readable(list, 4));
        if (!peek32(list))
            break;
        if (count == MOST_ATTRIBUTES)
            return SS$_BADATTRIB;
        TRY(writing ? service_text(list, &buffers[count]) : service_buffer(list, &buffers[count]));
        codes[count] = peek16(list + ATR$W_TYPE);
    }
    for (size_t i = 0; i < count; i++)
        TRY(writing ? write_attribute(fd, codes[i], buffers[i])
                    : read_attribute(fd, path, codes[i], buffers[i]));
    return SS$_NORMAL;
}

/* IO$_ACCESS and IO$_MODIFY. */
static Status reach_file(const Request *request) {
    Channel *channel = request->channel;
    bool modifies = request->function == IO$_MODIFY,
         keeps = !modifies && request->modifiers & IO$M_ACCESS;
    Text fib;
    if (channel->fd != NO_FILE)
        return keeps ? SS$_FILALRACC : walk_attributes(channel->fd, "", request->p[5], modifies);
    TRY(service_text(request->p[1], &fib));
    if (fib.length < FIB$C_ACCDATA)
        return SS$_BADPARAM;
    const char *path = file_id_path(address_of(fib.data) + FIB$W_FID);
    if (!path)
        return SS$_NOSUCHFILE;
    bool writes = keeps && peek32(address_of(fib.data) + FIB$L_ACCTL) & FIB$M_WRITE;
    int fd = open(path, (writes ? O_RDWR : O_RDONLY) | O_CLOEXEC | O_NONBLOCK);
    if (fd < 0)
        return status_of_errno();
    Status status = walk_attributes(fd, path, request->p[5], modifies);
    if (keeps && succeeded(status))
        channel->fd = fd;
    else
        close(fd);
    return status;
}

static Status deaccess(Channel *channel, Address attributes) {
    if (channel->fd == NO_FILE)
        return SS$_FILNOTACC;
    Status status = walk_attributes(channel->fd, "", attributes, true);
    temporary_close(channel->fd, false);
    close(channel->fd);
    channel->fd = NO_FILE;
    return status;
}

static Status move_blocks(const Request *request, size_t *count) {
    int fd = request->channel->fd;
    size_t size = request->p[2];
    bool reads = request->function == IO$_READVBLK;
    if (fd == NO_FILE || (int32_t)request->p[3] < 1)
        return fd == NO_FILE ? SS$_FILNOTACC : SS$_ILLBLKNUM;
    TRY(reads ? writable(request->p[1], size) : readable(request->p[1], size));
    char *buffer = at(request->p[1]);
    off_t offset = ((off_t)request->p[3] - 1) * BLOCK_SIZE;
    ssize_t moved = reads ? pread(fd, buffer, size, offset) : pwrite(fd, buffer, size, offset);
    if (moved < 0)
        return status_of_errno();
    *count = reads ? smaller(size, (size_t)blocks_in(moved) * BLOCK_SIZE) : (size_t)moved;
    if (*count > (size_t)moved)
        memset(buffer + moved, 0, *count - moved);
    return *count == size ? SS$_NORMAL : reads ? SS$_ENDOFFILE : SS$_DEVICEFULL;
}

static Status start(Request *request) {
    size_t count = 0;
    Status status;
    switch (request->function) {
    case IO$_ACCESS:
    case IO$_MODIFY: status = reach_file(request); break;
    case IO$_DEACCESS: status = deaccess(request->channel, request->p[5]); break;
    case IO$_READVBLK:
    case IO$_WRITEVBLK: status = move_blocks(request, &count); break;
    default: return request->function <= IO$_LOGICAL ? SS$_NOPRIV : SS$_ILLIOFUNC;
    }
    request_finish(request, status, count, count >> 16);
    return SS$_NORMAL;
}

static void deassign(Channel *channel) {
    deaccess(channel, 0);
}

Device *disk_device(void) {
    if (!device_state.disk.driver)
        device_state.disk =
            (Device){.driver = &disk_driver,
                     .name = FILESPEC_ROOT_DEVICE,
                     .class = DC$_DISK,
                     .buffer_size = BLOCK_SIZE,
                     .characteristics = DEV$M_DIR | DEV$M_FOD | DEV$M_SHR | DEV$M_AVL | DEV$M_MNT |
                                        DEV$M_IDV | DEV$M_ODV | DEV$M_RND};
    return &device_state.disk;
}

static bool find(const char *name, Channel *model) {
    if (name[0] == '/' || name[0] == '.' || !strcasecmp(name, FILESPEC_ROOT_DEVICE))
        model->device = disk_device();
    return model->device;
}

const Driver disk_driver = {.find = find, .start = start, .deassign = deassign};

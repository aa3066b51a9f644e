/* Standard input may be redirected from a file as it came off VMS. Before the first line is read,
 * such a file is replaced by its records as lines, so every later reader sees the same. */
#include "base/attributes.h"
#include "io/state.h"
#include "io/terminal.h"

#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static bool needs_unpacking(const RecordFormat *format) {
    if (format->format <= RFM_FIX)
        return format->format == RFM_FIX && !format->guessed && format->carriage;
    return format->layout == LAYOUT_COUNTED ? format->carriage
                                            : format->format == RFM_STMCR || format->tail;
}

static Status write_lines(RecordReader reader, int fd) {
    enum { BATCH = 1 << 16 };
    Bytes lines = {0};
    bool more = true, written = true;
    while (more && written) {
        bytes_truncate(&lines, 0);
        while (lines.length < BATCH && (more = records_next(&reader))) {
            bytes_add(&lines, reader.data, reader.length);
            bytes_add_char(&lines, '\n');
        }
        written = standard_write(fd, (Text){lines.data, lines.length}) == lines.length;
    }
    bytes_free(&lines);
    if (reader.damaged)
        fprintf(stderr, "%%SPITBROOK-E-DAMAGED, its %s are damaged or cut short: SYS$INPUT\n",
                records_name(&reader.format));
    return reader.damaged ? RMS$_IRC : written ? RMS$_NORMAL : RMS$_RER;
}

static Status unpack_input(void) {
    struct stat facts;
    RecordFormat format;
    if (fstat(STDIN_FILENO, &facts) != 0 || !S_ISREG(facts.st_mode) || !facts.st_size ||
        lseek(STDIN_FILENO, 0, SEEK_CUR) != 0)
        return RMS$_NORMAL;
    if (!attributes_load(STDIN_FILENO, "", (RecordHint){0}, &format)) {
        fprintf(stderr, "%%SPITBROOK-E-LATER, SYS$INPUT: %s\n", ATTRIBUTES_ARE_LATER);
        return RMS$_ACC;
    }
    if (!needs_unpacking(&format))
        return RMS$_NORMAL;
    const char *bytes = mmap(NULL, facts.st_size, PROT_READ, MAP_PRIVATE, STDIN_FILENO, 0);
    if (bytes == MAP_FAILED)
        return RMS$_RER;
    int fd = memfd_create("input", MFD_CLOEXEC);
    Status status =
        fd < 0 ? RMS$_RER : write_lines(records_begin(&format, bytes, facts.st_size), fd);
    if (succeeded(status) && (lseek(fd, 0, SEEK_SET) != 0 || dup2(fd, STDIN_FILENO) < 0))
        status = RMS$_RER;
    if (fd >= 0)
        close(fd);
    munmap((void *)bytes, facts.st_size);
    return status;
}

Status input_prepare_lines(void) {
    if (!input_state.unpacking)
        input_state.unpacking = unpack_input();
    return input_state.unpacking;
}

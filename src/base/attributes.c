/* Record attributes are a line of "key=number" in the extended attribute user.spitbrook.rms, or,
 * on a file system without those, in a hidden file ".NAME.rms" beside the file.
 *
 * Version 1 has version, rfm, rat, fsz, mrs, lrl, layout and padded. It may also have cdt, the
 * creation date, and a seal: head, a count of the file's first bytes, and sum, their hash. Readers
 * pass over keys that they do not know, and the first release reads at most 127 characters. */
#include "base/attributes.h"

#include "base/replace.h"
#include "base/table.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#define ATTRIBUTE_NAME "user.spitbrook.rms"

enum { FORMAT_VERSION = 1, LINE_SIZE = 4096, HEAD_SIZE = 4096 };

static bool sidecar_of(const char *path, char sidecar[PATH_MAX]) {
    const char *slash = strrchr(path, '/');
    int folder = slash ? (int)(slash - path) + 1 : 0;
    return *path &&
           snprintf(sidecar, PATH_MAX, "%.*s.%s.rms", folder, path, path + folder) < PATH_MAX;
}

/* A line too long to read is not of this version. */
static void read_line(int fd, const char *path, char line[LINE_SIZE]) {
    char sidecar[PATH_MAX];
    ssize_t length = fgetxattr(fd, ATTRIBUTE_NAME, line, LINE_SIZE - 1);
    if (length < 0 && errno == ERANGE)
        length = snprintf(line, LINE_SIZE, "version=%d", FORMAT_VERSION + 1);
    int other = length < 0 && sidecar_of(path, sidecar)
                    ? open(sidecar, O_RDONLY | O_CLOEXEC | O_NONBLOCK)
                    : -1;
    if (other >= 0) {
        length = read(other, line, LINE_SIZE - 1);
        close(other);
    }
    line[length > 0 ? length : 0] = '\0';
}

static uint64_t field(const char *line, const char *key) {
    const char *found = strstr(line, key);
    return found ? strtoull(found + strlen(key), NULL, 10) : 0;
}

static bool parse(const char *line, RecordFormat *format) {
    *format = (RecordFormat){.format = field(line, "rfm="),
                             .carriage = field(line, "rat="),
                             .control_size = field(line, "fsz="),
                             .largest = field(line, "mrs="),
                             .longest = field(line, "lrl="),
                             .layout = field(line, "layout="),
                             .padded = field(line, "padded="),
                             .created = (int64_t)field(line, "cdt=")};
    bool is_vfc = format->format == RFM_VFC;
    return field(line, "version=") == FORMAT_VERSION && format->format <= RFM_STMCR &&
           format->layout <= LAYOUT_COUNTED && (format->format != RFM_FIX || format->largest) &&
           (is_vfc ? format->layout == LAYOUT_COUNTED : !format->control_size);
}

typedef struct {
    char bytes[HEAD_SIZE];
    size_t length;
} Head;

static void read_head(int fd, Head *head) {
    ssize_t count = pread(fd, head->bytes, sizeof head->bytes, 0);
    head->length = count > 0 ? count : 0;
}

/* Lines that are each a whole number of records may be meant as such. */
static bool lines_match_records(const Head *head, size_t stride) {
    for (size_t i = 0; i < head->length; i++)
        if (head->bytes[i] == '\n' && (i + 1) % stride)
            return false;
    return head->length < stride || head->bytes[stride - 1] == '\n';
}

/* Whether contents that look like `seen` may have the `stored` format. Unless they are known to
 * have `changed`, only what that format could never have produced counts against it. */
static bool fits(const RecordFormat *stored, const RecordFormat *seen, const Head *head, off_t size,
                 bool changed) {
    bool counted_text = seen->layout == LAYOUT_COUNTED && seen->carriage;
    size_t used = (size_t)(size - seen->tail), length = head->length < used ? head->length : used;
    bool text = seen->layout == LAYOUT_LINES && bytes_are_text(head->bytes, length);
    bool lines = text && (seen->format == RFM_STMCR || memchr(head->bytes, '\n', length));
    if (stored->format == RFM_UDF)
        return !changed || !(lines || counted_text);
    if (stored->format == RFM_FIX) {
        size_t stride = stored->largest + stored->padded;
        if (size % (off_t)stride)
            return !lines && !changed;
        return !changed || !(counted_text || (lines && !lines_match_records(head, stride)));
    }
    if (stored->layout == LAYOUT_COUNTED && seen->layout == LAYOUT_COUNTED)
        return !changed || !counted_text || seen->control_size == stored->control_size;
    if (stored->layout == LAYOUT_COUNTED)
        return !text;
    if (!changed)
        return !counted_text || memchr(head->bytes, '\n', head->length);
    return seen->format == (stored->format == RFM_VAR ? RFM_STMLF : stored->format);
}

bool attributes_load(int fd, const char *path, RecordHint hint, RecordFormat *format) {
    char line[LINE_SIZE];
    struct stat facts;
    Head head;
    read_line(fd, path, line);
    if (field(line, "version=") > FORMAT_VERSION)
        return false;
    FileContents contents = {.fd = fd, .size = fstat(fd, &facts) == 0 ? facts.st_size : 0};
    if (!parse(line, format)) {
        *format = records_recognise(contents, hint);
        return true;
    }
    read_head(fd, &head);
    size_t sealed = field(line, "head=");
    bool undecided = format->format == RFM_VAR && format->layout == LAYOUT_UNDECIDED;
    if (!head.length || (sealed && !undecided && sealed <= head.length &&
                         hash_bytes(head.bytes, sealed) == field(line, "sum=")))
        return true;
    RecordFormat seen = records_recognise(contents, (RecordHint){.text = hint.text});
    bool changed = strstr(line, "head=");
    if (undecided)
        format->layout = seen.layout == LAYOUT_COUNTED ? LAYOUT_COUNTED : LAYOUT_LINES;
    if (!fits(format, &seen, &head, contents.size, changed)) {
        *format = records_recognise(contents, hint);
    } else if (changed && format->format != RFM_FIX) {
        format->longest = 0;
        format->lead = format->format == RFM_UDF ? 0 : seen.lead;
        format->tail = format->format == RFM_UDF ? 0 : seen.tail;
    }
    return true;
}

bool attributes_save(int fd, const char *path, const RecordFormat *format, bool finished) {
    char line[LINE_SIZE], sidecar[PATH_MAX];
    int length = snprintf(line, sizeof line,
                          "version=%d rfm=%u rat=%u fsz=%u mrs=%u lrl=%u layout=%u padded=%d",
                          FORMAT_VERSION, format->format, format->carriage, format->control_size,
                          format->largest, format->longest, format->layout, format->padded);
    if (format->created > 0)
        length += snprintf(line + length, sizeof line - length, " cdt=%ld", format->created);
    if (finished) {
        Head head;
        read_head(fd, &head);
        length += snprintf(line + length, sizeof line - length, " head=%zu sum=%u", head.length,
                           hash_bytes(head.bytes, head.length));
    }
    if (fsetxattr(fd, ATTRIBUTE_NAME, line, length, 0) == 0)
        return true;
    int error = errno;
    if (fgetxattr(fd, ATTRIBUTE_NAME, NULL, 0) >= 0 || !sidecar_of(path, sidecar)) {
        errno = error; /* The old attribute would hide a sidecar. */
        return false;
    }
    return replace_file(sidecar, line, length);
}

bool attributes_remove(int fd, const char *path) {
    char sidecar[PATH_MAX];
    if (fremovexattr(fd, ATTRIBUTE_NAME) != 0 && errno != ENODATA && errno != ENOTSUP)
        return false;
    return !sidecar_of(path, sidecar) || access(sidecar, F_OK) != 0 || unlink(sidecar) == 0;
}

void attributes_follow(const char *from, const char *to, bool keep_old) {
    char old[PATH_MAX], new[PATH_MAX];
    if (!sidecar_of(from, old) || !sidecar_of(to, new))
        return;
    unlink(new);
    if (!keep_old)
        rename(old, new);
    else if (link(old, new) != 0 && errno != ENOENT) {
        Bytes line = {0};
        if (bytes_read_file(&line, old))
            replace_file(new, bytes_text(&line), line.length);
        bytes_free(&line);
    }
}

int attributes_unlink(const char *path) {
    char sidecar[PATH_MAX];
    if (remove(path) != 0)
        return -1;
    if (sidecar_of(path, sidecar))
        unlink(sidecar);
    return 0;
}

/* The services that work on names alone: $PARSE, $SEARCH, $ERASE, $RENAME and the defaults. */
#include "base/table.h"
#include "rms/rms.h"
#include "support/descriptor.h"
#include "support/names.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

/* A wildcard search in progress, found by the address of its NAM block. */
typedef struct {
    Address nam;
    Name name;
    bool started, is_unix;
    FileList files;
    size_t next;
    FileList versions; /* every version of those files */
    Table backups;     /* from a plain path to its newest backup's, in `versions` */
} Search;

static Table searches;

static Search *search_of(Address nam) {
    Search *search = table_get(&searches, (char *)&nam, sizeof nam);
    if (!search) {
        search = xcalloc(1, sizeof *search);
        search->nam = nam;
        table_put(&searches, (char *)&search->nam, sizeof nam, search);
    }
    return search;
}

static void release(Search *search) {
    file_list_free(&search->files);
    file_list_free(&search->versions);
    table_free(&search->backups);
}

static void restart(Search *search) {
    release(search);
    search->next = 0;
    search->started = false;
}

static Status required_nam(Address fab, Address *nam) {
    if (peek16(fab + FAB$W_IFI))
        return RMS$_IFI;
    TRY(nam_of(fab, nam));
    return *nam ? RMS$_NORMAL : RMS$_NAM;
}

FAB_SERVICE(SYS$PARSE) {
    Address nam;
    FileSpec spec;
    char path[FILESPEC_PATH_SIZE];
    TRY(required_nam(fab, &nam));
    Search *search = search_of(nam);
    restart(search);
    poke32(nam + NAM$L_WCC, 0);
    TRY(name_from_fab(fab, &search->name));
    TRY(name_status(fab, name_expand(&search->name, 0, &spec)));
    poke8(nam + NAM$B_RSL, 0);
    TRY(nam_set_expanded(nam, &spec));
    poke32(nam + NAM$L_WCC, NAM$M_SVCTX);
    poke32(fab + FAB$L_DEV,
           (spec.is_device ? terminal_device(stdout) : disk_device())->characteristics);
    if (peek8(nam + NAM$B_NOP) & NAM$M_SYNCHK || spec.is_search_list ||
        spec.wild >> FILESPEC_DIRECTORY & 1 ||
        filespec_locate(&spec, path) != FILESPEC_NO_DIRECTORY)
        return RMS$_NORMAL;
    return name_status(fab, FILESPEC_NO_DIRECTORY);
}

/* Of a path without its ";N". */
static size_t plain_length(const char *path) {
    return filespec_split(path, strlen(path)).start[FILESPEC_VERSION];
}

static int version_in(const Search *search, const char *path) {
    const char *backup = table_get(&search->backups, path, strlen(path));
    return path[plain_length(path)] ? filespec_version(path)
           : backup                 ? filespec_version(backup) + 1
                                    : 1;
}

static FileSpecStatus gather(Search *search) {
    FileSpec spec;
    FileSpecStatus status, failure = FILESPEC_NO_DIRECTORY;
    search->started = true;
    for (unsigned element = 0; (status = name_expand(&search->name, element, &spec)) == FILESPEC_OK;
         element++) {
        search->is_unix = spec.is_unix;
        if (filespec_search(&spec, &search->files) == FILESPEC_NO_FILE)
            failure = FILESPEC_NO_FILE;
        memcpy(spec.version, "*", sizeof "*");
        filespec_search(&spec, &search->versions);
    }
    for (size_t i = search->versions.count; i--;) {
        char *path = search->versions.paths[i];
        if (path[plain_length(path)])
            table_put(&search->backups, path, plain_length(path), path);
    }
    return search->files.count ? FILESPEC_OK : status == FILESPEC_END_OF_LIST ? failure : status;
}

/* After a failure, the resultant string is what was looked for. */
static void copy_expanded(Address nam) {
    size_t length = peek8(nam + NAM$B_ESL);
    Address resultant = peek32(nam + NAM$L_RSA);
    if (resultant && length <= peek8(nam + NAM$B_RSS) && vms_probe(resultant, length, true)) {
        text_copy(at(resultant), (Text){at(peek32(nam + NAM$L_ESA)), length});
        poke8(nam + NAM$B_RSL, length);
    }
}

FAB_SERVICE(SYS$SEARCH) {
    Address nam;
    TRY(required_nam(fab, &nam));
    Search *search = search_of(nam);
    if (!peek32(nam + NAM$L_WCC)) {
        Text expanded = {at(peek32(nam + NAM$L_ESA)), peek8(nam + NAM$B_ESL)};
        if (!expanded.length || !vms_probe(address_of(expanded.data), expanded.length, false))
            return expanded.length ? RMS$_ESA : RMS$_ESL;
        restart(search);
        search->name = (Name){0};
        text_to_string(expanded, search->name.text, sizeof search->name.text);
        poke32(nam + NAM$L_WCC, NAM$M_SVCTX);
    }
    FileSpecStatus status = search->started ? FILESPEC_OK : gather(search);
    if (status != FILESPEC_OK) {
        copy_expanded(nam);
        return name_status(fab, status);
    }
    if (search->next >= search->files.count) {
        release(search);
        return name_status(fab, FILESPEC_END_OF_LIST);
    }
    const char *path = search->files.paths[search->next++];
    return nam_set_resultant(nam, path, search->is_unix, version_in(search, path));
}

Status rms_delete(Address fab, const char *path) {
    return attributes_unlink(path) == 0 ? RMS$_NORMAL : rms_failure(fab, errno, RMS$_MKD);
}

static Status locate_closed(Address fab, char path[FILESPEC_PATH_SIZE]) {
    FileSpec spec;
    if (peek16(fab + FAB$W_IFI))
        return RMS$_IFI;
    TRY(name_locate_entry(fab, &spec, path));
    return spec.is_device ? RMS$_IOP
                          : nam_set_resultant(peek32(fab + FAB$L_NAM), path, spec.is_unix, 0);
}

FAB_SERVICE(SYS$ERASE) {
    char path[FILESPEC_PATH_SIZE];
    TRY(locate_closed(fab, path));
    return rms_delete(fab, path);
}

/* A Linux file lives as long as a directory names it, so removing the entry deletes it. */
SYNONYM(SYS$REMOVE, SYS$ERASE)

static int attributes_rename(const char *from, const char *to) {
    if (rename(from, to) != 0)
        return -1;
    attributes_follow(from, to, false);
    return 0;
}

Status make_way(Address fab, const FileSpec *spec, char path[FILESPEC_PATH_SIZE],
                char backup[FILESPEC_PATH_SIZE]) {
    FileSpec newest = *spec;
    struct stat facts;
    char plain[FILESPEC_PATH_SIZE];
    long wanted = strtol(spec->version, NULL, 10);
    newest.version[0] = backup[0] = '\0';
    bool exists = filespec_locate(&newest, plain) == FILESPEC_OK;
    int current = exists ? filespec_version(plain) : 0;
    plain[plain_length(plain)] = '\0';
    memcpy(path, plain, strlen(plain) + 1);
    if (wanted > 0 && wanted < current)
        return snprintf(path, FILESPEC_PATH_SIZE, "%s;%ld", plain, wanted) < FILESPEC_PATH_SIZE
                   ? RMS$_NORMAL
                   : RMS$_SYN;
    if (lstat(plain, &facts) != 0)
        return RMS$_NORMAL;
    if (S_ISDIR(facts.st_mode))
        return rms_failure(fab, EEXIST, RMS$_CRE);
    if (current >= INT16_MAX ||
        snprintf(backup, FILESPEC_PATH_SIZE, "%s;%d", plain, current) >= FILESPEC_PATH_SIZE) {
        poke32(fab + FAB$L_STV, SS$_BADFILEVER);
        return RMS$_CRE;
    }
    return attributes_rename(plain, backup) == 0 ? RMS$_NORMAL : rms_failure(fab, errno, RMS$_CRE);
}

/* Gives the file at `from` the name that `fab` holds: in place of its own, or as well. */
static Status give_name(Address fab, const char *from, bool keep_old) {
    FileSpec spec;
    char path[FILESPEC_PATH_SIZE], backup[FILESPEC_PATH_SIZE];
    Status status = name_locate(fab, true, &spec, path);
    if (status != RMS$_FNF)
        TRY(status);
    if (spec.is_device)
        return RMS$_IOP;
    if (succeeded(status) && strtol(spec.version, NULL, 10) > 0)
        return rms_failure(fab, EEXIST, RMS$_ENT);
    if (!succeeded(status) || strcmp(path, from) != 0) {
        TRY(make_way(fab, &spec, path, backup));
        if ((keep_old ? link(from, path) : attributes_rename(from, path)) != 0) {
            status = errno == EXDEV ? RMS$_DEV : rms_failure(fab, errno, RMS$_ENT);
            if (backup[0])
                attributes_rename(backup, path);
            return status;
        }
    }
    poke32(fab + FAB$L_STV, 0);
    return nam_set_resultant(peek32(fab + FAB$L_NAM), path, spec.is_unix, 0);
}

FAB_SERVICE(SYS$RENAME) {
    char path[FILESPEC_PATH_SIZE];
    Address new_fab = arg(args, 4);
    TRY(fab_check(new_fab));
    TRY(locate_closed(fab, path));
    Status status = give_name(new_fab, path, false);
    poke32(fab + FAB$L_STV, peek32(new_fab + FAB$L_STV));
    return status;
}

FAB_SERVICE(SYS$ENTER) {
    Address nam;
    char path[FILESPEC_PATH_SIZE];
    TRY(required_nam(fab, &nam));
    if (!file_id_path(nam + NAM$W_FID))
        return name_status(fab, FILESPEC_NO_FILE);
    text_to_string(text_from(file_id_path(nam + NAM$W_FID)), path, sizeof path);
    return give_name(fab, path, true);
}

ROUTINE(SYS$SETDDIR) {
    FileSpec spec;
    Text wanted;
    char text[FILESPEC_PATH_SIZE], path[FILESPEC_PATH_SIZE];
    if (filespec_expand("", NULL, 0, &spec) != FILESPEC_OK)
        return RMS$_DIR;
    FileSpecFields fields = filespec_format(&spec, false, text);
    size_t start = fields.start[FILESPEC_DIRECTORY];
    if (arg(args, 3))
        TRY(service_give_text(arg(args, 3), arg(args, 2),
                              (Text){text + start, fields.start[FILESPEC_NAME] - start}));
    if (!arg(args, 1))
        return RMS$_NORMAL;
    TRY(service_text(arg(args, 1), &wanted));
    if (!text_to_string(wanted, text, sizeof text) ||
        filespec_expand(text, NULL, 0, &spec) != FILESPEC_OK || spec.wild ||
        filespec_locate(&spec, path) == FILESPEC_NO_DIRECTORY || chdir(path) != 0)
        return RMS$_DIR;
    export_directory(path);
    return RMS$_NORMAL;
}

ROUTINE(SYS$SETDFPROT) {
    const mode_t all = S_IRWXU | S_IRWXG | S_IRWXO;
    if (arg(args, 1))
        TRY(readable(arg(args, 1), 2));
    mode_t old = umask(0);
    umask(arg(args, 1) ? ~mode_of_protection(peek16(arg(args, 1))) & all : old);
    TRY(give(arg(args, 2), 2, protection_of_mode(~old & all)));
    return RMS$_NORMAL;
}

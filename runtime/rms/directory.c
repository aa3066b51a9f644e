/* The services that work on names alone: $PARSE, $SEARCH, $ERASE, $RENAME and the defaults. */
#include "base/sharing.h"
#include "base/table.h"
#include "core/routine.h"
#include "disk/file_id.h"
#include "names/names.h"
#include "rms/services.h"

#include <errno.h>
#include <fcntl.h>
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

static Search *search_of(Address nam) {
    Search *search = table_get(&search_state.by_nam, (char *)&nam, sizeof nam);
    if (!search) {
        search = xcalloc(1, sizeof *search);
        search->nam = nam;
        table_put(&search_state.by_nam, (char *)&search->nam, sizeof nam, search);
    }
    return search;
}

static void release(Search *search) {
    file_list_free(&search->files);
    file_list_free(&search->versions);
    table_free(&search->backups);
}

void rms_end_search(Address nam) {
    Search *search = table_get(&search_state.by_nam, (char *)&nam, sizeof nam);
    if (search)
        release(search);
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

static Status check_syntax(Address fab, Address nam, const Name *name) {
    FileSpec spec;
    FileSpecStatus status = name_expand(name, 0, &spec);
    bool elsewhere = status == FILESPEC_BAD_NODE || status == FILESPEC_BAD_DEVICE;
    if (!elsewhere)
        TRY(name_status(fab, status));
    TRY(elsewhere ? nam_set_syntax(fab, nam, name) : nam_set_expanded(nam, &spec));
    memset(at(nam + NAM$T_DVI), 0, NAM$L_WCC - NAM$T_DVI); /* and the FID and DID */
    return RMS$_NORMAL;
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
    poke8(nam + NAM$B_RSL, 0);
    if (peek8(nam + NAM$B_NOP) & NAM$M_SYNCHK) {
        TRY(check_syntax(fab, nam, &search->name));
        poke32(nam + NAM$L_WCC, NAM$M_SVCTX);
        return RMS$_NORMAL;
    }
    TRY(name_status(fab, name_expand(&search->name, 0, &spec)));
    TRY(nam_set_expanded(nam, &spec));
    poke32(nam + NAM$L_WCC, NAM$M_SVCTX);
    poke32(fab + FAB$L_DEV,
           (spec.is_device ? terminal_device(stdout) : disk_device())->characteristics);
    if (spec.is_search_list || spec.wild >> FILESPEC_DIRECTORY & 1 ||
        filespec_locate(&spec, path) != FILESPEC_NO_DIRECTORY)
        return RMS$_NORMAL;
    return name_status(fab, FILESPEC_NO_DIRECTORY);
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

/* The path lasts until the search ends. */
static Status search_next(Address fab, Address nam, const char **path) {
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
    *path = search->files.paths[search->next++];
    return nam_set_resultant(nam, *path, search->is_unix, version_in(search, *path));
}

FAB_SERVICE(SYS$SEARCH) {
    Address nam;
    const char *path = NULL;
    TRY(required_nam(fab, &nam));
    return search_next(fab, nam, &path);
}

Status rms_check_spelling(Address fab) {
    Name name;
    FileSpec spec;
    char path[FILESPEC_PATH_SIZE];
    TRY(name_from_fab(fab, &name));
    TRY(name_status(fab, name_expand(&name, 0, &spec)));
    if (spec.wild)
        return SS$_NORMAL;
    TRY(name_status(fab, name_expand_for(&name, true, 0, &spec)));
    if (spec.is_search_list || !spec.names_unix_file)
        return SS$_NORMAL;
    return name_status(fab, filespec_locate(&spec, path));
}

static bool is_being_written(const char *path) {
    struct stat facts;
    bool regular = lstat(path, &facts) == 0 && S_ISREG(facts.st_mode);
    int fd = regular ? open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK) : NO_FILE;
    bool written = fd >= 0 && file_is_claimed(fd, CLAIM_WRITE);
    if (fd >= 0)
        close(fd);
    return written;
}

static Status delete_file(Address fab, const char *path) {
    HOLD_FOLDER(lock, path);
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
    if (!(peek32(fab + FAB$L_FOP) & FAB$M_ERL) && is_being_written(path))
        return rms_failure(fab, ETXTBSY, RMS$_FLK);
    return delete_file(fab, path);
}

/* A Linux file lives as long as a directory names it, so removing the entry deletes it. After a
 * $PARSE with wildcards, each call takes the next file, as $SEARCH does. */
FAB_SERVICE(SYS$REMOVE) {
    Address nam;
    char path[FILESPEC_PATH_SIZE];
    const char *found = path;
    TRY(nam_of(fab, &nam));
    bool by_id = nam && peek32(fab + FAB$L_FOP) & FAB$M_NAM && peek32(nam + NAM$W_FID);
    bool wild = nam && !by_id && peek32(nam + NAM$L_WCC) &&
                peek32(nam + NAM$L_FNB) & NAM$M_WILDCARD && !peek16(fab + FAB$W_IFI);
    TRY(wild ? search_next(fab, nam, &found) : locate_closed(fab, path));
    return delete_file(fab, found);
}

static Status enter_version(Address fab, const FileSpec *spec, const char *from, bool keep_old,
                            char *path, const FolderLock *lock) {
    NewVersion plan;
    char second[FILESPEC_PATH_SIZE];
    TRY(plan_version(fab, spec, 0, &plan));
    TRY(nam_set_name(peek32(fab + FAB$L_NAM), plan.path, spec->is_unix, (int)plan.number));
    if (plan.backup[0] && !keep_old && strcmp(plan.plain, from) == 0)
        plan.backup[0] = '\0';
    if (keep_old) {
        int fd = create_hidden(plan.path, second);
        if (fd < 0 || close(fd) != 0 || unlink(second) != 0 || link(from, second) != 0)
            return errno == EXDEV ? RMS$_DEV : rms_failure(fab, errno, RMS$_ENT);
        attributes_follow(from, second, true);
    }
    bool entered =
        strcmp(plan.path, from) == 0 || version_enter(&plan, keep_old ? second : from, lock);
    int error = errno;
    if (keep_old)
        attributes_unlink(second);
    if (!entered)
        return error == EXDEV ? RMS$_DEV : rms_failure(fab, error, RMS$_ENT);
    memcpy(path, plan.path, sizeof plan.path);
    nam_note_versions(peek32(fab + FAB$L_NAM), &plan);
    return RMS$_NORMAL;
}

/* Gives the file at `from` the name that `fab` holds: in place of its own, or as well. */
static Status give_name(Address fab, const char *from, bool keep_old) {
    FileSpec spec;
    char path[FILESPEC_PATH_SIZE];
    Status status = name_locate(fab, true, &spec, path);
    if (status != RMS$_FNF)
        TRY(status);
    if (spec.is_device)
        return RMS$_IOP;
    if (succeeded(status) && strtol(spec.version, NULL, 10) > 0)
        return rms_failure(fab, EEXIST, RMS$_ENT);
    if (!succeeded(status) || strcmp(path, from) != 0) {
        HOLD_FOLDER(lock, path);
        TRY(enter_version(fab, &spec, from, keep_old, path, &lock));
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

/* File names in a FAB, and the strings and identifiers of a NAM block. */
#include "rms/common/name.h"
#include "disk/file_id.h"

#include <stdio.h>
#include <stdlib.h>

Status name_status(Address fab, FileSpecStatus status) {
    static const Status statuses[][2] = {
        [FILESPEC_OK] = {RMS$_NORMAL, 0},
        [FILESPEC_BAD_SYNTAX] = {RMS$_SYN, 0},
        [FILESPEC_BAD_NODE] = {RMS$_NOD, 0},
        [FILESPEC_BAD_DEVICE] = {RMS$_DEV, SS$_NOSUCHDEV},
        [FILESPEC_BAD_DIRECTORY] = {RMS$_DIR, 0},
        [FILESPEC_BAD_VERSION] = {RMS$_VER, 0},
        [FILESPEC_TOO_LONG] = {RMS$_SYN, 0},
        [FILESPEC_LOGICAL_LOOP] = {RMS$_LNE, 0},
        [FILESPEC_END_OF_LIST] = {RMS$_NMF, SS$_NOMOREFILES},
        [FILESPEC_NO_DIRECTORY] = {RMS$_DNF, SS$_NOSUCHFILE},
        [FILESPEC_NO_FILE] = {RMS$_FNF, SS$_NOSUCHFILE},
    };
    poke32(fab + FAB$L_STV, statuses[status][1]);
    return statuses[status][0];
}

static bool read_string(Address address, size_t length, char text[FILESPEC_NAME_SIZE]) {
    if (!vms_probe(address, length, false))
        return false;
    return text_to_string((Text){at(address), length}, text, FILESPEC_NAME_SIZE);
}

/* A related file lends all but its version; to an output file, only its name and type. */
static Status read_related(Address related, bool for_output, char text[FILESPEC_NAME_SIZE]) {
    if (!vms_probe(related, NAM$C_BLN, false) || peek8(related + NAM$B_BID) != NAM$C_BID ||
        !read_string(peek32(related + NAM$L_RSA), peek8(related + NAM$B_RSL), text))
        return RMS$_RLF;
    FileSpecFields fields = filespec_split(text, strlen(text));
    text[fields.start[FILESPEC_VERSION]] = '\0';
    const char *kept = text + (for_output ? fields.start[FILESPEC_NAME] : 0);
    memmove(text, kept, strlen(kept) + 1);
    return RMS$_NORMAL;
}

/* In an output file's name, a name or type of "*" stands for the related file's. */
static void drop_stars(char *text) {
    FileSpecFields fields = filespec_split(text, strlen(text));
    for (int field = FILESPEC_VERSION; field >= FILESPEC_NAME; field--) {
        char *start = text + fields.start[field], *end = text + fields.start[field + 1];
        if (end - start == (field == FILESPEC_NAME ? 1 : 2) && end[-1] == '*')
            memmove(start, end, strlen(end) + 1);
    }
}

Status name_from_fab(Address fab, Name *name) {
    Address nam;
    TRY(nam_of(fab, &nam));
    name->defaults[1][0] = '\0';
    if (!read_string(peek32(fab + FAB$L_FNA), peek8(fab + FAB$B_FNS), name->text))
        return RMS$_FNA;
    if (!read_string(peek32(fab + FAB$L_DNA), peek8(fab + FAB$B_DNS), name->defaults[0]))
        return RMS$_DNA;
    bool for_output = peek32(fab + FAB$L_FOP) & FAB$M_OFP;
    if (!nam || !peek32(nam + NAM$L_RLF))
        return RMS$_NORMAL;
    if (for_output) {
        drop_stars(name->text);
        drop_stars(name->defaults[0]);
    }
    return read_related(peek32(nam + NAM$L_RLF), for_output, name->defaults[1]);
}

FileSpecStatus name_expand_for(const Name *name, bool writing, unsigned element, FileSpec *spec) {
    const char *defaults[] = {name->defaults[0], name->defaults[1], NULL};
    return (writing ? filespec_expand_output : filespec_expand)(name->text, defaults, element,
                                                                spec);
}

FileSpecStatus name_expand(const Name *name, unsigned element, FileSpec *spec) {
    return name_expand_for(name, false, element, spec);
}

/* ---- The NAM block's strings ---- */

/* `size_field` is NAM$B_ESS or NAM$B_RSS; the length and the address follow each alike. */
static Status store_string(Address nam, unsigned size_field, const char *text,
                           const FileSpecFields *fields) {
    bool expanded = size_field == NAM$B_ESS;
    Address buffer = peek32(nam + (expanded ? NAM$L_ESA : NAM$L_RSA));
    size_t size = peek8(nam + size_field), length = fields->start[FILESPEC_FIELD_COUNT];
    if (!buffer || !size)
        return RMS$_NORMAL;
    if (length > size)
        return expanded ? RMS$_ESS : RMS$_RSS;
    if (!vms_probe(buffer, length, true))
        return expanded ? RMS$_ESA : RMS$_RST;
    memcpy(at(buffer), text, length);
    poke8(nam + (expanded ? NAM$B_ESL : NAM$B_RSL), length);
    poke8(nam + NAM$B_NMC, memchr(text, '^', length) ? NAM$M_RES_ESCAPE : 0);
    for (unsigned field = 0; field < FILESPEC_FIELD_COUNT; field++) {
        poke8(nam + NAM$B_NODE + field, fields->start[field + 1] - fields->start[field]);
        poke32(nam + NAM$L_NODE + 4 * field, buffer + fields->start[field]);
    }
    return RMS$_NORMAL;
}

static uint32_t name_bits(const FileSpec *spec) {
    static const uint32_t given[FILESPEC_FIELD_COUNT] = {
        0, NAM$M_EXP_DEV, NAM$M_EXP_DIR, NAM$M_EXP_NAME, NAM$M_EXP_TYPE, NAM$M_EXP_VER};
    static const uint32_t wild[FILESPEC_FIELD_COUNT] = {
        0, 0, NAM$M_WILD_DIR, NAM$M_WILD_NAME, NAM$M_WILD_TYPE, NAM$M_WILD_VER};
    uint32_t bits = (spec->wild ? NAM$M_WILDCARD : 0) |
                    (spec->is_search_list ? NAM$M_SEARCH_LIST : 0) |
                    (spec->is_device ? NAM$M_PPF : 0);
    for (unsigned field = 0; field < FILESPEC_FIELD_COUNT; field++)
        bits |= (spec->given >> field & 1 ? given[field] : 0) |
                (spec->wild >> field & 1 ? wild[field] : 0);
    return bits;
}

/* Returns the FNB bits for the levels of a directory, given as a Unix path. */
static uint32_t store_levels(Address nam, const char *directory, bool wild) {
    enum { LAST_FLAGGED = 7 };
    uint32_t bits = 0;
    int level = -1, first_wild = -1;
    for (const char *name = directory + 1; *name; name += *name == '/') {
        size_t length = strcspn(name, "/");
        level++;
        if (wild && (strcspn(name, "*%") < length || strncmp(name, ".../", 4) == 0)) {
            bits |= level <= LAST_FLAGGED ? (uint32_t)NAM$M_WILD_UFD << level : NAM$M_WILD_SFDG7;
            first_wild = first_wild < 0 ? level : first_wild;
        }
        name += length;
    }
    level = level < 0 ? 0 : level;
    poke16(nam + NAM$W_FIRST_WILD_DIR, first_wild);
    poke16(nam + NAM$W_LONG_DIR_LEVELS, level);
    return bits | smaller(level, LAST_FLAGGED) << NAM$V_DIR_LVLS |
           (level > LAST_FLAGGED ? NAM$M_DIR_LVLS_G7 : 0);
}

Status nam_set_expanded(Address nam, const FileSpec *spec) {
    char text[FILESPEC_PATH_SIZE];
    if (!nam)
        return RMS$_NORMAL;
    FileSpecFields fields = filespec_format(spec, spec->is_unix, text);
    const char *device = spec->is_device ? text : "_" FILESPEC_ROOT_DEVICE;
    poke8(nam + NAM$T_DVI, strlen(device));
    text_to_string(text_from(device), at(nam + NAM$T_DVI + 1), NAM$S_DVI - 1);
    poke32(nam + NAM$L_FNB,
           name_bits(spec) |
               (spec->is_device
                    ? 0
                    : store_levels(nam, spec->directory, spec->wild >> FILESPEC_DIRECTORY & 1)));
    memset(at(nam + NAM$W_FID), 0, FILE_ID_SIZE);
    file_id_store(nam + NAM$W_DID, spec->directory);
    poke8(nam + NAM$B_ESL, 0);
    return store_string(nam, NAM$B_ESS, text, &fields);
}

static Text field_in(const char *text, FileSpecField field) {
    FileSpecFields fields = filespec_split(text, strlen(text));
    return (Text){(char *)text + fields.start[field],
                  fields.start[field + 1] - fields.start[field]};
}

/* The name without its node and device is expanded as usual, which checks it and sets the flags. */
Status nam_set_syntax(Address fab, Address nam, const Name *name) {
    Name local = *name;
    FileSpec spec;
    Text place[FILESPEC_DIRECTORY] = {{0}};
    const char *given[] = {name->text, name->defaults[0], name->defaults[1]};
    char *stripped[] = {local.text, local.defaults[0], local.defaults[1]};
    bool has_directory = false;
    for (size_t i = 0; i < COUNT_OF(given); i++) {
        for (FileSpecField field = FILESPEC_NODE; field < FILESPEC_DIRECTORY; field++)
            place[field] = place[field].length ? place[field] : field_in(given[i], field);
        Text directory = field_in(given[i], FILESPEC_DIRECTORY);
        has_directory |= directory.length != 0;
        text_to_string(text_from(directory.data), stripped[i], FILESPEC_NAME_SIZE);
    }
    TRY(name_status(fab, name_expand(&local, 0, &spec)));
    char whole[FILESPEC_PATH_SIZE], text[FILESPEC_PATH_SIZE + 2 * FILESPEC_NAME_SIZE];
    FileSpecFields fields = filespec_format(&spec, false, whole);
    bool remote = place[FILESPEC_NODE].length;
    snprintf(text, sizeof text, "%.*s%.*s%s", (int)place[0].length, place[0].data,
             (int)place[1].length, place[1].data,
             whole + fields.start[remote && !has_directory ? FILESPEC_NAME : FILESPEC_DIRECTORY]);
    char *password = peek8(nam + NAM$B_NOP) & NAM$M_PWD ? NULL : memchr(text, ' ', place[0].length);
    char *after = password ? password + 1 + strcspn(password + 1, " \"") : NULL;
    if (password) {
        memmove(password + strlen(" password"), after, strlen(after) + 1);
        text_copy(password, text_from(" password"));
    }
    spec.given |= (field_in(name->text, FILESPEC_DEVICE).length != 0) << FILESPEC_DEVICE;
    poke32(nam + NAM$L_FNB,
           name_bits(&spec) | (remote ? NAM$M_NODE : 0) |
               store_levels(nam, spec.directory, spec.wild >> FILESPEC_DIRECTORY & 1));
    fields = filespec_split(text, strlen(text));
    return store_string(nam, NAM$B_ESS, text, &fields);
}

void nam_note_versions(Address nam, const NewVersion *plan) {
    if (nam)
        poke32(nam + NAM$L_FNB, peek32(nam + NAM$L_FNB) | (plan->lower ? NAM$M_LOWVER : 0) |
                                    (plan->higher ? NAM$M_HIGHVER : 0));
}

static FileSpecFields name_of_path(const char *path, bool as_unix, int version,
                                   char text[FILESPEC_PATH_SIZE]) {
    FileSpec spec;
    struct stat facts;
    filespec_from_path(path, &spec);
    if (!as_unix && !spec.is_device) {
        snprintf(spec.version, sizeof spec.version, "%d",
                 (int16_t)(version ? version : filespec_version(path)));
        if (stat(path, &facts) == 0 && S_ISDIR(facts.st_mode)) {
            text_to_string(text_from(strrchr(path, '/') + 1), spec.name, sizeof spec.name);
            memcpy(spec.type, ".DIR", sizeof ".DIR");
        }
    }
    return filespec_format(&spec, as_unix, text);
}

Status nam_set_name(Address nam, const char *path, bool as_unix, int version) {
    char text[FILESPEC_PATH_SIZE];
    if (!nam || !peek32(nam + NAM$L_RSA))
        return RMS$_NORMAL;
    FileSpecFields fields = name_of_path(path, as_unix, version, text);
    return store_string(nam, NAM$B_RSS, text, &fields);
}

Status nam_set_resultant(Address nam, const char *path, bool as_unix, int version) {
    char text[FILESPEC_PATH_SIZE];
    if (!nam)
        return RMS$_NORMAL;
    file_id_store(nam + NAM$W_FID, path);
    text_to_string((Text){(char *)path, strrchr(path, '/') + 1 - path}, text, sizeof text);
    file_id_store(nam + NAM$W_DID, text);
    return nam_set_name(nam, path, as_unix, version);
}

/* Tries each element of a search list. A new file goes in the first. */
static FileSpecStatus locate(const Name *name, bool first_only, bool writing, FileSpec *spec,
                             char *path) {
    FileSpecStatus first = filespec_locate(spec, path);
    FileSpec other;
    char other_path[FILESPEC_PATH_SIZE];
    for (unsigned element = 1; first != FILESPEC_OK && !first_only &&
                               name_expand_for(name, writing, element, &other) == FILESPEC_OK;
         element++) {
        if (filespec_locate(&other, other_path) == FILESPEC_OK) {
            *spec = other;
            memcpy(path, other_path, strlen(other_path) + 1);
            return FILESPEC_OK;
        }
    }
    return first;
}

/* A Unix path that looks like a pattern can still be read, if a file has that very name. */
static void settle_wildcards(FileSpec *spec, char *path) {
    FileSpec literal = *spec;
    filespec_will_write(&literal);
    if (spec->wild && filespec_locate(&literal, path) == FILESPEC_OK)
        *spec = literal;
}

/* Links share an identifier, so the resultant string says which of them is meant. */
static bool locate_by_id(Address nam, char path[FILESPEC_PATH_SIZE]) {
    char text[FILESPEC_NAME_SIZE];
    Address id = nam + NAM$W_FID;
    if (file_id_has_aliases(id) && peek8(nam + NAM$B_RSL) &&
        read_string(peek32(nam + NAM$L_RSA), peek8(nam + NAM$B_RSL), text) &&
        filespec_resolve_output(text, NULL, path) == FILESPEC_OK && file_id_is_of(id, path))
        return true;
    const char *known = file_id_path(id);
    return known && text_to_string(text_from(known), path, FILESPEC_PATH_SIZE);
}

static Status locate_for(Address fab, bool creating, bool writing, FileSpec *spec, char *path) {
    Name name;
    Address nam;
    TRY(nam_of(fab, &nam));
    uint32_t options = peek32(fab + FAB$L_FOP);
    if (nam && !creating && options & FAB$M_NAM && file_id_is_known(nam + NAM$W_FID)) {
        if (!locate_by_id(nam, path))
            return name_status(fab, FILESPEC_NO_FILE);
        filespec_from_path(path, spec);
        spec->is_unix = peek8(nam + NAM$B_DEV) == 0;
        return RMS$_NORMAL;
    }
    TRY(name_from_fab(fab, &name));
    TRY(name_status(fab, name_expand_for(&name, writing, 0, spec)));
    const char *folder = nam && options & FAB$M_NAM ? file_id_path(nam + NAM$W_DID) : NULL;
    if (folder && !spec->is_device && !spec->is_search_list && !spec->names_unix_file) {
        text_to_string(text_from(folder), spec->directory, sizeof spec->directory);
        spec->wild &= ~(1U << FILESPEC_DIRECTORY);
    }
    if (!writing)
        settle_wildcards(spec, path);
    if (nam)
        poke8(nam + NAM$B_RSL, 0);
    TRY(nam_set_expanded(nam, spec));
    if (spec->wild)
        return RMS$_WLD;
    return name_status(fab, locate(&name, creating && !(options & FAB$M_CIF), writing, spec, path));
}

Status name_locate(Address fab, bool creating, FileSpec *spec, char path[FILESPEC_PATH_SIZE]) {
    bool writing = creating || peek32(fab + FAB$L_FOP) & FAB$M_DLT ||
                   peek8(fab + FAB$B_FAC) & (FAB$M_PUT | FAB$M_UPD | FAB$M_DEL | FAB$M_TRN);
    return locate_for(fab, creating, writing, spec, path);
}

Status name_locate_entry(Address fab, FileSpec *spec, char path[FILESPEC_PATH_SIZE]) {
    return locate_for(fab, false, true, spec, path);
}

LIB_ROUTINE(LIB$FID_TO_NAME, 3) {
    char text[FILESPEC_PATH_SIZE];
    const char *path = file_id_path(arg(args, 2));
    TRY(give(arg(args, 6), 4, path ? SS$_NORMAL : SS$_NOSUCHFILE));
    if (!path)
        return SS$_NOSUCHFILE;
    name_of_path(path, false, 0, text);
    return string_give(arg(args, 3), arg(args, 4), text_from(text));
}

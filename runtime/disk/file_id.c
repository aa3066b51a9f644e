/* Linux cannot open a file by its number, so each identifier that is given out is remembered. */
#include "disk/file_id.h"

#include "base/memory.h"
#include "base/table.h"
#include "disk/state.h"
#include "disk/version.h"
#include "host/text.h"

#include <stdlib.h>

typedef struct {
    char id[FILE_ID_SIZE];
    Identity identity;
    char *path;
    bool has_aliases;
} KnownFile;

/* An identifier is made from the inode, so it is the same from run to run. */
void file_id_store(Address place, const char *path) {
    Identity file;
    uint64_t id = 0;
    if (identity_of_entry(path, &file)) {
        id = (file.inode ^ (uint64_t)hash_bytes(&file.device, sizeof file.device) << 32);
        KnownFile *known = table_get(&disk_state.known_files, (char *)&id, FILE_ID_SIZE);
        if (!known) {
            known = xcalloc(1, sizeof *known);
            memcpy(known->id, &id, FILE_ID_SIZE);
            table_put(&disk_state.known_files, known->id, FILE_ID_SIZE, known);
        }
        char *copy = xstrdup(path);
        known->has_aliases |= known->path && strcmp(known->path, path) != 0;
        free(known->path);
        known->path = copy;
        known->identity = file;
    }
    memcpy(at(place), &id, FILE_ID_SIZE);
}

static KnownFile *known_file(Address id) {
    return table_get(&disk_state.known_files, at(id), FILE_ID_SIZE);
}

bool file_id_is_known(Address id) {
    return known_file(id);
}

bool file_id_has_aliases(Address id) {
    return known_file(id) && known_file(id)->has_aliases;
}

bool file_id_is_of(Address id, const char *path) {
    return known_file(id) && identity_at(path, known_file(id)->identity);
}

/* A newer version may have taken the name. */
const char *file_id_path(Address id) {
    char path[FILESPEC_PATH_SIZE];
    KnownFile *known = known_file(id);
    if (!known)
        return NULL;
    text_to_string(text_from(known->path), path, sizeof path);
    if (!version_find(path, known->identity))
        return NULL;
    free(known->path);
    return known->path = xstrdup(path);
}

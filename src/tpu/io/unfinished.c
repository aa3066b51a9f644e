/* Tells of saves that were cut off while they wrote over a file in place. replace_find_copy finds
 * the whole copy from the file. So that any start can tell of it, the state folder's "unfinished"
 * also has a symbolic link to each such file. */
#include "tpu/io/file.h"

#include "base/replace.h"

#include <dirent.h>
#include <sys/stat.h>
#include <unistd.h>

static char *note_of(const char *path, bool makes_folder) {
    char *folder = state_path("/unfinished"), *real = realpath(path, NULL), *note = NULL;
    if (folder && real && (!makes_folder || make_private_folders(folder)))
        note = xformat("%s/%08x", folder, record_checksum(real, strlen(real)));
    free(folder);
    free(real);
    return note;
}

void unfinished_begin(const char *path) {
    char *note = note_of(path, true);
    if (note && symlink(path, note) != 0 && unlink(note) == 0)
        (void)!symlink(path, note);
    free(note);
}

void unfinished_end(const char *path) {
    char *note = note_of(path, false);
    struct stat status;
    char *copy = note && lstat(note, &status) == 0 ? replace_find_copy(path) : NULL;
    if (note && !copy)
        unlink(note);
    free(copy);
    free(note);
}

/* The copy's name comes first, in case the line is too long for the screen. */
static bool describe(const char *path, Bytes *warnings) {
    char *copy = replace_find_copy(path);
    if (!copy)
        return false;
    char *text = xformat("%sWhole text is in %s: a save of %s was cut off",
                         warnings->length ? "\n" : "", path_from_here(copy), path_from_here(path));
    utf8_add_foreign(warnings, text, strlen(text));
    free(text);
    free(copy);
    return true;
}

static void describe_noted(const char *only, Bytes *warnings) {
    char *folder = state_path("/unfinished"), path[FILESPEC_PATH_SIZE];
    DIR *notes = folder ? opendir(folder) : NULL;
    for (const struct dirent *note; notes && (note = readdir(notes));) {
        ssize_t length = readlinkat(dirfd(notes), note->d_name, path, sizeof path - 1);
        if (length <= 0)
            continue;
        path[length] = '\0';
        if ((!only || paths_are_one_file(only, path)) && !describe(path, warnings))
            unlinkat(dirfd(notes), note->d_name, 0);
    }
    if (notes)
        closedir(notes);
    free(folder);
}

void unfinished_describe(const char *path, Bytes *warnings) {
    struct stat status;
    if (!path || (!describe(path, warnings) && stat(path, &status) == 0 && status.st_nlink > 1))
        describe_noted(path, warnings);
}

/* File specifications: expansion as text, and look-up in a temporary tree. */
#include "base/filespec.h"

#include <ftw.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cmocka.h>

static int make_tree(void **state) {
    char root[] = "/tmp/filespecXXXXXX";
    if (!mkdtemp(root) || chdir(root) || mkdir("Src", 0700) || mkdir("Src/deep", 0700))
        return 1;
    const char *const files[] = {"Read Me.txt",  "a.dat",         "a.dat;1",       "a.dat;2",
                                 "Src/Main.MAR", "Src/old.mar;7", "Src/deep/x.mar"};
    for (size_t i = 0; i < sizeof files / sizeof *files; i++) {
        FILE *file = fopen(files[i], "w");
        if (!file || fclose(file))
            return 1;
    }
    *state = getcwd(NULL, 0);
    return setenv("TOP", *state, 1) || setenv("MY_SRC", "TOP:[SRC]", 1) ||
           setenv("BOTH", "TOP:,MY$SRC:", 1) || setenv("LOOP", "LOOP", 1) ||
           setenv("ROOTED", "[A.B.]", 1) || setenv("INFILE", "/data/in.txt", 1);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

static int remove_tree(void **state) {
    int failed = nftw(*state, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    free(*state);
    return failed;
}

static void expands(const char *text, const char *defaults, bool as_unix, const char *wanted) {
    FileSpec spec;
    char result[FILESPEC_PATH_SIZE];
    assert_int_equal(filespec_expand(text, (const char *[]){defaults, NULL}, 0, &spec), 0);
    filespec_format(&spec, as_unix, result);
    assert_string_equal(result, wanted);
}

static void expansion(void **state) {
    (void)state;
    expands("[A.B]X", "[C].DAT;3", false, "DISK$ROOT:[A.B]X.DAT;3");
    expands("x", "<C>.DAT", true, "/C/x.dat");
    expands("[A.B.-.C]X.", ".DAT", true, "/A/C/X");
    expands("ROOTED:[C]X.Y", NULL, true, "/A/B/C/X.Y");
    expands("infile", ".DAT", true, "/data/in.txt");
    expands("/v1.2/a b.tar.gz", NULL, false, "DISK$ROOT:[v1^.2]a^_b^.tar.gz;");
    expands("DISK$ROOT:[v1^.2]a^_b^.tar.gz;", NULL, true, "/v1.2/a b.tar.gz");
    expands("[000000...]*.*;*", NULL, true, "/.../*.*;*");
    expands("SYS$OUTPUT", ".LIS", false, "/dev/stdout");
    expands("NL:X.Y", NULL, false, "/dev/null");
}

static void failures(void **state) {
    (void)state;
    char path[FILESPEC_PATH_SIZE];
    assert_int_equal(filespec_resolve("NODE::X", NULL, path), FILESPEC_BAD_NODE);
    assert_int_equal(filespec_resolve("NO$SUCH:X", NULL, path), FILESPEC_BAD_DEVICE);
    assert_int_equal(filespec_resolve("[A", NULL, path), FILESPEC_BAD_DIRECTORY);
    assert_int_equal(filespec_resolve("X.Y;40000", NULL, path), FILESPEC_BAD_VERSION);
    assert_int_equal(filespec_resolve("LOOP", NULL, path), FILESPEC_LOGICAL_LOOP);
    assert_int_equal(filespec_resolve("[.NONE]X", NULL, path), FILESPEC_NO_DIRECTORY);
    assert_int_equal(filespec_resolve("A.DAT;4", NULL, path), FILESPEC_NO_FILE);
}

static void resolves(const char *root, const char *text, const char *defaults, const char *wanted) {
    char path[FILESPEC_PATH_SIZE];
    assert_int_equal(filespec_resolve(text, defaults, path), FILESPEC_OK);
    assert_string_equal(path + strlen(root), wanted);
}

static void location(void **state) {
    resolves(*state, "[.SRC]MAIN", ".MAR", "/Src/Main.MAR");
    resolves(*state, "src/main.mar", NULL, "/Src/Main.MAR");
    resolves(*state, "BOTH:MAIN.MAR", NULL, "/Src/Main.MAR");
    resolves(*state, "MY$SRC:OLD.MAR", NULL, "/Src/old.mar;7");
    resolves(*state, "read me", ".TXT", "/Read Me.txt");
    resolves(*state, "A.DAT;3", NULL, "/a.dat");
    resolves(*state, "A.DAT;-1", NULL, "/a.dat;2");
    resolves(*state, "A.DAT;-0", NULL, "/a.dat;1");
}

static void finds(const char *root, const char *text, const char *wanted) {
    FileSpec spec;
    FileList list = {0};
    char found[200] = "";
    assert_int_equal(filespec_expand(text, NULL, 0, &spec), FILESPEC_OK);
    filespec_search(&spec, &list);
    for (size_t i = 0, length = 0; i < list.count; i++)
        length += (size_t)snprintf(found + length, sizeof found - length, "%s",
                                   list.paths[i] + strlen(root));
    file_list_free(&list);
    assert_string_equal(found, wanted);
}

static void wildcards(void **state) {
    finds(*state, "*.*", "/a.dat/Read Me.txt/Src");
    finds(*state, "%.D%T;*", "/a.dat/a.dat;2/a.dat;1");
    finds(*state, "[...]*.MAR", "/Src/Main.MAR/Src/old.mar;7/Src/deep/x.mar");
    finds(*state, "[.S*]*.DIR", "/Src/deep");
}

static void touch(const char *name) {
    FILE *file = fopen(name, "w");
    assert_non_null(file);
    assert_int_equal(fclose(file), 0);
}

/* So many look-ups make the folder indexed, and the index must follow every change. */
static void large_folder(void **state) {
    char name[32], wanted[32], path[FILESPEC_PATH_SIZE];
    assert_int_equal(mkdir("Big", 0700), 0);
    for (int i = 0; i < 400; i++) {
        snprintf(wanted, sizeof wanted, "/Big/File%d.txt", i);
        snprintf(name, sizeof name, "[.BIG]FILE%d.TXT", i);
        assert_int_equal(filespec_resolve(name, NULL, path), FILESPEC_NO_FILE);
        touch(wanted + 1);
        resolves(*state, name, NULL, wanted);
    }
    assert_int_equal(rename("Big/File1.txt", "Big/File2.txt;4"), 0);
    assert_int_equal(filespec_resolve("[.BIG]FILE1.TXT", NULL, path), FILESPEC_NO_FILE);
    assert_int_equal(filespec_version("Big/File2.txt"), 5);
    assert_int_equal(unlink("Big/File2.txt"), 0);
    resolves(*state, "[.BIG]FILE2.TXT", NULL, "/Big/File2.txt;4");
    assert_int_equal(mkdir("Big/Sub", 0700), 0);
    touch("Big/Sub/x.");
    resolves(*state, "[.BIG]SUB.DIR", NULL, "/Big/Sub");
    resolves(*state, "[.BIG.SUB]X", NULL, "/Big/Sub/x.");
    assert_int_equal(rename("Big", "Moved"), 0);
    assert_int_equal(mkdir("Big", 0700), 0);
    assert_int_equal(filespec_resolve("[.BIG]FILE3.TXT", NULL, path), FILESPEC_NO_FILE);
    resolves(*state, "[.MOVED]FILE3.TXT", NULL, "/Moved/File3.txt");
}

static void scanning(void **state) {
    (void)state;
    const char text[] = "N\"u p\"::DEV:[A.B]NAME.TYP;12/QUALIFIER";
    const size_t wanted[] = {0, 8, 12, 17, 21, 25, 28};
    FileSpecFields fields = filespec_scan(text, strlen(text));
    assert_memory_equal(fields.start, wanted, sizeof wanted);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(expansion), cmocka_unit_test(failures),
                                       cmocka_unit_test(location),  cmocka_unit_test(wildcards),
                                       cmocka_unit_test(scanning),  cmocka_unit_test(large_folder)};
    return cmocka_run_group_tests(tests, make_tree, remove_tree);
}

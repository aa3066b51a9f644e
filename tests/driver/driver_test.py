"""The command line of macro32, its outputs and its link step."""
import os
import platform
import signal
import unittest

from commands import HERE, CommandTest

HELLO = """TEXT:\t.ASCID /hello/
\t.ENTRY MAIN,^M<>
\tPUSHAQ TEXT
\tCALLS #1,G^LIB$PUT_OUTPUT
\tRET
\t.END MAIN
"""
CALLER = "\t.ENTRY MAIN,^M<>\n\tCALLS #0,G^HELPER\n\tRET\n\t.END MAIN\n"
HELPER = "\t.ENTRY HELPER,^M<>\n\tMOVL #1,R0\n\tRET\n\t.END\n"
C_HELPER = '#include <stdio.h>\nint helper(void) { puts("C"); return 1; }\n'


class Outputs(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("hello.mar", HELLO)

    def test_links_like_cc(self):
        self.succeeds("macro32 hello.mar")
        self.assertEqual(self.succeeds("./a.out"), "hello\n")

    def test_a_bare_name_is_the_source_even_beside_its_program(self):
        for _ in range(2):
            self.succeeds("macro32 hello -o hello")
        self.assertEqual(self.succeeds("./hello"), "hello\n")

    def test_a_misspelt_operation_gets_a_suggestion(self):
        for right, wrong in ("PUSHAQ", "PUHSAQ"), (".ASCID", ".ASCIDD"), ("CALLS", "CALS"):
            self.write("typo.mar", HELLO.replace(right, wrong))
            self.fails("macro32 -c typo.mar", f"did you mean {right}?")

    def test_a_kill_in_mid_write_leaves_only_the_old_file(self):
        self.write("hello.o", "old")
        try:
            os.close(os.open(self.folder, os.O_TMPFILE | os.O_RDWR))
        except OSError:
            self.skipTest("this file system has no nameless files")
        result = self.attempt("sh -c 'ulimit -c 0; ulimit -f 1; exec macro32 -c hello.mar'")
        self.assertEqual(result.returncode, -signal.SIGXFSZ)
        self.assertEqual((self.files(), self.read("hello.o")), (["hello.mar", "hello.o"], "old"))

    def test_outputs_are_the_same_every_time(self):
        for name in "ab":
            self.succeeds(f"macro32 -c hello.mar -o {name}.o")
            self.succeeds(f"macro32 hello.mar -o {name}")
        self.succeeds("cmp a.o b.o")
        self.succeeds("cmp a b")

    def test_dcl_style_compiles_with_default_types(self):
        self.succeeds("macro32 /LIS/NOOPT/MACHINE HELLO")
        self.assertEqual(self.files(), ["hello.lis", "hello.mar", "hello.obj"])
        self.assertIn("LIB$PUT_OUTPUT.call", self.read("hello.lis"))
        self.assertEqual(self.succeeds("macro32 --run hello.obj"), "hello\n")

    def test_plus_joins_sources_and_libraries(self):
        self.write("prefix.mar", "STATUS = 1\n")
        self.write("mine.mlb", "\t.MACRO FINISH\n\tMOVL #STATUS,R0\n\tRET\n\t.ENDM\n")
        self.write("body.mar", "\t.ENTRY MAIN,^M<>\n\tFINISH\n\t.END MAIN\n")
        self.succeeds("macro32 /OBJECT=whole prefix+body+mine/LIBRARY")
        self.succeeds("macro32 --run whole.obj")

    def test_checking_and_expanding_write_nothing(self):
        self.succeeds("macro32 -fsyntax-only hello.mar")
        self.succeeds("macro32 /NOOBJECT hello")
        self.assertIn("LIB$PUT_OUTPUT", self.succeeds("macro32 -E hello.mar"))
        self.assertEqual(self.files(), ["hello.mar"])

    def test_dependencies_name_libraries(self):
        self.write("a folder/mine.mlb", "\t.MACRO NOTHING\n\t.ENDM\n")
        self.write("user.mar", "\t.LIBRARY /mine/\n\tNOTHING\n\t.END\n")
        self.succeeds("macro32 -c -MD -I 'a folder' user.mar")
        self.assertRegex(self.read("user.d"), r"(?s)^user\.o:.*user\.mar.*a\\ folder/mine\.mlb")

    def test_reads_standard_input(self):
        self.assertEqual(self.succeeds("macro32 --run -", input=HELLO), "hello\n")

    def test_diagnostics_file(self):
        self.write("bad.mar", "\tNONSENSE\n")
        self.assertEqual(self.attempt("macro32 /DIAGNOSTICS bad").returncode, 1)
        self.assertIn("bad.mar:1:2: error:", self.read("bad.dia"))

    def test_refusals(self):
        self.write("bad.mar", "\tNONSENSE\n")
        self.write("halt.mar", "\t.ENTRY STOP,0\n\tHALT\n\t.END STOP\n")
        self.write("helper.mar", HELPER)
        for command, message in [
            ("", "no input files"),
            ("absent.mar", "cannot read absent.mar"),
            ("--frobnicate hello.mar", "--frobnicate"),
            ("--dialect=pdp11 hello.mar", "COMPILER, VAX"),
            ("-c bad.mar", "bad.mar:1:2: error:"),
            ("hello.mar bad.mar -o out", "bad.mar:1:2: error:"),
            ("hello.mar -o hello.mar", "is also an input"),
            ("hello.mar -o absent/out", "cannot write absent/out"),
            ("-c hello.mar -o /dev/full", "No space left"),
            ("-c hello.mar helper.mar -o out.o", "one named output"),
            ("-Werror halt.mar", "privileged"),
            ("helper.mar", "no transfer address"),
            ("hello.mar hello.mar", "MAIN is defined in both"),
            ("hello.mar -labsent", "-labsent"),
        ]:
            with self.subTest(command):
                self.fails("macro32 " + command, message)
        self.assertEqual(self.read("hello.mar"), HELLO)


class Linking(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("caller.mar", CALLER)

    def test_an_archive_of_macro_objects(self):
        self.write("helper.mar", HELPER)
        self.write("unused.mar", "\t.ENTRY UNUSED,0\n\tCALLS #0,NOWHERE\n\tRET\n\t.END\n")
        self.succeeds("macro32 -c helper.mar unused.mar")
        self.succeeds("ar rcs libmine.a helper.o unused.o")
        self.succeeds("macro32 --run -L. -lmine caller.mar")

    def test_c_in_an_archive(self):
        self.write("helper.c", C_HELPER)
        self.succeeds("cc -c helper.c")
        self.succeeds("ar rcs libmine.a helper.o")
        self.assertEqual(self.succeeds("macro32 --run caller.mar libmine.a"), "C\n")

    def test_c_in_a_shared_library(self):
        self.write("helper.c", C_HELPER)
        self.succeeds("cc -shared -fPIC helper.c -o libmine.so")
        self.assertEqual(self.succeeds("macro32 --run caller.mar -L. -lmine -Wl,-rpath,."), "C\n")

    def test_an_object_remembers_the_line_that_uses_an_external(self):
        self.succeeds("macro32 -c caller.mar")
        self.fails("macro32 caller.o", "caller.mar:2:")

    def test_a_program_may_replace_a_runtime_routine(self):
        self.write("hello.mar", HELLO.replace("\tRET", "\tRET\n\t.ADDRESS LIB$GET_INPUT"))
        self.write("own.mar", HELPER.replace("HELPER", "LIB$PUT_OUTPUT"))
        self.assertEqual(self.succeeds("macro32 --run hello.mar own.mar"), "")

    @unittest.skipUnless(platform.machine() == "x86_64", "the object is for x86-64")
    def test_the_maths_library_is_searched_only_on_request(self):
        self.write("round.mar", CALLER.replace("HELPER", "FEGETROUND"))
        self.fails("macro32 round.mar", "FEGETROUND is not defined")
        self.succeeds("macro32 round.mar -lm")

    def test_released_objects_still_run(self):
        self.assertEqual(self.succeeds(f"macro32 --run '{HERE}/released/version1.o'"),
                         "from version 1\n")

    def test_an_object_of_a_later_format_is_refused(self):
        self.succeeds("macro32 -c caller.mar")
        data = (self.folder / "caller.o").read_bytes()
        self.write("caller.o", data.replace(b"spitbrook\t2", b"spitbrook\t9"))
        self.fails("macro32 caller.o", "later release")


if __name__ == "__main__":
    unittest.main()

"""Objects from -c give the code that one command would, watched only if the program needs it."""
import struct
import unittest

from commands import CommandTest

MAIN = """\t.PSECT DATA,NOEXE
FORM:\t.ASCIZ /%d/
\t.PSECT CODE,NOWRT
\t.ENTRY MAIN,^M<>
\tPUSHL #21
\tCALLS #1,G^TWICE
\tPUSHL R0
\tPUSHAB FORM
\tCALLS #2,G^PRINTF
\tMOVL #1,R0
\tRET
\t.END MAIN
"""
TWICE = "\t.PSECT CODE,NOWRT\n\t.ENTRY TWICE,^M<>\n\tADDL3 4(AP),4(AP),R0\n\tRET\n\t.END\n"
# No one of these three modules shows that an AST ends the wait.
WAITS = """\t.PSECT CODE,NOWRT
\t.ENTRY TWICE,^M<>
\tPUSHAB G^SETS
\tCALLS #1,G^DECLARES
1$:\tMOVL G^FLAG,R0
\tBEQL 1$
\tRET
\t.END
"""
DECLARES = """\t.PSECT DATA,NOEXE
SOON:\t.LONG -10000,-1
\t.PSECT CODE,NOWRT
\t.ENTRY DECLARES,^M<>
\t$SETIMR_S DAYTIM=SOON,ASTADR=@4(AP)
\tRET
\t.END
"""
SETS = ("\t.PSECT DATA,NOEXE\nFLAG:: .LONG 0\n\t.PSECT CODE,NOWRT\n"
        "\t.ENTRY SETS,^M<>\n\tMOVL #42,FLAG\n\tRET\n\t.END\n")


class Annex(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("main.mar", MAIN)
        self.write("twice.mar", TWICE)
        self.succeeds("macro32 -c main.mar twice.mar")

    def is_watched(self, inputs):
        self.succeeds(f"macro32 {inputs}")
        self.assertEqual(self.succeeds("./a.out"), "42")
        symbols = self.succeeds("nm a.out")
        self.assertEqual("MAIN.enter" in symbols, "TWICE.enter" in symbols)
        return "MAIN.enter" in symbols

    def test_objects_archives_and_sources(self):
        self.succeeds("ar rcs libtwice.a twice.o")
        for inputs in ("main.o twice.o", "main.mar twice.o", "main.o libtwice.a"):
            self.assertFalse(self.is_watched(inputs), inputs)

    def test_the_inputs_are_left_alone(self):
        before = (self.folder / "twice.o").read_bytes()
        self.is_watched("main.o twice.o")
        self.assertEqual(before, (self.folder / "twice.o").read_bytes())

    def test_on_request(self):
        self.assertTrue(self.is_watched("--watched main.o twice.mar"))
        for option in ("--watched", "-O0"):
            self.succeeds(f"macro32 -c {option} twice.mar")
            self.assertTrue(self.is_watched("main.o twice.o"))

    def test_what_only_the_modules_together_show(self):
        for name, text in dict(waits=WAITS, declares=DECLARES, sets=SETS).items():
            self.write(f"{name}.mar", text)
            self.succeeds(f"macro32 -c {name}.mar")
        self.assertTrue(self.is_watched("main.o waits.o declares.o sets.o"))

    def test_c_that_calls_vms(self):
        self.write("glue.c", "extern char SYS$DCLAST[]; char *kept = SYS$DCLAST;")
        for flags in ("", "-flto"):
            self.succeeds(f"gcc -c {flags} glue.c")
            self.assertTrue(self.is_watched("glue.o main.o twice.o"))

    def test_objects_that_another_tool_has_had(self):
        for command, inputs in (("ld -r main.o twice.o -o both.o", "both.o"),
                                ("strip -g twice.o -o bare.o", "main.o bare.o"),
                                ("ar rcsT thin.a twice.o", "main.o thin.a")):
            self.succeeds(command)
            self.assertTrue(self.is_watched(inputs), command)

    def test_inputs_inside_an_option_for_the_linker(self):
        self.write("more.c", "int more;")
        self.succeeds("sh -c 'cc -c more.c && ar rcs libmore.a more.o && echo more.o > list'")
        for option in ("-Wl,--whole-archive,libmore.a,--no-whole-archive", "-L. -Wl,-lmore",
                       "-Wl,@list"):
            self.assertTrue(self.is_watched(f"main.o twice.o {option}"), option)
        self.assertFalse(self.is_watched("main.o twice.o -Wl,-Map,map,-lm"))

    def test_an_annex_that_is_damaged_or_later_is_not_used(self):
        whole = (self.folder / "twice.o").read_bytes()
        survey_size, object_size = struct.unpack("<QQ", whole[-32:-16])
        survey = len(whole) - 32 - object_size - survey_size
        for place, value in ((len(whole) - 1, b"2"), (len(whole) - 17, b"\xff"), (survey, b"?")):
            self.write("twice.o", whole[:place] + value + whole[place + 1:])
            self.assertTrue(self.is_watched("main.o twice.o"))


if __name__ == "__main__":
    unittest.main()

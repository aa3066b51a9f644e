"""How psects are laid out, which names the runtime keeps, and other compilers and linkers."""
import os
import re
import shutil
import unittest

from commands import BIN, HERE, CommandTest

RELEASED = HERE / "released"


def showing(*operands, data="", first=""):
    """A main program that prints each operand."""
    lines = "".join(f"\tSHOW <{operand}>\n" for operand in operands)
    return (f"\t.LIBRARY |{RELEASED}/show.mlb|\n{data}\t.PSECT CODE,NOWRT\n\t.ENTRY MAIN,^M<>\n"
            f"{first}{lines}\tMOVL #1,R0\n\tRET\n\t.END MAIN\n")


class LinkTest(CommandTest):
    def numbers(self, command):
        return [int(word) for word in self.succeeds(command).split()]


class Overlays(LinkTest):
    def test_they_lie_in_order_of_name_among_their_like(self):
        for access in "WRT", "NOWRT":
            self.write("main.mar", showing("#LAST-FIRST", "FIRST+4", "LAST", "LAST+4", data=f"""
                .PSECT T_C,OVR,NOEXE,{access},LONG\nLAST: .LONG 8
                .PSECT T_A,OVR,NOEXE,{access},LONG\nFIRST:
                .PSECT T_B,NOEXE,{access},LONG\n.LONG 1\n"""))
            self.write("more.mar", f"""
                .PSECT T_B,NOEXE,{access},LONG\n.LONG 2,3
                .PSECT T_C,OVR,NOEXE,{access},LONG\n.BLKL 1\n.LONG THREE*3\nTHREE == 3\n""")
            self.assertEqual(self.numbers("macro32 --run main.mar more.mar"), [12, 2, 8, 9])

    def test_the_largest_size_and_alignment_hold(self):
        self.write("main.mar", showing("#AFTER-BLOCK", "#BLOCK&511", data="""
            .PSECT A,NOEXE\n.BYTE 1\n.PSECT B,OVR,NOEXE\nBLOCK: .BYTE 1
            .PSECT C,NOEXE\nAFTER:\n"""))
        self.write("more.mar", ".PSECT B,OVR,NOEXE,PAGE\n.BLKB 100\n")
        self.assertEqual(self.numbers("macro32 --run main.mar more.mar"), [100, 0])

    def test_nowrt_holds(self):
        self.write("main.mar", showing(data=".PSECT K,OVR,NOEXE,NOWRT\nK: .LONG EXTRA*2\n",
                                       first="\tCLRL K\n"))
        self.write("more.mar", "EXTRA == 1\n")
        self.assertIn("ACCVIO", self.attempt("macro32 --run main.mar more.mar").stderr)

    def test_conflicting_attributes_are_reported(self):
        self.write("main.mar", showing("CELL", data=".PSECT P,OVR,NOEXE,NOWRT\nCELL: .BLKL 1\n"))
        for attributes, value, message in [
                ("OVR,NOEXE,WRT", 7, "warning: psect P is NOWRT in main.mar, but WRT in more.mar"),
                ("CON,NOEXE,NOWRT", 0, "warning: psect P is OVR in main.mar, but CON in more.mar"),
                ("OVR,NOEXE,NOWRT,GBL", 7,
                 "info: psect P is LCL in main.mar, but GBL in more.mar")]:
            self.write("more.mar", f".PSECT P,{attributes}\n.LONG 7\n")
            result = self.attempt("macro32 --run main.mar more.mar")
            self.assertEqual((result.returncode, result.stdout), (0, f"{value}\n"))
            self.assertIn(message + " [MULPSC]", result.stderr)

    def test_only_the_members_that_are_wanted_count(self):
        self.write("main.mar", showing("G^INSIDE", "#AFTER-INSIDE",
                                       data=".PSECT Q,NOEXE\nAFTER:\n"))
        self.write("a_module_with_a_long_name.mar", ".PSECT P,OVR,NOEXE\nINSIDE:: .LONG DEEPER\n")
        self.write("deeper.mar", "DEEPER == 5\n.PSECT P,OVR,NOEXE,SHR\n.BLKB 12\n")
        self.write("unused.mar", ".PSECT P,OVR,NOEXE,NOWRT\nUNUSED:: .LONG 1,2,3,4,5,NOWHERE\n")
        self.succeeds("macro32 -c a_module_with_a_long_name.mar deeper.mar unused.mar")
        self.succeeds("ar rcs lib.a unused.o a_module_with_a_long_name.o deeper.o")
        result = self.attempt("macro32 --run main.mar lib.a")
        self.assertEqual(result.stdout.split(), ["5", "12"])
        self.assertEqual(result.stderr, "macro32: info: psect P is NOSHR in lib.a(a_module_with_a_"
                                        "long_name.o), but SHR in lib.a(deeper.o) [MULPSC]\n")

    def test_too_much_for_the_address_space(self):
        for count in 3, 5:
            self.write("main.mar", showing(data="".join(
                f".PSECT BIG{n},NOEXE\n.BLKB 1000000000\n" for n in range(count))))
            self.fails("macro32 main.mar", "do not fit in 32-bit addresses")


class Transfer(LinkTest):
    def test_data_is_refused_only_where_the_program_would_start(self):
        self.write("data.m64", ".PSECT D,NOEXE\nSTART:: .QUAD 0,0\n.END START\n")
        self.write("main.c", "int main(void) { return 0; }\n")
        self.succeeds("macro64 -c data.m64")
        self.fails("macro64 data.o", "data.m64:3:6: error: .END names data")
        self.succeeds("macro64 --run data.o main.c")


class Operands(LinkTest):
    def test_the_image_holds_the_linkers_values(self):
        self.write("main.mar", showing("R2", "R3", "R4", "R5", "R6", data="""
            .PSECT DATA,NOEXE\nCELL: .LONG 0\n""", first="""
            A: MOVL #CELL,R2\nSUBL A+2,R2
            B: MOVAB L^CELL,R3\nSUBL #B+6,R3\nSUBL B+2,R3
            C: MOVW #MINUS-1,R4\nCVTWL C+2,R4
            D: MOVL #MINUS*MINUS,R5\nMOVL D+2,R5
            E: MOVL S^#SMALL,R6\nMOVZBL E+1,R6\n"""))
        self.write("more.mar", "MINUS == -300\nSMALL == 37\n")
        self.assertEqual(self.numbers("macro32 --dialect=vax --run main.mar more.mar"),
                         [0, 0, -301, 90000, 37])

    def test_in_macro64_too(self):
        self.write("main.m64", """
            $ROUTINE MAIN,KIND=STACK
            $LINKAGE_SECTION\nFORMAT: .ASCIZ "%d %d"\n.ALIGN QUAD\nWHERE: .ADDRESS FIRST
            $CODE_SECTION\n.BASE R27,$LS
            FIRST: LDA R0,SMALL(R31)\nADDQ R0,#SMALL,R0
            LDQ R1,WHERE\nLDL R17,(R1)\nLDL R18,4(R1)
            $CALL PRINTF,ARGS=<FORMAT/A,R17,R18>\nMOV 1,R0\n$RETURN\n$END_ROUTINE\n.END MAIN\n""")
        self.write("more.mar", "SMALL == 37\n")
        self.assertEqual(self.numbers("macro64 --run main.m64 more.mar"),
                         [8 << 26 | 31 << 16 | 37, 16 << 26 | 37 << 13 | 1 << 12 | 0x20 << 5])


class Names(LinkTest):
    def test_the_runtime_exports_only_its_own_prefixes(self):
        listing = self.succeeds(f"nm -g --defined-only '{BIN}/../lib/spitbrook/libspitbrook.a'")
        names = re.findall(r"(?m)^\w+ \w (.*)$", listing)
        self.assertIn("LIB$PUT_OUTPUT", names)
        self.assertEqual([name for name in names
                          if not re.search(r"\$|^sb_|^spitbrook_|^__odr_asan", name)], ["main"])

    def test_a_function_cannot_replace_a_private_one(self):
        listing = self.succeeds(f"nm -g --defined-only '{BIN}/../lib/spitbrook/libspitbrook.a'")
        names = sorted(set(re.findall(r"(?m) sb__(\w+)$", listing)))
        self.assertIn("xmalloc", names)
        self.write("all.c",
                   "".join(f"void {name}(void) {{ __builtin_trap(); }}\n" for name in names))
        sources = " ".join(f"'{path}'" for path in RELEASED.glob("tables*.o"))
        self.assertIn("sold 3 pears", self.succeeds(f"macro32 --run {sources} all.c"))

    def test_a_reserved_name_is_refused_and_others_are_free(self):
        self.write("main.mar", showing())
        self.write("mine.c", "int sb_append(void) { return 1; }\n")
        self.succeeds("macro32 --run main.mar mine.c")
        self.write("mine.c", "int sb_call(void) { return 1; }\n")
        self.fails("macro32 main.mar mine.c", "sb_call is defined in both mine.c and the runtime")

    def test_a_program_keeps_only_what_it_calls(self):
        self.write("main.mar", showing())
        self.succeeds("macro32 main.mar")
        self.assertNotIn("LIB$TPARSE", self.succeeds("nm a.out"))


class Tools(LinkTest):
    def setUp(self):
        super().setUp()
        self.write("main.mar", showing("R0", first="\tCALLS #0,G^HELPER\n"))
        self.write("helper.c", "int helper(void) { return ANSWER; }\n")

    def test_cc_names_the_compiler_with_its_options(self):
        self.write("my cc", '#!/bin/sh\necho "$1" >>calls\nexec cc -DANSWER=6 "$@"\n')
        os.chmod(self.folder / "my cc", 0o755)
        self.assertEqual(self.numbers("env CC='./my cc' macro32 --run main.mar helper.c"), [6])
        self.assertEqual(self.read("calls").split(), ["-fno-pie", "-no-pie"])
        run = "macro32 --run main.mar helper.c"
        self.assertEqual(self.numbers(f"env CC='cc -DANSWER=7' {run}"), [7])
        self.assertEqual(self.numbers(f"env CC=macro32 {run} -DANSWER=8"), [8])
        self.fails("env CC=absent-cc macro32 main.mar helper.c", "cannot run absent-cc")

    def test_gold_gives_way_to_gnu_ld(self):
        result = self.attempt(
            "env CC='cc -fuse-ld=gold -DANSWER=5' macro32 --run main.mar helper.c")
        self.assertEqual(result.stdout, "5\n")
        self.assertIn("so GNU ld was used", result.stderr)

    def test_a_compiler_that_has_only_gold(self):
        self.write("gcc", '#!/bin/sh\nexec cc "$@" -fuse-ld=gold\n')
        os.chmod(self.folder / "gcc", 0o755)
        self.fails("env CC=./gcc macro32 -DANSWER=5 main.mar helper.c", "only GNU ld and lld")

    @unittest.skipUnless(shutil.which("ld.lld"), "lld is not installed")
    def test_lld(self):
        command = "env CC='cc -fuse-ld=lld' macro32"
        self.fails(f"{command} main.mar", "main.mar:4:")
        for name in "psects", "alpha":
            sources = " ".join(f"'{path}'" for path in RELEASED.glob(f"{name}*.m[a6][r4]"))
            self.assertEqual(self.succeeds(f"{command} --run {sources}"),
                             self.succeeds(f"macro32 --run {sources}"))


if __name__ == "__main__":
    unittest.main()

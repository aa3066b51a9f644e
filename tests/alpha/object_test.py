"""Links Alpha objects by the Linker manual's rules, and checks what they hold. The expected frames
and descriptors follow the Calling Standard, in the order that DEC's assembler gives them."""
import struct
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from alpha_support import LinkedObject, run

MACRO64 = Path(sys.argv.pop(1)).resolve() / "macro64"
EXTERNALS = {"FAR": (0x7000, 0x180000), "SMALL": (200, 0), "OTS$CALL_PROC": (0x9000, 0x9100)}
NOP, FNOP = 0x47FF041F, 0x5FFF041F


def line_table(table):
    """The routines' names, and the line that starts at each address."""
    routines, lines, line, pc = [], {}, 0, 0
    while table:
        size, kind = struct.unpack_from("<HH", table)
        body, table = table[4:size + 1], table[size + 1:]
        if kind == 190:
            routines.append(body[10:].decode())
        while kind == 185 and body:
            command = body[0]
            width = 1 if command == 2 else 4 if 16 <= command <= 21 else 0
            value, body = int.from_bytes(body[1:1 + width], "little"), body[1 + width:]
            line = value if command == 20 else line + value * (command == 2)
            pc = value if command == 16 else pc
            if command in (0, 17) or command >= 128:
                pc, line = pc + (value or -command % 256), line + 1
                lines[pc] = line
    return routines, lines


class ObjectTest(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def assemble(self, text, *options):
        (self.folder / "a.m64").write_text(text)
        run(MACRO64, "--target=alpha-vms", "-c", "a.m64", "-o", "a.obj", *options, cwd=self.folder)
        return LinkedObject((self.folder / "a.obj").read_bytes(), EXTERNALS)

    def words_of(self, text):
        return self.assemble(".PSECT CODE\n" + text.replace(";", "\n")).words("CODE")

    def analyze(self, data):
        (self.folder / "b.obj").write_bytes(data)
        return subprocess.run([MACRO64, "--analyze", "b.obj"], cwd=self.folder,
                              capture_output=True, text=True)

    def test_psect_attributes(self):
        linked = self.assemble("""
            .PSECT PLAIN
            .PSECT OPPOSITE,OVR,NOEXE,GBL,PIC,SHR,NORD,NOWRT,16
            .BLKB 5
            .PSECT MIXED,MIX,BYTE
            .PSECT OFFSETS,ABS,NOEXE,OCTA
            .BLKQ 9
            SIZE::""")
        self.assertEqual({name: fields[1:] for name, fields in linked.psects.items()}, {
            "$ABS$": (0, 4, 0x20), "PLAIN": (0, 3, 0x1C8), "OPPOSITE": (5, 16, 0x3D),
            "MIXED": (0, 0, 0x1C8), "OFFSETS": (0, 4, 0x180)})
        self.assertEqual(linked.symbols, {"SIZE": (2, 72, 0)})

    def test_data_and_link_time_expressions(self):
        linked = self.assemble("""
            .WEAK SMALL
            .PSECT DATA,NOEXE
            HERE:: .ADDRESS HERE+8,FAR,FAR-1
            .QUAD FAR*SMALL,FAR@4,FAR@-4,FAR/SMALL,-FAR,^CFAR,FAR&^X1100!1\\3,FAR+<1@40>,FAR-HERE
            .LONG FAR,HERE
            .WORD SMALL,1
            .BYTE SMALL,2,3,4
            .CODE_ADDRESS FAR
            .LINKAGE_PAIR FAR""")
        self.assertEqual(linked.words("DATA", "q"), [
            0x100008, 0x7000, 0x6FFF, 0x7000 * 200, 0x70000, 0x700, 143, -0x7000, ~0x7000, 0x1002,
            0x7000 + (1 << 40), 0x7000 - 0x100000, 0x100000_00007000, 0x040302C8_000100C8,
            0x180000, 0x180000, 0x7000])
        self.assertEqual(linked.symbols,
                         {"HERE": (0xA, 0x100000, 0), "FAR": (0,), "SMALL": (1,)})

    def test_instructions_that_the_linker_finishes(self):
        self.assertEqual(
            self.words_of("ADDQ R1,SMALL,R2;LDQ R1,FAR(R2);BSR R26,OTHER;.PSECT MORE;OTHER: NOP"),
            self.words_of("ADDQ R1,200,R2;LDQ R1,^X7000(R2);BSR R26,.+^XFFFF8"))

    def test_overlay_leaves_its_gaps(self):
        linked = self.assemble(".PSECT COMMON,NOEXE,OVR\n.BYTE 1\n.BLKB 2\n.BYTE 0\n.BLKB 1")
        self.assertEqual(linked.contents("COMMON"), [1, None, None, 0, None])

    def test_long_text_spans_records(self):
        linked = self.assemble(".PSECT DATA,NOEXE\nN=0\n.REPEAT 3000\n.LONG N,N+FAR\nN=N+1\n.ENDR\n"
                               ".LONG 7[5000]")
        self.assertEqual(linked.words("DATA"),
                         [n + far for n in range(3000) for far in (0, 0x7000)] + [7] * 5000)

    def test_descriptors_have_two_values_and_no_storage(self):
        linked = self.assemble("""
            .PSECT LINK,NOEXE
            .QUAD 0
            .PROCEDURE_DESCRIPTOR SEEN,SEEN_CODE
            .LOCAL_PROCEDURE_DESCRIPTOR HIDDEN,HIDDEN_CODE
            .CODE_ADDRESS SEEN
            .LOCAL_CODE_ADDRESS HIDDEN
            .LOCAL_LINKAGE_PAIR HIDDEN
            .PSECT CODE
            NOP
            SEEN_CODE: NOP
            HIDDEN_CODE: NOP
            .END SEEN""")
        self.assertEqual(linked.symbols, {"SEEN": (0x4A, 0x100008, 0x200004)})
        self.assertEqual(linked.words("LINK", "Q"), [0, 0x200004, 0x200008, 0x200008, 0x100008])
        self.assertEqual(linked.records[-1], (9, struct.pack("<IHHIQ", 0, 0, 0, 1, 8)))

    def test_standard_routine(self):
        linked = self.assemble("""
            $ROUTINE P,KIND=STACK,SAVED_REGS=<F2,R13,R2>,RSA_OFFSET=24,HANDLER=FAR,-
                DATA_SECTION_POINTER=TRUE
            .BASE R27,$LS
            $CALL FAR,ARGS=<$DP,R31>
            $RETURN
            $END_ROUTINE""")
        self.assertEqual(linked.words("$LINK$", "Q"), [
            0x100000, 0x0001_0000_0018_3099, 0x300000, 0x0024_0000_00000040, 0x4_20002004, 0x7000,
            0x180000, 0x7000])
        self.assertEqual(linked.words("$CODE$"), self.words_of(
            "LDA SP,-64(SP);STQ R27,(SP);STQ R26,24(SP);STQ R2,32(SP);STQ R13,40(SP);"
            "STQ FP,48(SP);STT F2,56(SP);TRAPB;MOV SP,FP;"
            "LDQ R16,-8(R27);MOV R31,R17;LDQ R26,40(R27);LDQ R27,48(R27);LDA R25,2;JSR R26,R26,1;"
            "MOV FP,SP;LDQ R28,24(SP);LDQ R2,32(SP);LDQ R13,40(SP);LDT F2,56(SP);TRAPB;"
            "LDQ FP,48(SP);LDA SP,64(SP);RET R28"))

    def test_other_kinds_of_descriptor(self):
        linked = self.assemble("""
            $ROUTINE A
            $END_ROUTINE
            $ROUTINE B,KIND=REGISTER,SAVE_FP=R22
            $END_ROUTINE
            $ROUTINE C,KIND=BOUND,PROC_VALUE=A,ENVIRONMENT=5
            $END_ROUTINE
            $ROUTINE D,FUNC_RETURN=FG,ARGLIST=<I32,FT,Q,Q,Q,Q,Q,I32>
            $END_ROUTINE""")
        self.assertEqual(linked.words("$LINK$", "Q"), [
            0x0001_0000_0000_3008, 0x300000, 0x0001_0000_1A16_300A, 0x300000, 0x0008_0000_00000000,
            0x0001_0000_0000_3000, 0x300008, 0x200000, 5,
            0x0010_0600_0000_3008, 0x300008, 0x08_08_31111826])

    def test_label_alignment(self):
        text = "NOP\nA: UNOP\n.PSECT MIXED,MIX\nNOP\nB: NOP\n.PSECT WIDE,OCTA\nUNOP\n.ALIGN OCTA,5"
        linked = self.assemble(".PSECT CODE\n" + text, "/ALIGNMENT=CODE")
        self.assertEqual(linked.words("CODE"), [NOP, NOP, 0x2FFE0000])
        self.assertEqual(linked.words("MIXED"), [NOP, NOP])
        self.assertEqual(linked.words("WIDE"), [0x2FFE0000, NOP, FNOP, NOP])

    def test_exact_blocks_are_aligned_but_return_points_are_not(self):
        text = ".ENABLE ALIGN_CODE;BR R1,A;A: NOP;.BEGIN_EXACT;NOP;B: UNOP;.END_EXACT"
        self.assertEqual(self.words_of(text), [0xC0200000, NOP, NOP, NOP, 0x2FFE0000])

    def test_a_declared_base_comes_before_r31(self):
        self.assertEqual(
            self.words_of(".BASE R7,500;.BASE R4,200;LDQ R1,8;.BASE R4;.BASE R7;LDA R1,8"),
            self.words_of("LDQ R1,-192(R4);LDA R1,8(R31)"))

    def test_only_quotes_keep_case_in_comparisons(self):
        text = ('.PSECT D,NOEXE\n.IIF IDN <ab>,<AB>,.BYTE 1\n.IIF IDN ab,AB,.BYTE 2\n'
                '.IIF IDN "ab","AB",.BYTE 3\n.IIF IDN "ab","ab",.BYTE 4')
        self.assertEqual(self.assemble(text).contents("D"), [1, 2, 4])
        self.assertEqual(self.assemble(text, "/NAMES=AS_IS").contents("D"), [4])

    def test_opcode_defaults(self):
        self.assertEqual(
            self.words_of("$OPDEF BUMP,OPERATE,^X10.20,<%OP2=1,%OP3=R0>;BUMP R1,,R2;BUMP R3;"
                          "BUMP R3,R4,R5;$OPDEF GET,MEMORY,^X23,<%OP1=F2>;GET ,8(R9)"),
            self.words_of("ADDQ R1,1,R2;ADDQ R3,1,R0;ADDQ R3,R4,R5;LDT F2,8(R9)"))

    def test_tied_call_passes_a_signature(self):
        linked = self.assemble("$ROUTINE P,KIND=STACK,STANDARD_PROLOGUE=FALSE\n$END_PROLOGUE\n"
                               "$CALL FAR,R27,ARGS=<R16,(R1)/L,F18/G>,TIE=TRUE,FUNC_RETURN=FF,"
                               "SET_ARG_INFO=FALSE\n$END_ROUTINE")
        self.assertEqual(linked.words("$LINK$", "Q")[4:],
                         [0x180000, 0x7000, 0x03_00006214, 0, 0x9100, 0x9000])
        self.assertEqual(linked.words("$CODE$"), self.words_of(
            "LDL R17,(R1);LDQ R23,40(R27);LDA R24,48(R27);LDQ R26,64(R27);LDQ R27,72(R27);"
            "JSR R26,R26,1"))

    def test_traceback(self):
        text = ("$ROUTINE FIRST\nNOP\n" + "\n" * 300 + ".REPEAT 40\nNOP\n.ENDR\nNOP\n$END_ROUTINE\n"
                "$ROUTINE SECOND\nNOP\n$END_ROUTINE\n.PSECT MIXED,MIX\nNOP\n")
        self.assertEqual(line_table(self.assemble(text).debug_table()), (
            ["FIRST", "SECOND", "MIXED"],
            {0x300000: 2, 0x300004: 304, 0x3000A4: 306, 0x3000A8: 309}))
        self.assertEqual(self.assemble(text, "/NODEBUG").debug_table(), b"")

    def test_analyze(self):
        self.assemble('.TITLE SAMPLE\n.IDENT "V2"\n$ROUTINE P\n$CALL FAR,R27\n$END_ROUTINE\n.END P')
        data = (self.folder / "a.obj").read_bytes()
        report = self.analyze(data + bytes(100)).stdout
        for text in ("module SAMPLE", 'ident "V2"', "psect 2 $LINK$: size 32, alignment 2**4",
                     "symbol P: DEF REL NORM, value $LINK$+0x0, code address $CODE$+0x0",
                     "symbol FAR: REF", "STC_LP_PSB 0x0 FAR", "transfer address $LINK$+0x0"):
            self.assertIn(text, report)
        for damaged, problem in ((data[:150], "truncated"), (data[:-26], "truncated"),
                                 (b"\x7fELF" + data, "ELF"), (b"text\n", "not an OpenVMS Alpha"),
                                 (b"", "empty")):
            result = self.analyze(damaged)
            self.assertEqual(result.returncode, 1)
            self.assertRegex(result.stderr, f"b.obj: .*{problem}")


if __name__ == "__main__":
    unittest.main()

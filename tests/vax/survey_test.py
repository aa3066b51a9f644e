"""A program whose only trick is one of these must be found to need watching.

usage: survey_test.py BIN
"""
import sys
import unittest
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "driver"))
from commands import CommandTest  # noqa: E402

PROGRAM = """\t.PSECT DATA,NOEXE,QUAD
PAIR:\t.ADDRESS 0,{}
FORM:\t.ASCIZ /%d/
\t.PSECT CODE,NOWRT
\t.ENTRY MAIN,^M<R2>
\tMOVL #5,R2
\tPUSHL #100
\tPUSHL #200
\tCALLS #1,TRICK
\tPUSHL {}
\tPUSHAB FORM
\tCALLS #2,G^PRINTF
\tMOVL #1,R0
\tRET
\t.ENTRY STORES_NINE,^M<>
\tMOVL #9,@4(AP)
\tRET
\t.ENTRY TRICK,^M<R2>
\t{}
\tRET
\t.END MAIN
"""
# What the routine does, what is then printed, and what the VAX's frame makes that.
TRICKS = [
    ("MOVL #5,R1|MOVL (SP)[R1],R0", "R0", 5),
    ("MOVL #2,R1|1$: PUSHL R1|SOBGTR R1,1$|MOVL #9,28(SP)", "R2", 9),
    ("PUSHAL 20(SP)|CALLS #1,STORES_NINE", "R2", 9),
    ("MOVAB -4(FP),R0|MOVL #9,24(R0)", "R2", 9),
    ("MOVL #9,-4(AP)", "R2", 9),
    ("MOVAL 4(AP),R0|DECL -4(R0)", "(SP)", 200),
    ("MOVAB -8(FP),R1|CLRQ (R1)+|CMPL (R1)+,(R1)+|CMPL (R1)+,(R1)+|MOVL 4(R1),R0", "R0", 5),
    ("PUSHR #^X3C|MOVC3 #1,PAIR,(AP)", "(SP)", 200),
    ("SUBL3 SP,AP,R0", "R0", 24),
    ("MOVAB -4(FP),R0|SUBL3 R0,AP,R0", "R0", 28),
    ("SUBL #4,SP|MOVQ PAIR,-4(FP)|TSTL @#0", "R0", 12),
    ("SUBL #4,SP|PUSHR #^X3C|MOVC3 #8,PAIR,-4(FP)|TSTL @#0", "R0", 12),
]


class Tricks(CommandTest):
    def test_each_alone(self):
        for trick, shown, wanted in TRICKS:
            with self.subTest(trick):
                handler = "LIB$SIG_TO_RET" if "PAIR" in trick else 0
                self.write("trick.mar", PROGRAM.format(handler, shown, trick.replace("|", "\n\t")))
                printed = self.succeeds("macro32 --dialect=vax --run trick.mar")
                self.assertEqual(printed, str(wanted))


if __name__ == "__main__":
    unittest.main()

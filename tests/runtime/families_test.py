"""The routines that come in families, from tables: MTH$ and the OTS$ powers against Python's
mathematics, the conversions against its integers, and DEC C's printf against its formatting.

usage: families_test.py BIN
"""
import math
import sys
import unittest
from fractions import Fraction
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "driver"))
from commands import CommandTest  # noqa: E402

# A format's size, and its bits of exponent and of precision.
FORMATS = {"F": (4, 8, 24), "D": (8, 8, 56), "G": (8, 11, 53)}
ANY, POSITIVE, UNIT = [-2.5, -0.75, 0, 0.5, 3.5], [0.125, 1, 2, 1000], [-1, -0.5, 0, 0.25, 1]
PAIRS = [(7.5, 2), (-7.5, 2), (1, -4), (-3, -0.5)]


def nearest(x):
    return math.copysign(math.floor(abs(x) + 0.5), x)


# The name in F, the stem that follows D or G, the function, and its arguments.
FUNCTIONS = [
    ("ABS", "ABS", abs, ANY), ("ACOS", "ACOS", math.acos, UNIT), ("ASIN", "ASIN", math.asin, UNIT),
    ("AINT", "INT", math.trunc, ANY), ("ANINT", "NINT", nearest, ANY),
    ("FLOOR", "FLOOR", math.floor, ANY), ("SQRT", "SQRT", math.sqrt, POSITIVE),
    ("ALOG", "LOG", math.log, POSITIVE), ("ALOG2", "LOG2", math.log2, POSITIVE),
    ("ALOG10", "LOG10", math.log10, POSITIVE), ("EXP", "EXP", math.exp, ANY),
    ("SIN", "SIN", math.sin, ANY), ("COS", "COS", math.cos, ANY), ("TAN", "TAN", math.tan, ANY),
    ("SINH", "SINH", math.sinh, ANY), ("COSH", "COSH", math.cosh, ANY),
    ("TANH", "TANH", math.tanh, ANY), ("ATAN", "ATAN", math.atan, ANY),
    ("ATAND", "ATAND", lambda x: math.degrees(math.atan(x)), ANY),
    ("SIND", "SIND", {-30: -0.5, 0: 0, 90: 1, 180: 0, 390: 0.5}.get, [-30, 0, 90, 180, 390]),
    ("COSD", "COSD", {-60: 0.5, 0: 1, 90: 0, 180: -1, 420: 0.5}.get, [-60, 0, 90, 180, 420]),
    ("AMAX1", "MAX1", max, PAIRS + [(1, 9, 3)]), ("AMIN1", "MIN1", min, PAIRS + [(4, 2, 3)]),
    ("AMOD", "MOD", math.fmod, PAIRS), ("SIGN", "SIGN", math.copysign, PAIRS),
    ("ATAN2", "ATAN2", math.atan2, PAIRS),
]
REFUSALS = [("SQRT", "SQRT", [-1], "SQUROONEG"), ("ALOG", "LOG", [0], "LOGZERNEG"),
            ("ALOG2", "LOG2", [-1], "LOGZERNEG"), ("ALOG10", "LOG10", [0], "LOGZERNEG"),
            ("ASIN", "ASIN", [2], "INVARGMAT"), ("ACOS", "ACOS", [-2], "INVARGMAT"),
            ("ATAN2", "ATAN2", [0, 0], "INVARGMAT"), ("AMOD", "MOD", [1, 0], "INVARGMAT"),
            ("EXP", "EXP", [1000], "FLOOVEMAT"), ("SINH", "SINH", [1000], "FLOOVEMAT"),
            ("COSH", "COSH", [1000], "FLOOVEMAT")]
INTEGERS = {"JIAND": lambda a, b: a & b, "JIOR": lambda a, b: a | b, "JIEOR": lambda a, b: a ^ b,
            "JMOD": lambda a, b: int(math.fmod(a, b)), "JNOT": lambda a: ~a, "JIABS": abs}
RADIXES = {"B": "b", "O": "o", "U": "d", "Z": "X"}


def decode(letter, bits):
    size, width, precision = FORMATS[letter]
    words = [bits >> shift & 0xFFFF for shift in range(0, 8 * size, 16)]
    whole = sum(word << 16 * place for place, word in enumerate(reversed(words)))
    exponent = whole >> precision - 1 & (1 << width) - 1
    fraction = Fraction(whole % (1 << precision - 1) + (1 << precision - 1), 1 << precision)
    sign = -1 if words[0] >> 15 else 1
    return sign * fraction * Fraction(2) ** (exponent - (1 << width - 1)) if exponent else 0


def name_in(letter, f_name, stem):
    return f"MTH${f_name}" if letter == "F" else f"MTH${letter}{stem}"


class Families(CommandTest):
    def results(self, calls):
        """Each call is a routine, its data, and a line that pushes each argument, last first, with
        @ for the data's address. Gives R1 and R0 as one number, and the data's first bytes."""
        lines = ["\t.PSECT DATA,NOEXE,QUAD", "FORM:\t.ASCIZ /%08x%08x %08x%08x/<10>"]
        lines += [f"D{n}:\t{data}\n\t.BLKB 8" for n, (_, data, _) in enumerate(calls)]
        lines += ["\t.PSECT CODE,NOWRT"]
        for n, (routine, _, pushes) in enumerate(calls):
            count = sum(2 if push.startswith("MOVQ") else 1 for push in pushes)
            lines += [f"\t.ENTRY C{n},^M<>", "\tMOVAB G^LIB$SIG_TO_RET,(FP)",
                      *(f"\t{push.replace('@', f'D{n}')}" for push in pushes),
                      f"\tCALLS #{count},G^{routine}", "\tRET"]
        lines += ["\t.ENTRY MAIN,^M<>"]
        for n in range(len(calls)):
            lines += [f"\tCALLS #0,C{n}", f"\tPUSHL D{n}", f"\tPUSHL D{n}+4", "\tPUSHL R0",
                      "\tPUSHL R1", "\tPUSHAB FORM", "\tCALLS #5,G^PRINTF"]
        self.write("calls.mar", "\n".join([*lines, "\tMOVL #1,R0", "\tRET", "\t.END MAIN", ""]))
        printed = self.succeeds("macro32 -O0 --run calls.mar").splitlines()
        self.assertEqual(len(printed), len(calls))
        return [[int(word, 16) for word in line.split()] for line in printed]

    def assert_near(self, letter, bits, wanted, what):
        """Within a unit in the last place of the format, or two of the oracle's doubles."""
        error = abs(decode(letter, bits) - Fraction(wanted))
        self.assertLessEqual(error, abs(wanted) * 2.0 ** -min(FORMATS[letter][2] - 1, 51), what)

    @staticmethod
    def by_reference(routine, letter, numbers):
        size = FORMATS[letter][0]
        return (routine, f".{letter}_FLOATING " + ",".join(str(float(x)) for x in numbers),
                [f"PUSHAB @+{size * i}" for i in reversed(range(len(numbers)))])

    def test_functions_in_each_format(self):
        cases = [(letter, name_in(letter, f_name, stem), function,
                  each if isinstance(each, tuple) else (each,))
                 for letter in FORMATS for f_name, stem, function, values in FUNCTIONS
                 for each in values]
        found = self.results([self.by_reference(name, letter, x) for letter, name, _, x in cases])
        for (letter, name, function, x), (bits, _) in zip(cases, found):
            self.assert_near(letter, bits, function(*x), (name, x))

    def test_arguments_outside_the_domain_are_signalled(self):
        cases = [(self.by_reference(name_in(letter, f_name, stem), letter, x), condition)
                 for letter in FORMATS for f_name, stem, x, condition in REFUSALS]
        found = self.results([call for call, _ in cases] +
                             [("LIB$LEN", f".LONG MTH$_{name}", ["PUSHAB @"]) for _, name in cases])
        for (call, _), (status, _), (_, wanted) in zip(cases, found, found[len(cases):]):
            self.assertEqual(status & 0xFFFFFFFF, wanted & 0xFFFFFFFF, call)

    def test_powers(self):
        calls, wanted = [], []
        for letter, (size, _, _) in FORMATS.items():
            code = "R" if letter == "F" else letter
            push = "PUSHL @+{}" if size == 4 else "MOVQ @+{},-(SP)"
            for base, exponent in [(2, 10), (-1.5, 3), (4, -2), (7, 0), (9, 0.5), (2.5, -1.25)]:
                data = f".{letter}_FLOATING {float(base)},{float(exponent)}"
                ways = {"J": f"PUSHL #{exponent}"} if isinstance(exponent, int) else {}
                ways |= {code: push.format(size)} if base > 0 else {}
                calls += [(f"OTS$POW{code}{kind}", data, [line, push.format(0)])
                          for kind, line in ways.items()]
                wanted += [(letter, base ** exponent)] * len(ways)
        for call, (letter, value), (bits, _) in zip(calls, wanted, self.results(calls)):
            self.assert_near(letter, bits, value, call)

    def test_integer_functions(self):
        cases = [(name, pair[:1 if name in ("JNOT", "JIABS") else 2]) for name in INTEGERS
                 for pair in [(12, 10), (-7, 3), (7, -3), (0, 5)]]
        found = self.results([(f"MTH${name}", ".LONG " + ",".join(map(str, x)),
                               [f"PUSHAB @+{4 * i}" for i in reversed(range(len(x)))])
                              for name, x in cases])
        for (name, x), (bits, _) in zip(cases, found):
            self.assertEqual(bits % 2 ** 32, INTEGERS[name](*x) % 2 ** 32, (name, x))

    def test_integers_to_text_and_back(self):
        cases = [(letter, number, format(number, code)) for letter, code in RADIXES.items()
                 for number in (0, 5, 200, 256, 0xFFFFFFFF)]
        read = self.results([(f"OTS$CVT_T{letter}_L", f".LONG 7,0\n\t.ASCID /{text}/",
                              ["PUSHAB @", "PUSHAB @+8"]) for letter, _, text in cases])
        written = self.results([(f"OTS$CVT_L_T{letter}", f".LONG 0,0,8,.-12,{number}",
                                 ["PUSHAB @+8", "PUSHAB @+16"]) for letter, number, _ in cases])
        for (letter, number, text), (status, value), (fits, field) in zip(cases, read, written):
            self.assertEqual((status & 1, value), (1, number), (letter, text))
            self.assertEqual((fits & 1, field.to_bytes(8, "little").decode()),
                             (1, text.rjust(8)) if len(text) <= 8 else (0, "*" * 8), letter)

    def test_text_to_floating(self):
        cases = [(letter, text) for letter in FORMATS
                 for text in ("1.5", "-0.1", "12345.678E-3", "+2D10", "0")]
        found = self.results([(f"OTS$CVT_T_{letter}", f".LONG 0,0\n\t.ASCID /{text}/",
                               ["PUSHAB @", "PUSHAB @+8"]) for letter, text in cases])
        for (letter, text), (status, bits) in zip(cases, found):
            self.assertEqual(status & 1, 1)
            self.assert_near(letter, bits, Fraction(text.replace("D", "E")), (letter, text))

    def run_alpha(self, data, code, *more):
        self.write("calls.m64", "\n".join([
            "\t$ROUTINE MAIN,KIND=STACK,SAVED_REGS=<R2,R3,R4>,DATA_SECTION_POINTER=TRUE",
            "\t$DATA_SECTION", "\t.BLKB 64", "\t$LINKAGE_SECTION", *data, "\t$CODE_SECTION",
            "\tMOV R27,R2", "\t.BASE R2,$LS", "\tLDQ R3,$DP", *code, "\tMOV 1,R0", "\t$RETURN",
            "\t$END_ROUTINE", "\t.END MAIN", ""]))
        return self.succeeds(" ".join(["macro64 -O0 --run calls.m64", *more])).splitlines()

    def test_printf_in_each_format(self):
        self.write("stream.c", "#include <stdio.h>\nFILE *output(void) { return stdout; }\n")
        data = [f"{letter}_NUMBER: .{letter}_FLOATING 2.625" for letter in "DGT"]
        data += ['FORM:\t.ASCIZ "%%d %%.2f\\X0A"', 'TEXT:\t.ASCIZ "%%s"']
        code = ["\t$CALL OUTPUT", "\tMOV R0,R4"]
        for prefix in ("D", "DX", "G", "GX", "T", "TX"):
            values = f"FORM/A,-7/A,{prefix[0]}_NUMBER/{prefix[0]}"
            code += [f"\t$CALL DECC${prefix}PRINTF,ARGS=<{values}>",
                     f"\t$CALL DECC${prefix}FPRINTF,ARGS=<R4,{values}>", "\tSTQ R31,(R3)",
                     f"\t$CALL DECC${prefix}SPRINTF,ARGS=<R3,{values}>",
                     "\t$CALL PRINTF,ARGS=<TEXT/A,R3>"]
        self.assertEqual(self.run_alpha(data, code, "stream.c"), ["%d %.2f" % (-7, 2.625)] * 18)
        alone = self.run_alpha(data, ["\t$CALL DECC$DPRINTF,ARGS=<FORM/A,-7/A,D_NUMBER/D>"])
        self.assertEqual(alone, ["%d %.2f" % (-7, 2.625)])

    def test_division_in_each_size(self):
        data, code, wanted = ['FORM:\t.ASCIZ "%%lx\\X0A"', "\t.ALIGN QUAD"], [], []
        for n, (left, right) in enumerate([(17, 5), (-17, 5), (17, -5), (-1, 2 ** 31 - 1)]):
            data += [f"N{n}:\t.QUAD {left},{right}"]
            for suffix, bits in (("I", 32), ("UI", 32), ("L", 64), ("UL", 64)):
                a, b = (x % 2 ** bits if "U" in suffix else x for x in (left, right))
                quotient = int(Fraction(a, b))
                for name, value in (("DIV", quotient), ("REM", a - quotient * b)):
                    code += [f"\t$CALL OTS${name}_{suffix},ARGS=<N{n},N{n}+8>",
                             "\t$CALL PRINTF,ARGS=<FORM/A,R0>"]
                    extended = (value + 2 ** (bits - 1)) % 2 ** bits - 2 ** (bits - 1)
                    wanted.append(format(extended % 2 ** 64, "x"))
        self.assertEqual(self.run_alpha(data, code), wanted)


if __name__ == "__main__":
    unittest.main()

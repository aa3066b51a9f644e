"""Runs random whole MACRO-32 programs, of both dialects, through macro32 and simh."""
import re
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[2]))

import random_programs  # noqa: E402
from assembler import assemble  # noqa: E402
from machine import OPCODES  # noqa: E402
from random_programs import Ours, Theirs, execute, flatten, indented  # noqa: E402
from statements import PSECT_SIZE, PSECTS, Body  # noqa: E402

ROUTINES = 5
SAVABLE = set(range(2, 8))
DATA_SIZE = len(PSECTS) * PSECT_SIZE + 36
ORIGIN = 0x1000

BOTH = ["frames", "pointers", "stack_pointers", "argument_aliases", "neighbours", "overlays",
        "indirect", "case", "jumps", "returns", "strings", "floating", "faults",
        "subroutine_lends"]
# The kinds of routine that only the VAX dialect has, each a feature.
TRICKS = ["inline", "skip", "stacked", "coroutine", "call_inline", "skip_by_helper",
          "leaves_argument"]
VAX_ONLY = [*TRICKS, "tail_jumps", "entry_jumps", "argument_stores", "ap_base"]
COMPILER_ONLY = ["wide"]
WATCHING = ["faults", "indirect", "wide", "subroutine_lends", "stack_pointers", "tail_jumps",
            "entry_jumps", "jumps", "ap_base", *TRICKS]

# A program with C in it is nearly always watched, so half of the batches have a main of their own.
SHOW = [".PSECT TEXT,NOEXE,NOWRT", "BYTE: .ASCIZ /%02x/", ".PSECT CODE,EXE,NOWRT",
        ".ENTRY SHOW,^M<R2,R3>", "MOVL 4(AP),R2", f"MOVL #{DATA_SIZE},R3", "1$:",
        "MOVZBL (R2)+,-(SP)", "PUSHAB BYTE", "CALLS #2,G^PRINTF", "SOBGTR R3,1$", "PUSHL #10",
        "CALLS #1,G^PUTCHAR", "PUSHL #0", "CALLS #1,G^FFLUSH", "RET"]

# Returns from every frame up to and including the first that has a handler, as LIB$SIG_TO_RET does.
UNWIND = ["UNWIND:", "MOVL FP,R9", "UNWIND_NEXT:", "TSTL (R9)", "BNEQ UNWIND_RET",
          "MOVAB UNWIND_RET,16(R9)", "MOVL 12(R9),R9", "BRB UNWIND_NEXT", "UNWIND_RET:", "RET"]


def mask(registers):
    return sum(1 << n for n in registers)


def names(registers):
    return f"<{','.join(f'R{n}' for n in sorted(registers))}>"


def surely_written(lines):
    """Some of the registers that the lines write."""
    found = set()
    for name, _, operands in (line.partition(" ") for line in lines):
        descriptions = OPCODES[name].operands if name in OPCODES else []
        for text, description in zip(operands.split(","), descriptions):
            if description[0] in "wm" and re.fullmatch(r"R\d", text):
                found.add(int(text[1]))
    return found


class Routine:
    """In the compiler dialect a called routine keeps R2 and up, and a subroutine those in `saved`.
    Each says so, or leaves it to the compiler where it writes the register itself."""

    def __init__(self, program, number, kind):
        rng = program.rng
        self.program, self.number, self.kind = program, number, kind
        self.name, self.part = f"{program.name}_{number}", rng.randrange(6)
        self.is_called = kind in ("call", "call_inline", "leaves_argument")
        self.saved = {n for n in SAVABLE if rng.random() < 0.5}
        self.is_32 = rng.random() < 0.3
        self.catches = "faults" in program.features and kind == "call" and (
            number == 0 or rng.random() < 0.2)
        if self.is_called:
            self.saved = {8, 10} | (self.saved if program.is_vax else SAVABLE)
        elif program.is_vax:
            self.saved = set()

    def leaving(self, body):
        if self.is_called:
            return ["MOVB #2,(AP)"] * (self.kind == "leaves_argument") + ["RET"]
        return [Theirs(f"POPR #{mask(self.saved)}")] * bool(self.saved) + ["RSB"]

    def ending(self, body):
        """May go on into a later routine, in place of returning."""
        program = self.program
        feature = "entry_jumps" if self.is_called else "tail_jumps"
        alike = [other for other in program.routines[self.number + 1:] if other.kind == self.kind]
        if (feature in program.features and self.kind in ("call", "jsb") and alike
                and not self.catches and program.rng.random() < 0.5):
            other = program.rng.choice(alike)
            if not other.catches:
                return [f"JMP {other.name}{'+2' * self.is_called}"]
        return self.leaving(body)

    def opening(self, body):
        end, helper = self.program.label(), self.program.label()
        return {
            "inline": ["ADDL2 @(SP),R1", "ADDL2 #4,(SP)", body.compare()],
            "call_inline": ["ADDL2 @16(FP),R1", "ADDL2 #4,16(FP)", body.compare()],
            "skip": [body.condition() + end, "ADDL2 #3,(SP)", end + ":"],
            "skip_by_helper": [body.condition() + end, f"BSBB {helper}", f"BRB {end}", helper + ":",
                               "ADDL2 #3,4(SP)", "RSB", end + ":"],
            "coroutine": [*body.arithmetic(), "JSB @(SP)+"],
        }.get(self.kind, [])

    def generate(self):
        body = Body(self.program, self)
        self.lines = [*body.fresh_flags(), *self.opening(body),
                      body.block(self.program.rng.randint(2, 5)), *self.ending(body)]
        if self.catches:
            self.lines[:0] = [Ours("MOVAB G^LIB$SIG_TO_RET,(FP)"), Theirs("MOVL #1,(FP)")]

    def declaration(self, lines):
        if self.program.is_vax:
            return [f".WORD {mask(self.saved)}"] * self.is_called
        preserve = f"PRESERVE={names(self.saved - surely_written(lines))}"
        if self.is_called:
            return [f".CALL_ENTRY MAX_ARGS=3,{preserve}"]
        if self.is_32:
            return [f".JSB32_ENTRY PRESERVE={names(self.saved)}"]
        return [f".JSB_ENTRY OUTPUT={names(SAVABLE - self.saved)},{preserve}"]

    def ours(self, colons):
        lines = list(flatten(self.lines, Theirs))
        return [".PSECT CODE,EXE,NOWRT", self.name + colons, *self.declaration(lines), *lines]

    def theirs(self):
        saves = f".WORD {mask(self.saved)}" if self.is_called else f"PUSHR #{mask(self.saved)}"
        return [self.name + ":", *[saves] * bool(self.saved), *flatten(self.lines, Ours)]


class Program:
    """Its data lies in neighbouring psects, and ends with R0 to R7 and a sum of observations."""

    def __init__(self, rng, name, features, is_vax):
        self.rng, self.name, self.features, self.is_vax = rng, name, features, is_vax
        self.statements, self.labels = [], 0
        kinds = ["call", "jsb"] * 3 + [kind for kind in TRICKS if kind in features]
        self.routines = [Routine(self, number, rng.choice(kinds) if number else "call")
                         for number in range(ROUTINES)]
        for routine in self.routines:
            routine.generate()
        self.data = {letter: [f".LONG {rng.getrandbits(32)}" for _ in range(PSECT_SIZE // 4)]
                     for letter in PSECTS} | {"Z": [".LONG 0"] * 9}
        self.overlaid = rng.choice(list(self.data)) if "overlays" in features else None
        self.table = [f"{name}_TABLE:", f".ADDRESS 0,{name}_A,{name}_B+4,{name}_C+2"]
        self.main = [f"MOVL #{rng.getrandbits(rng.choice([3, 31]))},R{n}" for n in range(8)]
        self.main += [f"MOVAB {name}_B+4,R10", "MOVL #3,R8", f"{name}_AGAIN:", f"PUSHAB {name}_A",
                      "MOVQ R0,-(SP)", f"CALLS #3,{name}_0", f"XORL2 R0,{name}_C",
                      f"SOBGTR R8,{name}_AGAIN"]
        self.main += [f"MOVQ R{n},{name}_Z+{4 * n}" for n in range(0, 8, 2)] + ["RET"]

    def label(self):
        self.labels += 1
        return f"{self.name}_L{self.labels}"

    def ours(self, parts):
        """Yields each piece with a number that decides its module."""
        colons = "::" if parts > 1 else ":"
        yield 0, [".PSECT CODE,EXE,NOWRT", f".ENTRY {self.name},{mask(range(2, 12))}", *self.main,
                  ".PSECT TABLES,NOEXE,NOWRT,LONG", self.table[0][:-1] + colons, self.table[1]]
        for part, (letter, lines) in enumerate(self.data.items()):
            attributes = "OVR,GBL," * (letter == self.overlaid)
            yield part, [f".PSECT {self.name}_{letter},{attributes}NOEXE,WRT,LONG",
                         f"{self.name}_{letter}{colons}", *lines]
        for routine in self.routines:
            yield routine.part, routine.ours(colons)

    def theirs(self):
        lines = [self.name + ":", f".WORD {mask(range(2, 12))}", *self.main, *self.table]
        for letter, data in self.data.items():
            lines += [f"{self.name}_{letter}:", *data]
        return lines + [line for routine in self.routines for line in routine.theirs()]


class Batch:
    TOOL = "macro32"
    FEATURES = BOTH + VAX_ONLY + COMPILER_ONLY

    def __init__(self, rng, features, count):
        is_vax = rng.random() < 0.5
        features -= set(COMPILER_ONLY if is_vax else VAX_ONLY)
        self.has_main = rng.random() < 0.5
        features -= set(WATCHING * self.has_main)
        self.flags = ["--dialect=vax"] * is_vax
        self.programs = [Program(rng, f"P{n}", features, is_vax) for n in range(count)]

    def main(self):
        lines = [*SHOW, ".ENTRY START,0", "PUSHL #60", "CALLS #1,G^ALARM"]
        for each in self.programs:
            lines += [f"CALLS #0,{each.name}", f"PUSHAB {each.name}_A", "CALLS #1,SHOW"]
        return lines + ["MOVL #1,R0", "RET"]

    def table(self):
        rows = [f".LONG {each.name},0,{each.name}_A,0,{DATA_SIZE},0" for each in self.programs]
        return [".PSECT LIST,NOEXE,NOWRT,QUAD", "PROGRAMS::", *rows, ".LONG 0,0"]

    def sources(self, parts):
        modules = [self.main() if self.has_main else self.table()] + [[] for _ in range(parts - 1)]
        for program in self.programs:
            for part, lines in program.ours(parts):
                modules[part % parts] += lines
        texts = [indented([*lines, ".END" + " START" * (self.has_main and not number)])
                 for number, lines in enumerate(modules)]
        if parts > 1:
            texts = [re.sub(r"BSBW (P\d+_\d)", r"JSB \1", text) for text in texts]
        return {f"part{n}.mar": text for n, text in enumerate(texts)}

    def emulate(self, folder):
        lines = [f"CALLS #0,{program.name}" for program in self.programs] + ["HALT", *UNWIND]
        image, labels = assemble(lines + [line for each in self.programs for line in each.theirs()],
                                 ORIGIN)
        (folder / "memory").write_bytes(image)
        starts = [labels[f"{program.name}_A"] for program in self.programs]
        (folder / "script").write_text(
            f"load -o memory {ORIGIN:X}\nd sp 700000\ngo {ORIGIN:X}\n"
            + "".join(f"e -b {start:X}:{start + DATA_SIZE - 1:X}\n" for start in starts) + "q\n")
        output = execute(["vax780", "script"], folder).stdout
        assert f"HALT instruction, PC: {labels['UNWIND']:08X}" in output, output[:300]
        memory = "".join(re.findall(r"(?m)^\w+:\t(\w\w)$", output)).lower()
        return re.findall(f".{{{2 * DATA_SIZE}}}", memory)


if __name__ == "__main__":
    sys.exit(random_programs.main(Batch, 60))

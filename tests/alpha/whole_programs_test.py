"""Runs random whole MACRO-64 programs through macro64 and qemu-alpha.

Addresses differ between the two machines, so they are kept apart from values. VALUES, F10, F11, the
program's data and the pushed quadwords hold values. R9 counts loops, R10 always points at two
quadwords of values, R11 to R13 point at the three psects of data, R14 at the linkage section, and
R22 and R23 last for one statement. Routines call only later ones, so every program ends.
"""
import re
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1]))

import random_programs  # noqa: E402
from random_programs import DRIVER, Ours, Theirs, execute, flatten, indented  # noqa: E402

VALUES = [f"R{n}" for n in (0, 1, 2, 3, 4, 5, 16, 17, 18, 24)]
BASES, PSECT_SIZE = {"A": "R11", "B": "R12", "C": "R13"}, 32
DATA_SIZE = len(BASES) * PSECT_SIZE + 8 * len(VALUES)
ROUTINES, DEEPEST = 5, 3
OPERATES = """ADDL ADDQ SUBL SUBQ S4ADDL S8SUBQ MULL MULQ UMULH AND BIC BIS ORNOT XOR EQV SLL SRL
    SRA CMPEQ CMPLT CMPULE CMPBGE CMOVEQ CMOVLBS CMOVGT EXTWL EXTQH INSBL MSKLL ZAPNOT""".split()
ACCESSES = {"Q": 8, "L": 4, "W": 2, "B": 1}


class Body:
    def __init__(self, program, routine):
        self.program, self.routine, self.rng = program, routine, program.rng
        self.has = program.features.__contains__
        self.stack = []  # for each pushed pair of quadwords, whether it holds values
        self.depth, self.calls_left = 0, 3

    def register(self):
        return self.rng.choice(VALUES)

    def memory(self, size):
        rng, psect = self.rng, self.rng.randrange(len(BASES))
        offset = size * rng.randrange(PSECT_SIZE // size)
        if self.has("neighbours") and rng.random() < 0.4:
            offset = size * rng.randrange(len(BASES) * PSECT_SIZE // size) - psect * PSECT_SIZE
        within = size * rng.randrange(16 // size)
        choices = [f"{offset}({list(BASES.values())[psect]})"] * 2
        for index in (index for index, is_values in enumerate(self.stack) if is_values):
            choices.append(f"{16 * (len(self.stack) - 1 - index) + within}(SP)")
            choices += [f"{within - 16 * (index + 1)}(FP)"] * self.routine.has_frame
        return rng.choice(choices + [f"{within}(R10)"] * 2 * self.has("pointers"))

    def operate(self):
        second = self.rng.choice([self.register()] * 2 + [self.rng.randrange(256)])
        return [f"{self.rng.choice(OPERATES)} {self.register()},{second},{self.register()}"]

    def access(self):
        letter, size = self.rng.choice([*ACCESSES.items(), ("Q", 8)])
        name = self.rng.choice([f"ST{letter}", f"LD{letter}{'U' * (size < 4)}"])
        return [f"{name} {self.register()},{self.memory(size)}"]

    def by_label(self):
        """Through an address from the linkage section, which the compiler can follow."""
        rng, lines, places = self.rng, [], []
        psect, offset = rng.randrange(len(BASES)), 8 * rng.randrange(PSECT_SIZE // 8)
        for register in "R22", "R23":
            other = rng.randrange(len(BASES)) if self.has("neighbours") else psect
            letter = list(BASES)[other]
            lines += [Ours(f"LDQ {register},{self.routine.name}_{letter}_AT"),
                      Theirs(f"MOV {BASES[letter]},{register}")]
            places.append(f"{offset + (psect - other) * PSECT_SIZE}({register})")
        return lines + [f"{rng.choice(['LDQ', 'STQ'])} {self.register()},{rng.choice(places)}"
                        for _ in range(3)]

    def indexed(self):
        return [f"LDA R22,{self.memory(16)}", f"AND {self.register()},1,R23", "S8ADDQ R23,R22,R22",
                f"{self.rng.choice(['LDQ', 'STQ', 'LDL', 'STL'])} {self.register()},0(R22)"]

    def floating(self):
        one, other = self.rng.sample(["F10", "F11"], 2)
        return self.rng.choice([
            [f"ITOFT {self.register()},{one}"], [f"FTOIT {one},{self.register()}"],
            [f"{self.rng.choice(['LDT', 'STT'])} {one},{self.memory(8)}"],
            [f"CPYSN {one},{other},{one}"],
            [f"CVTQT {one},{one}", f"CVTQT {other},{other}", f"MULT {one},{other},{one}"]])

    def condition(self):
        return f"{self.rng.choice(['BLBC', 'BLBS', 'BLT', 'BGE', 'BEQ', 'BGT'])} {self.register()},"

    def choice(self):
        otherwise, end = self.program.label(), self.program.label()
        return [self.condition() + otherwise, self.block(2), f"BR R31,{end}", otherwise + ":",
                self.block(self.rng.randrange(2)), end + ":"]

    def computed_jump(self):
        first, second = self.program.label(), self.program.label()
        return ["BR R22,.+4", f"AND {self.register()},4,R23", "ADDQ R22,R23,R22", "LDA R22,16(R22)",
                "JMP R31,(R22)", f"BR R31,{first}", f"BR R31,{second}", first + ":", self.block(1),
                second + ":"]

    def pushed(self, *pairs):
        self.stack += pairs
        block = self.block(2)
        del self.stack[-len(pairs):]
        return block

    @staticmethod
    def keeping(register, lines):
        return ["LDA SP,-16(SP)", f"STQ {register},0(SP)", *lines, f"LDQ {register},0(SP)",
                "LDA SP,16(SP)"]

    def loop(self):
        top = self.program.label()
        return self.keeping("R9", ["LDA R9,3(R31)", top + ":", self.pushed(False), "SUBQ R9,1,R9",
                                   f"BGT R9,{top}"])

    def locals(self, *first, outer=()):
        return ["LDA SP,-16(SP)", f"STQ {self.register()},0(SP)", f"STQ {self.register()},8(SP)",
                *first, self.pushed(*outer, True), f"LDQ {self.register()},8(SP)", "LDA SP,16(SP)"]

    def pointing(self):
        """Lets everything beneath, callees too, reach two of this routine's quadwords."""
        return self.keeping("R10", self.locals("MOV SP,R10", outer=[False]))

    def arguments(self, callee):
        """$CALL must sort out arguments that read each other's registers."""
        sources = [self.register() for _ in range(2)]
        return [Ours(f"$CALL {callee.name},ARGS=<{','.join(sources)}>,SCRATCH_REGS=<R22,R23>"),
                *map(Theirs, [f"MOV {sources[0]},R22", f"MOV {sources[1]},R17", "MOV R22,R16",
                              f"BSR R26,{callee.name}"])]

    def call(self):
        later = [callee for callee in self.program.routines[self.routine.number + 1:]
                 if self.routine.has_frame or not callee.has_frame]
        if not later or not self.calls_left:
            return self.operate()
        self.calls_left -= 1
        callee, end = self.rng.choice(later), self.program.label()
        if not callee.has_frame:
            return [f"BSR R26,{callee.name}", *[f"BR R31,{end}", *self.operate(), end + ":"]
                    * (callee.kind == "skip")]
        if self.has("indirect") and self.rng.random() < 0.4:
            return [*map(Ours, [f"LDQ R27,{self.routine.name}_TO_{callee.number}", "LDQ R26,8(R27)",
                                "JSR R26,(R26)"]), Theirs(f"BSR R26,{callee.name}")]
        return self.arguments(callee)

    def block(self, count):
        self.depth += 1
        kinds = [self.operate] * 5 + [self.access, self.call] * 4
        kinds += [self.by_label] * 2 * self.routine.has_frame
        optional = {"pointers": self.indexed, "floating": self.floating}
        if self.depth < DEEPEST:
            kinds += [self.choice, self.loop, self.locals]
            optional |= {"jumps": self.computed_jump, "stack_pointers": self.pointing}
        kinds += [kind for name, kind in optional.items() if self.has(name)] * 2
        statements = []
        for _ in range(count):
            statements.append(statement := [])
            self.program.statements.append(statement)
            statement += self.rng.choice(kinds)()
        self.depth -= 1
        return statements


class Routine:
    """A procedure with a frame, or a subroutine for BSR, which may return one further on."""

    def __init__(self, program, name, number, kind):
        self.program, self.name, self.number, self.kind = program, name, number, kind
        self.has_frame, self.part = kind == "procedure", program.rng.randrange(6)
        self.saved = [f"R{n}" for n in range(2, 6) if program.rng.random() < 0.5] + ["R14"]

    def generate(self):
        body = Body(self.program, self)
        self.lines = body.block(self.program.rng.randint(3, 7))
        if not self.has_frame:
            skip = [f"AND {body.register()},4,R22", "ADDQ R26,R22,R26"] * (self.kind == "skip")
            self.lines = [*body.keeping("R26", self.lines), *skip, "RET R31,(R26),1"]

    def ours(self, is_split):
        lines = list(flatten(self.lines, Theirs))
        if not self.has_frame:
            return ["$CODE_SECTION", self.name + ":" * (1 + is_split), *lines]
        links = {f"{letter}_AT": f"{self.program.name}_{letter}" for letter in self.program.data}
        links |= {f"TO_{each.number}": each.name for each in self.program.routines
                  if each.has_frame and f"LDQ R27,{self.name}_TO_{each.number}" in lines}
        local = ",LOCAL=TRUE" * (not is_split and self.number >= 0)
        return [f"$ROUTINE {self.name},KIND=STACK,SAVED_REGS=<{','.join(self.saved)},FP>{local}",
                "$LINKAGE_SECTION",
                *(f"{self.name}_{name}: .ADDRESS {target}" for name, target in links.items()),
                "$CODE_SECTION", "MOV R27,R14", ".BASE R14,$LS", *lines, "$RETURN", "$END_ROUTINE"]

    def theirs(self):
        lines = list(flatten(self.lines, Ours))
        if self.has_frame:
            slots = [f"{name},{8 * n}(SP)" for n, name in enumerate([*self.saved, "FP", "R26"])]
            lines = ["LDA SP,-128(SP)", *(f"STQ {slot}" for slot in slots), "MOV SP,FP", *lines,
                     *(f"LDQ {slot}" for slot in slots), "LDA SP,128(SP)", "RET R31,(R26),1"]
        return [self.name + ":", *lines]


class Program:
    """Its data lies in neighbouring psects, and ends with VALUES as the program left them."""

    def __init__(self, rng, name, features):
        self.rng, self.name, self.features = rng, name, features
        self.statements, self.labels = [], 0
        kinds = ["procedure"] * 3 + ["subroutine"] * 2 + ["skip"] * ("skip" in features)
        self.routines = [Routine(self, f"{name}_{n}", n, rng.choice(kinds) if n else "procedure")
                         for n in range(ROUTINES)]
        for routine in self.routines:
            routine.generate()
        self.data = {letter: [f".QUAD {rng.getrandbits(63)}" for _ in range(PSECT_SIZE // 8)]
                     for letter in BASES} | {"Z": [".QUAD 0"] * len(VALUES)}
        self.overlaid = rng.choice(list(self.data)) if "overlays" in features else None
        self.main = Routine(self, name, -1, "procedure")
        self.main.saved = [f"R{n}" for n in range(2, 15)]
        self.main.lines = self.main_lines()

    def main_lines(self):
        name, lines = self.name, []
        for n, (letter, base) in enumerate(BASES.items()):
            lines += [Ours(f"LDQ {base},{name}_{letter}_AT"),
                      Theirs(f"LDA {base},{n * PSECT_SIZE}(R16)")]
        lines += [f"LDQ {register},{8 * n}(R11)" for n, register in enumerate(VALUES[:4])]
        lines += [f"LDA {register},{self.rng.randint(-99, 999)}(R31)" for register in VALUES[4:]]
        lines += ["FCLR F10", "FCLR F11", "LDA R10,8(R12)", "LDA R9,3(R31)", f"{name}_AGAIN:",
                  *Body(self, self.main).arguments(self.routines[0]), "SUBQ R9,1,R9",
                  f"BGT R9,{name}_AGAIN", Ours(f"LDQ R22,{name}_Z_AT"),
                  Theirs(f"LDA R22,{PSECT_SIZE}(R13)")]
        return lines + [f"STQ {register},{8 * n}(R22)" for n, register in enumerate(VALUES)]

    def label(self):
        self.labels += 1
        return f"{self.name}_L{self.labels}"

    def ours(self, is_split):
        """Yields each piece with a number that decides its module."""
        for part, (letter, lines) in enumerate(self.data.items()):
            attributes = "OVR,GBL," * (letter == self.overlaid)
            yield part, [f".PSECT {self.name}_{letter},{attributes}NOEXE,WRT,QUAD",
                         f"{self.name}_{letter}{':' * (1 + is_split)}", *lines]
        yield 0, self.main.ours(is_split)
        for routine in self.routines:
            yield routine.part, routine.ours(is_split)


class Batch:
    TOOL = "macro64"
    has_main = False
    FEATURES = ["pointers", "stack_pointers", "neighbours", "overlays", "indirect", "jumps", "skip",
                "floating"]
    flags = []

    def __init__(self, rng, features, count):
        self.programs = [Program(rng, f"P{n}", features) for n in range(count)]

    def listing(self):
        return [*(f".QUAD {each.name},{each.name}_A,{DATA_SIZE}" for each in self.programs),
                ".QUAD 0"]

    def sources(self, parts):
        modules = [[] for _ in range(parts)]
        for program in self.programs:
            for part, lines in program.ours(parts > 1):
                modules[part % parts] += lines
        modules[0] += [".PSECT LIST,NOEXE,NOWRT,QUAD", "PROGRAMS::", *self.listing()]
        return {f"part{n}.m64": indented([*lines, ".END"]) for n, lines in enumerate(modules)}

    def emulate(self, folder):
        lines = [".set noat", ".data", ".align 3", ".globl PROGRAMS", "PROGRAMS:", *self.listing()]
        for program in self.programs:
            lines += [".data", f"{program.name}_A:", *sum(program.data.values(), []), ".text"]
            lines += [line for each in [program.main, *program.routines] for line in each.theirs()]
        text = indented(lines).replace("FP", "R15").replace("SP", "R30")
        text = re.sub(r"\bF(\d+)\b", r"$f\1", re.sub(r"\bR(\d+)\b", r"$\1", text))
        (folder / "all.s").write_text(text)
        result = execute(["alpha-linux-gnu-gcc", "-Wa,-mev67", "all.s", DRIVER, "-otheirs"], folder)
        assert result.returncode == 0, result.stderr
        result = execute(["qemu-alpha", "-L", "/usr/alpha-linux-gnu", "theirs"], folder)
        return result.stdout.splitlines()


if __name__ == "__main__":
    sys.exit(random_programs.main(Batch, 30))

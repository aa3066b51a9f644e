"""Random statements for the body of one routine of a whole program.

Addresses differ between the two machines, so they are kept apart from values: R0 to R7, the
program's data and the stack slots marked as such hold values. R8 counts loops, R10 always points
at two longwords of values, and R9 and R11 last for one statement. Routines call only later ones,
and loops count, so every program ends.
"""
from random_programs import Ours, Theirs

BRANCHES = "BEQL BNEQ BLSS BGEQ BGTR BLEQ BLSSU BGEQU BGTRU BLEQU BVS BVC".split()
PSECTS, PSECT_SIZE = "ABC", 16
WIDTHS = {"B": 1, "W": 2, "L": 4}
VALUE, OTHER = "value", "other"
ACCVIO, ABORT, INTDIV = 12, 44, 1156
DEEPEST = 3


class Body:
    def __init__(self, program, routine):
        self.program, self.routine, self.rng = program, routine, program.rng
        self.has = program.features.__contains__
        self.stack = []  # what the routine has pushed, a longword each
        self.depth, self.calls_left = 0, 3
        self.ap_depth = None  # the length of `stack` where AP points, if it is not at arguments

    # Operands

    def register(self, count=1):
        return f"R{self.rng.randrange(9 - count)}"

    def cell(self, size):
        rng, psect = self.rng, self.rng.randrange(len(PSECTS))
        offset = rng.choice([rng.randrange(PSECT_SIZE - size + 1)]
                            + [4 * rng.randrange((PSECT_SIZE - size) // 4 + 1)] * 3)
        if self.has("neighbours") and rng.random() < 0.4:
            offset = rng.randrange(len(PSECTS) * PSECT_SIZE - size + 1) - psect * PSECT_SIZE
        return f"{self.program.name}_{PSECTS[psect]}{offset:+}"

    def slots(self, size):
        """Each run of pushed values that is long enough, through each register that reaches it."""
        count, top = -(-size // 4), len(self.stack)
        within = self.rng.randrange(4 - size + 1) if size < 4 else 0
        for end in range(count, top + 1):
            if OTHER not in self.stack[end - count:end]:
                yield f"{4 * (top - end) + within}(SP)"
                if self.routine.is_called and self.has("frames"):
                    yield f"{within - 4 * end}(FP)"
                if self.ap_depth is not None:
                    yield f"{4 * (self.ap_depth - end) + within}(AP)"

    def arguments(self):
        if self.routine.kind == "stacked":
            return [f"{4 * len(self.stack) + 4}(SP)"]
        return ["4(AP)", "8(AP)"] * (self.routine.is_called and self.ap_depth is None)

    def memory(self, size=4):
        choices = [[self.cell(size)], list(self.slots(size))]
        if self.has("pointers") and size <= 8:
            choices.append([f"{self.rng.randrange(9 - size)}(R10)", "(R10)"])
            choices.append(["@12(AP)"] * (self.routine.is_called and self.ap_depth is None))
        if self.has("argument_stores") and size <= 4:
            choices.append(self.arguments())
        return self.rng.choice(self.rng.choice([each for each in choices if each]))

    def addressed(self, size):
        """Memory for an operand whose address is taken."""
        return self.memory(size) if self.may_lend_stack() else self.cell(size)

    def place(self, size=4):
        return self.register(-(-size // 4)) if self.rng.random() < 0.6 else self.memory(size)

    def value(self, size=4):
        rng = self.rng
        edge = rng.choice([rng.randint(-3, 70), (1 << 8 * min(size, 4) - 1) - 1])
        return rng.choice([self.place(size)] * 5 + [f"#{edge}"] + self.arguments())

    def compare(self):
        return f"CMPL {self.value()},{self.value()}"

    def fresh_flags(self):
        """The compiler dialect has no condition codes after a transfer between routines."""
        return [self.compare()] * (not self.program.is_vax or self.has("faults"))

    # Statements

    def arithmetic(self):
        rng, letter = self.rng, self.rng.choice("BWLLL")
        size, operation = WIDTHS[letter], rng.choice(["ADD", "SUB", "XOR", "MUL", "BIC", "BIS"])
        value, other, place = self.value(size), self.value(size), self.place(size)
        return [rng.choice([
            f"{operation}{letter}3 {value},{other},{place}",
            f"{operation}{letter}2 {value},{place}",
            f"{rng.choice(['MOV', 'MOV', 'MCOM'])}{letter} {value},{place}",
            f"{rng.choice(['INC', 'DEC', 'TST', 'CLR'])}{letter} {place}",
            f"{rng.choice(['CMP', 'BIT'])}{letter} {value},{other}",
            f"{rng.choice(['ADWC', 'SBWC'])} {self.value()},{self.place()}"])]

    def observe(self, operand=None):
        """Keeps a wrong value from being overwritten before it is seen."""
        return [f"ADDL2 {operand or self.value()},{self.program.name}_Z+32"]

    def aliases(self):
        """Two ways of naming one longword, or of naming two that may be one."""
        rng, name, offset = self.rng, self.program.name, 4 * self.rng.randrange(4)
        pairs = [(self.memory(), self.memory())]
        if self.has("neighbours"):
            pairs.append((f"{name}_B+{offset}", rng.choice([f"{name}_A+{offset + PSECT_SIZE}",
                                                            f"{name}_C-{PSECT_SIZE - offset}"])))
        if self.has("argument_aliases") and self.routine.is_called and self.ap_depth is None:
            pairs.append(("@12(AP)", "4(AP)"))
        one, other = rng.choice(pairs)
        return [*self.observe(other), f"ADDL2 {self.value()},{one}", *self.observe(other)]

    def unusual(self):
        rng, value, place = self.rng, self.value(), self.place()
        field = f"#{rng.randrange(20)},#{rng.randrange(13)},{self.place()}"
        return [rng.choice([
            f"{rng.choice(['ROTL', 'ASHL'])} #{rng.randint(-33, 33)},{value},{place}",
            f"INSV {value},{field}", f"{rng.choice(['EXTV', 'EXTZV', 'FFS'])} {field},{place}",
            f"MOVQ {self.place(8)},{self.place(8)}", f"EMUL {value},#77,{place},{self.place(8)}",
            f"{rng.choice(['CVTBL', 'MOVZBL', 'CVTBF'])} {self.value(1)},{place}",
            f"CVTLW {value},{self.place(2)}", f"DIVL3 #{rng.randint(1, 9)},{value},{place}"])]

    def floating(self):
        total = self.place()
        return [f"CVTWF {self.value(2)},R9", f"CVTBF {self.value(1)},{total}",
                f"{self.rng.choice(['ADDF2', 'MULF2', 'SUBF2'])} R9,{total}",
                *[f"CVTFL {total},{self.place()}"] * self.rng.randrange(2)]

    def string(self):
        length = self.rng.choice([1, 4, 7, 8, 12])
        source, target = self.addressed(length), self.addressed(length)
        return [self.rng.choice([f"MOVC3 #{length},{source},{target}",
                                 f"MOVC5 #{length // 2},{source},#42,#{length},{target}",
                                 f"CMPC3 #{length},{source},{target}"]),
                "MOVL R4,R1", "MOVL R5,R3"]

    def through_pointer(self):
        rng, operation = self.rng, self.rng.choice(["ADDL2", "XORL2", "MOVL"])
        setup, operand = rng.choice([
            ([f"MOVAB {self.addressed(8)},R11", "INCL (R11)+"], rng.choice(["(R11)", "-(R11)"])),
            ([f"BICL3 #-2,{self.value()},R9"], f"{self.addressed(8)}[R9]"),
            (["MOVL SP,R11"], rng.choice([slot.replace("SP", "R11") for slot in self.slots(4)]
                                         or ["R0"]))][:2 + self.has("stack_pointers")])
        operands = rng.choice([f"{operand},{self.place()}", f"{self.value()},{operand}"])
        return [*setup, f"{operation} {operands}"]

    def wide(self):
        return [f"MOVL {self.value()},R9", Ours("EVAX_SLL R9,#32,R9"), Ours("EVAX_SRA R9,#32,R9"),
                f"ADDL2 R9,{self.place()}"]

    def condition(self):
        rng = self.rng
        return rng.choice([f"{rng.choice(BRANCHES)} "] * 4 + [
            f"{rng.choice(['BLBC', 'BLBS'])} {self.value()},",
            f"{rng.choice(['BBS', 'BBSS', 'BBCC', 'BBSC'])} #{rng.randrange(32)},{self.place()},"])

    def skip(self):
        over = self.program.label()
        return [self.condition() + over, *self.arithmetic(), over + ":"]

    def choice(self):
        then, otherwise, end = (self.program.label() for _ in range(3))
        return [self.condition() + then, f"BRW {otherwise}", then + ":", self.block(2),
                f"BRW {end}", otherwise + ":", self.block(self.rng.randrange(2)), end + ":"]

    def case(self):
        table, end, *arms = (self.program.label() for _ in range(4))
        lines = [f"BICL3 #-4,{self.value()},R9", "CASEL R9,#1,#1", table + ":",
                 *(f".WORD {arm}-{table}" for arm in arms)]
        for arm in arms:
            lines += [self.block(1), f"BRW {end}", arm + ":"]
        return [*lines, self.block(1), end + ":"]

    def computed_jump(self):
        first, second, end = (self.program.label() for _ in range(3))
        mark = [Ours(".GLOBAL_LABEL")] * (not self.program.is_vax)
        return [f"MOVAB {first},R11", self.condition() + end, f"MOVAB {second},R11", end + ":",
                "JMP (R11)", first + ":", *mark, *self.fresh_flags(), self.block(1),
                second + ":", *mark, *self.fresh_flags()]

    def pushed(self, kinds, count=2):
        self.stack += kinds
        slots = list(self.slots(4))[-3:]
        block = self.observe(self.rng.choice(slots)) if slots and self.rng.random() < 0.3 else []
        block.append(self.block(count))
        del self.stack[-len(kinds):]
        return block

    def loop(self):
        top, again, end = (self.program.label() for _ in range(3))
        if self.rng.random() < 0.5:
            return ["PUSHL #2", top + ":", self.pushed([OTHER]), f"ACBL #1,#-1,(SP),{top}",
                    "TSTL (SP)+"]
        start, step = self.rng.choice([("MOVL #3,R8", "SOBGTR R8"), ("CLRL R8", "AOBLSS #2,R8")])
        return ["PUSHL R8", start, top + ":", self.pushed([OTHER]), f"{step},{again}",
                f"BRB {end}", again + ":", f"BRW {top}", end + ":", "POPL R8"]

    def saving(self):
        mask = self.rng.getrandbits(8) | 1
        if self.rng.random() < 0.3:
            return [f"PUSHR #{mask}", self.pushed([VALUE] * mask.bit_count()), f"POPR #{mask}"]
        return [f"PUSHL {self.value()}", self.pushed([VALUE]), f"POPL {self.register()}"]

    def pointing(self):
        """Lets everything beneath, callees too, reach two of this routine's longwords."""
        if self.rng.random() < 0.4:
            self.stack.append(OTHER)
            target = self.memory(8)
            self.stack.pop()
            return ["PUSHL R10", f"MOVAB {target},R10", self.pushed([OTHER]), "POPL R10"]
        return ["PUSHL R10", f"MOVQ {self.register(2)},-(SP)", "MOVL SP,R10",
                self.pushed([OTHER, VALUE, VALUE]), f"MOVQ (SP)+,{self.register(2)}", "POPL R10"]

    def ap_as_base(self):
        before, self.ap_depth = self.ap_depth, len(self.stack) + 1
        lines = ["PUSHL AP", "MOVL SP,AP", f"PUSHL {self.register()}", self.pushed([OTHER, VALUE]),
                 f"POPL {self.register()}", "POPL AP"]
        self.ap_depth = before
        return lines

    def early_return(self):
        needs_ap = self.routine.kind == "leaves_argument" and self.ap_depth is not None
        if needs_ap or (self.stack and not self.routine.is_called):
            return []
        leave, stay = self.program.label(), self.program.label()
        return [self.condition() + leave, f"BRW {stay}", leave + ":", *self.routine.leaving(self),
                stay + ":"]

    def fault(self):
        """One time in four. simh has no VMS, so there the program unwinds itself."""
        rng, safe, register = self.rng, self.program.label(), self.register()
        start = f"BICL3 #-4,{self.value()},R9"

        def unwind(condition, *first):
            return [Theirs(line) for line in (f"BNEQ {safe}", *first, f"MOVL #{condition},R0",
                                              "JMP UNWIND", safe + ":")]

        cell = self.memory()
        return [f"INCL {cell}", *rng.choice([
            [start, *unwind(INTDIV, f"MOVL #5,{register}"), f"DIVL3 R9,#5,{register}"],
            [start, f"MOVL {self.program.name}_TABLE[R9],R11", *unwind(ACCVIO),
             rng.choice(["TSTL (R11)", f"MOVL {register},(R11)", f"ADDL2 (R11),{register}"])],
            [start, *unwind(ABORT), *map(Ours, [f"BNEQ {safe}", f"PUSHL #{ABORT}",
                                                "CALLS #1,G^LIB$STOP", safe + ":"]),
             self.compare()]]),
                f"DECL {cell}"]

    def may_lend_stack(self):
        return self.routine.is_called or self.has("subroutine_lends")

    def push_arguments(self):
        """Two values, and then the address of two longwords of values."""
        into_list = (self.has("argument_aliases") and self.may_lend_stack()
                     and self.rng.random() < 0.4)
        lines = ["PUSHAB -12(SP)" if into_list else f"PUSHAB {self.addressed(8)}"]
        self.stack.append(OTHER)
        for _ in range(2):
            lines.append(self.rng.choice(["PUSHL {}", "MOVL {},-(SP)"]).format(self.value()))
            self.stack.append(VALUE)
            lines.append(self.block(self.rng.random() < 0.25))
        del self.stack[-3:]
        return lines

    def call(self):
        later = self.program.routines[self.routine.number + 1:]
        if not later or not self.calls_left:
            return self.arithmetic()
        self.calls_left -= 1
        rng, callee = self.rng, self.rng.choice(later)
        lines, target = self.push_arguments() if callee.is_called else [], callee.name
        if callee.kind == "stacked":
            lines = [f"PUSHL {self.value()}"]
        if self.has("indirect") and rng.random() < 0.3:
            lines, target = [*lines, f"MOVAB {target},R11"], "(R11)"
        if not callee.is_called:
            lines.append(f"{'JSB' if target == '(R11)' else rng.choice(['JSB', 'BSBW'])} {target}")
        elif callee.kind == "call" and self.may_lend_stack() and rng.random() < 0.15:
            return [*lines, "PUSHL #3", f"CALLG (SP),{target}", "ADDL2 #16,SP", self.compare()]
        else:
            lines.append(f"CALLS #3,{target}")
        return lines + self.after_call(callee)

    def after_call(self, callee):
        end = self.program.label()
        return {
            "inline": [f".LONG {self.rng.randrange(1000)}"],
            "call_inline": [f".LONG {self.rng.randrange(1000)}"],
            "skip": [f"BRW {end}", *self.arithmetic(), end + ":"],
            "skip_by_helper": [f"BRW {end}", *self.arithmetic(), end + ":"],
            "stacked": [f"POPL {self.register()}"],
            "leaves_argument": ["TSTL (SP)+"],
            "coroutine": ["JSB @(SP)+"],
        }.get(callee.kind, []) + self.fresh_flags()

    def block(self, count):
        self.depth += 1
        kinds = [self.arithmetic] * 6 + [self.unusual, self.skip, self.observe] * 2
        kinds += [self.aliases] + [self.call] * 6
        optional = {"pointers": self.through_pointer, "strings": self.string, "wide": self.wide,
                    "floating": self.floating, "faults": self.fault, "returns": self.early_return}
        if self.depth < DEEPEST:
            kinds += [self.choice, self.loop, self.saving, self.saving]
            optional |= {"case": self.case, "jumps": self.computed_jump,
                         "stack_pointers": self.pointing, "ap_base": self.ap_as_base}
        kinds += [kind for name, kind in optional.items() if self.has(name)] * 2
        statements = []
        for _ in range(count):
            statements.append(statement := [])
            self.program.statements.append(statement)
            statement += self.rng.choice(kinds)()
        self.depth -= 1
        return statements

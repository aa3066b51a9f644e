"""Runs every user-mode instruction, with random operands and addressing modes, through macro32 and
through simh, and compares registers, memory, condition codes and exceptions.

usage: compare.py BIN [SEED [INSTRUCTION...]]
"""
import random
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import simulator
from forms import Form
from machine import (BLOCK, CONDITION, OPCODES, PSW, SP, STACK, TARGET, WORK, little, longword)
from values import tables

HERE = Path(__file__).resolve().parent
CASES_OF_A_FORM = 8
FIRST_TRAP, LAST_TRAP, DECIMAL_DIVIDE = 1148, 1196, 1172

# Each module is compiled another way: its options, its trap enables, whether it is threaded.
MODULES = [("-O2", 0x00, False), ("-O2", 0xE0, False), ("-O0", 0xE0, True), ("-O0", 0x00, False)]


def make_forms(rng, names):
    """Returns the forms of each module. RET and RSB end the forms of the other instructions."""
    opcodes = [opcode for opcode in OPCODES.values()
               if opcode.family not in ("privileged", "ret", "rsb")
               and (not names or opcode.name in names)]
    return [[Form(rng, opcode, threaded) for opcode in opcodes * (20 if names else 1)
             if enables or opcode.family != "psw"] for _, enables, threaded in MODULES]


def build(macro32, folder, modules):
    objects = []
    for number, (forms, (option, enables, _)) in enumerate(zip(modules, MODULES)):
        lines = ["\t.PSECT TABLE,NOWRT"] + ["FORMS::"] * (number == 0)
        lines += [f"\t.ADDRESS F{index}" for index in range(len(forms))]
        lines += ["\t.PSECT CODE,EXE,NOWRT"] + ["\tBISPSW #^X20", "\tRSB"] * bool(enables)
        for index, form in enumerate(forms):
            lines += [f"F{index}:", *form.source()]
        (folder / f"m{number}.mar").write_text("\n".join(lines) + "\n\t.END\n")
        subprocess.run([macro32, "--dialect=vax", option, "--watched", "-c", f"m{number}.mar"],
                       cwd=folder, check=True)
        objects.append(f"m{number}.o")
    subprocess.run([macro32, "--dialect=vax", *objects, HERE / "runner.mar", HERE / "main.c"],
                   cwd=folder, check=True)


def run(folder, cases, shared):
    data = b"".join(block[:TARGET] + little(index, 4) + block[TARGET + 4:]
                    for index, block in cases)
    output = subprocess.run([folder / "a.out"], input=shared + data, stdout=subprocess.PIPE,
                            check=True, timeout=200).stdout
    assert len(output) == len(data)
    return [bytearray(output[start:start + BLOCK]) for start in range(0, len(output), BLOCK)]


def defined_part(block):
    """Leaves out what the architecture does not define."""
    condition = longword(block, CONDITION)
    if condition == DECIMAL_DIVIDE or (condition and not FIRST_TRAP <= condition <= LAST_TRAP):
        return {"condition": condition}
    names = {CONDITION: "condition", PSW: "PSL", SP: "SP", **{4 * n: f"R{n}" for n in range(12)}}
    free_stack = range(STACK, longword(block, SP) - WORK)
    return {names.get(offset, f"{WORK + offset:X}"): longword(block, offset)
            for offset in range(0, BLOCK, 4) if offset != TARGET and offset not in free_stack}


def describe(form, before, ours, theirs):
    print(form.source()[0])
    print("  before:", " ".join(f"{name}={value:X}" for name, value in defined_part(before).items()
                                if name[0] in "RP"))
    for operand in form.operands:
        start = operand.fixed_address(None) - WORK
        print(f"  operand {operand.index}: {before[start:start + 32].hex()}")
    for name in theirs:
        if ours.get(name) != theirs[name]:
            print(f"  {name}: {ours.get(name, 0):08X}, simh {theirs[name]:08X}")


def main():
    seed = int(sys.argv[2]) if sys.argv[2:] else 1
    rng = random.Random(seed)
    modules, shared = make_forms(rng, sys.argv[3:]), tables(rng)
    forms = [(form, enables) for module, (_, enables, _) in zip(modules, MODULES)
             for form in module]
    cases = [(index, block) for index, (form, enables) in enumerate(forms)
             for values, block in [form.case(rng, enables) for _ in range(CASES_OF_A_FORM)]
             if not simulator.departs_from_manual(form.opcode.name, values)]
    assert len(cases) <= simulator.MOST_CASES
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        build(Path(sys.argv[1]).resolve() / "macro32", folder, modules)
        ours = run(folder, cases, shared)
        theirs = simulator.run(folder, [form for form, _ in forms], cases, shared)
    failures = Counter()
    for (index, before), one, other in zip(cases, ours, theirs):
        if one != other and defined_part(one) != defined_part(other):
            form = forms[index][0]
            failures[form.opcode.name] += 1
            if failures[form.opcode.name] <= 2:
                describe(form, before, defined_part(one), defined_part(other))
    exceptions = sum(longword(block, CONDITION) != 0 for block in theirs)
    print(f"seed {seed}: {len(cases)} cases, {exceptions} with exceptions; "
          f"differences: {dict(failures) or 'none'}")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())

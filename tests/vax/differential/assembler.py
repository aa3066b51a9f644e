"""Assembles the random programs for simh, so that its answers owe nothing to macro32."""
import re
from functools import cache

from machine import OPCODES, SIZES, little

REGISTERS = {**{f"R{n}": n for n in range(12)}, "AP": 12, "FP": 13, "SP": 14}
REGISTER = "|".join(REGISTERS)
MODES = {"R": 0x50, "(R)": 0x60, "-(R)": 0x70, "(R)+": 0x80, "@(R)+": 0x90}


@cache
def operand_pieces(text, description):
    """A piece is bytes, or an expression with its size and whether it is relative to its end."""
    size = SIZES[description[1]]
    if description[0] == "b":
        return [(text, size, True)]
    if match := re.fullmatch(rf"(.+)\[({REGISTER})\]", text):
        return [bytes([0x40 + REGISTERS[match[2]]]), *operand_pieces(match[1], description)]
    if text.startswith("#"):
        return [b"\x8f", (text[1:], size, False)]
    deferred = 0x10 * text.startswith("@")
    if not (match := re.search(rf"\b({REGISTER})\b", text)):
        return [bytes([0xEF + deferred]), (text.lstrip("@"), 4, True)]
    register = REGISTERS[match[1]]
    if mode := MODES.get(text.replace(match[1], "R")):
        return [bytes([mode + register])]
    displacement = text[:match.start() - 1].lstrip("@") or "0"
    return [bytes([0xE0 + deferred + register]), (displacement, 4, False)]


def pieces(line):
    name, _, rest = line.partition(" ")
    operands = rest.split(",") if rest else []
    if name in (".WORD", ".LONG", ".ADDRESS"):
        return [(text, 2 if name == ".WORD" else 4, False) for text in operands]
    if name == "POPL":
        name, operands = "MOVL", ["(SP)+", *operands]
    opcode = OPCODES[name]
    return [opcode.code] + [piece for pair in zip(operands, opcode.operands, strict=True)
                            for piece in operand_pieces(*pair)]


def assemble(lines, origin):
    """Returns the bytes, and the labels' addresses. An expression only adds and subtracts."""
    image, labels, fixups = bytearray(), {}, []
    for line in lines:
        if line.endswith(":"):
            labels[line[:-1]] = origin + len(image)
            continue
        for piece in pieces(line):
            if isinstance(piece, tuple):
                fixups.append((len(image), *piece))
                piece = bytes(piece[1])
            image += piece
    for at, text, size, relative in fixups:
        value = sum(int(f"{sign}1") * (int(term) if term.isdigit() else labels[term])
                    for sign, term in re.findall(r"([-+]?)(\w+)", text))
        if relative:
            value -= origin + at + size
            assert abs(value) < 1 << 8 * size - 1, f"{text} is out of reach"
        image[at:at + size] = little(value, size)
    return image, labels

"""Random changes to arrays and to the list of buffers, against sorted lists in Python.

usage: order_test.py BIN
"""
import random
import subprocess
import sys
import unittest
from pathlib import Path

BIN = Path(sys.argv.pop(1)).resolve()
SHOW = """SET (SUCCESS, OFF);
PROCEDURE tell (x)
    CASE GET_INFO (x, "type")
        [STRING]: MESSAGE (x);
        [INTEGER]: MESSAGE (STR (x));
        [BUFFER]: MESSAGE (GET_INFO (x, "name"));
        [OTHERWISE]: MESSAGE ("None");
    ENDCASE;
ENDPROCEDURE;
"""


def order(index):
    return isinstance(index, str), index


def array_steps(generator):
    """Yields each statement, with what it prints or None. Integers come before strings."""
    declared = generator.choice((0, 0, 4))
    yield f"a := CREATE_ARRAY ({declared}, -20)" if declared else "a := CREATE_ARRAY", None
    present, counter = set(), 0
    walks = generator.choice((0.02, 0.4))
    pools = generator.choice(("n", "c", "s", "nc", "ncs"))
    for _ in range(150):
        counter += 1
        index = {"n": generator.randrange(-20, 40), "c": counter // 2,
                 "s": f"k{generator.randrange(30)}"}[generator.choice(pools)]
        if generator.random() < 0.55:
            present.add(index)
            yield f"a {{{index!r}}} := 1", None
            continue
        forward = generator.random() < 0.5
        start, step = ("first", "next") if forward else ("last", "previous")
        walk = sorted(present, key=order, reverse=not forward) + [None]
        for place, index in enumerate(walk):
            yield f'tell (GET_INFO (a, "{step if place else start}"))', str(index)
            yield 'tell (GET_INFO (a, "current"))', str(index)
            if index is not None and generator.random() < 0.4:
                present.remove(index)
                yield f"a {{{index!r}}} := TPU$K_UNSPECIFIED", None
            if generator.random() > walks:
                break


def buffer_steps(generator):
    names = []
    for _ in range(300):
        name = "".join(generator.choices("ABC", k=generator.randint(1, 3)))
        find = f'GET_INFO (BUFFERS, "find_buffer", "{name.lower()}")'
        yield f"tell ({find})", name if name in names else "0"
        yield (f'tell (GET_INFO (BUFFERS, "find_prefix", "{name}") <> 0)',
               str(int(any(other.startswith(name) for other in names))))
        yield (f'tell (GET_INFO (BUFFERS, "find_file", "/{name}"))', name if name in names else "0")
        if name not in names:
            names.append(name)
            yield f'SET (OUTPUT_FILE, CREATE_BUFFER ("{name}"), "/{name}")', None
            continue
        for place, other in enumerate([*names, "0"]):
            yield f'tell (GET_INFO (BUFFERS, "{"next" if place else "first"}"))', other
            if other == name:
                yield f"b := {find}; DELETE (b)", None
        names.remove(name)
        yield 'tell (GET_INFO (BUFFERS, "previous"))', names[-1] if names else "0"


class Order(unittest.TestCase):
    def check(self, steps):
        source = SHOW + "".join(f"{statement};\n" for statement, _ in steps)
        result = subprocess.run([BIN / "tpu", "/NODISP/NOSEC/COMMAND=SYS$INPUT"], input=source,
                                capture_output=True, text=True, timeout=60, check=True)
        wanted = [line for _, line in steps if line is not None]
        self.assertTrue(wanted == result.stdout.splitlines(), source)

    def test_arrays(self):
        for seed in range(10):
            generator = random.Random(seed)
            self.check([step for _ in range(15) for step in array_steps(generator)])

    def test_buffers(self):
        self.check([('b := GET_INFO (BUFFERS, "first"); DELETE (b)', None),
                    *buffer_steps(random.Random(1))])


if __name__ == "__main__":
    unittest.main()

"""Names, records, locks and inherited state, for tpu and for eve in batch.

usage: files_test.py BIN
"""
import fcntl
import os
import resource
import signal
import struct
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

BIN = Path(sys.argv.pop(1)).resolve()
ATTRIBUTE = "user.spitbrook.rms"
EDIT = 'COPY_TEXT ("X"); eve_exit'
FLUSH = 'SLEEP ("0 0:0:0.01");'  # which writes journals


def as_records(*records):
    return b"".join(struct.pack("<H", len(data)) + data + b"\0" * (len(data) % 2)
                    for data in records)


class Case(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        os.chdir(folder.name)
        self.environment = dict(os.environ, HOME=os.getcwd(), TPU_JOURNAL=os.getcwd())

    def command(self, program, script, *arguments, status=0, env=None, **options):
        result = subprocess.run([BIN / program, "-e", script, *arguments], capture_output=True,
                                env={**self.environment, **(env or {})}, timeout=60, **options)
        self.assertEqual(status, result.returncode, result)
        return result.stdout.decode(errors="replace")

    def eve(self, *arguments, **options):
        return self.command("eve", *arguments, **options)

    def tpu(self, *arguments, **options):
        return self.command("tpu", *arguments, **options)

    @staticmethod
    def make(files):
        for name, text in files.items():
            Path(name).write_text(text)

    def assert_files(self, files):
        self.assertEqual(files, {str(path): path.read_text() for path in Path().rglob("*")
                                 if path.is_file()})


class Names(Case):
    def test_the_file_named_is_the_file_edited(self):
        others = {name: "other\n" for name in ("1000.txt", "README", "a", "ab.txt", "vi")}
        self.make(others)
        names = ["./100%.txt", "./readme", "./a*", "./a+b.txt", "./a,b", "./a;1", "./[a]:b ",
                 "./a.", "a^b.txt", "c++.txt", "USER", "NL", "editor", "out", "Dest"]
        for name in names:
            self.eve(EDIT, name, env={"USER": "vi", "EDITOR": "./vi", "OUT": "./vi",
                                      "DEST": "./vi"})
        self.assert_files({**others, **{name.removeprefix("./"): "X\n" for name in names}})

    def test_logical_names_still_translate(self):
        self.make({"real": "text\n"})
        for name in ("OUT", "out:", "my$file"):
            self.eve(EDIT, name, env={"OUT": "./real", "MY_FILE": "./real"})
        self.tpu('WRITE_FILE (CREATE_BUFFER ("b", "in"), "out")', env={"IN": "real", "OUT": "copy"})
        self.eve(EDIT, "real", "/OUTPUT=out", env={"OUT": "./copy"})
        self.assert_files({"real": "XXXtext\n", "copy": "XXXtext\n", "out": "XXXXtext\n"})

    def test_a_vms_name_finds_any_case_and_a_list_opens_each(self):
        self.make({"NOTES.TXT": "n\n", "b.txt": "b\n"})
        self.eve('COPY_TEXT ("1"); eve_write_file ("notes.txt"); eve_next_buffer;' + EDIT,
                 "notes.txt,B.TXT")
        self.assert_files({"NOTES.TXT": "1n\n", "b.txt": "Xb\n"})

    def test_names_that_are_not_utf8(self):
        old, twin, new = map(os.fsdecode, (b"l\xe9", "lé".encode(), b"\xff\xe9/n\xe9"))
        Path(new).parent.mkdir()
        self.make({old: "old\n"})
        self.eve(EDIT, old)
        self.assertIn("/lé\n", self.tpu('MESSAGE (FILE_SEARCH ("l*"))'))
        self.make({twin: "twin\n"})
        for name in (old, twin, new):
            self.eve(EDIT, "./" + name)
        self.assert_files({old: "XXold\n", twin: "Xtwin\n", new: "X\n"})

    def test_home_and_a_line_number(self):
        Path("home").mkdir()
        self.make({"home/h.txt": "1\n2\n3\n"})
        home = {"HOME": str(Path("home").resolve())}
        self.eve(EDIT, "+3", "~/h.txt", "/OUTPUT=~/output", env=home)
        self.eve('eve_do ("get file ~/h.txt");' + EDIT, env=home)
        self.assert_files({"home/h.txt": "X1\n2\n3\n", "home/output": "1\n2\nX3\n"})

    def test_in_batch_another_file_is_kept_as_a_version(self):
        self.make({"a.txt": "draft\n", "keep.txt": "precious\n", "NOTES.TXT": "precious\n"})
        output = self.eve('eve_do ("write file keep.txt"); eve_do ("write file notes.txt");'
                          'eve_do ("write file keep.txt"); eve_do ("write file a.txt")', "a.txt")
        self.assertIn("kept as", output)
        self.assert_files({"a.txt": "draft\n", "keep.txt": "draft\n", "keep.txt;1": "precious\n",
                           "notes.txt": "draft\n", "NOTES.TXT": "precious\n"})

    def test_in_batch_what_another_writer_added_is_kept(self):
        for save in ("eve_exit", 'WRITE_FILE (CURRENT_BUFFER, "./f"); QUIT (OFF)'):
            self.make({"f": "one\n"})
            self.eve(f'COPY_TEXT ("X"); SPAWN ("echo theirs >> f"); {save}', "f")
            self.assert_files({"f": "Xone\n", "f;1": "one\ntheirs\n"})
            os.unlink("f;1")

    def test_a_section_or_a_journal_takes_no_other_files_place(self):
        self.make({"tools": "precious\n", "a.txt": "precious\n"})
        self.assertIn("not a journal", self.tpu(
            'SAVE ("tools"); SAVE ("a.txt"); b := CREATE_BUFFER ("b");'
            'SET (JOURNALING, b, ON, "tools"); POSITION (b); COPY_TEXT ("x");' + FLUSH))
        for name in ("tools", "a.txt;1"):
            self.assertEqual("precious\n", Path(name).read_text())
        self.assertTrue(Path("tools.tpu$section").exists())

    def test_open_files_are_written_through(self):
        self.make({"a": "text\n"})
        os.symlink("/dev/stdout", "link.x")
        for script, middle in (('WRITE_FILE (b, "/dev/fd/1")', b"text\n"),
                               ('WRITE_FILE (b, "./link.x")', b"text\n"),
                               ('SAVE ("/dev/stdout")', b"Spitbrook TPU section")):
            with open("log", "wb", buffering=0) as log:
                log.write(b"earlier\n")
                subprocess.run([BIN / "tpu", "-e", 'SET (SUCCESS, OFF); '
                                f'b := CREATE_BUFFER ("b", "a"); {script}'],
                               stdout=log, check=True, timeout=60)
                log.write(b"later\n")
            self.assertRegex(Path("log").read_bytes(), b"(?s)^earlier\n%s.*later\n$" % middle)


class Records(Case):
    def edit(self, contents, attributes=None, script=EDIT):
        """Returns the new contents, and the attributes that say how to read them."""
        for path in Path().iterdir():
            path.unlink()
        Path("f").write_bytes(contents)
        if attributes:
            Path(".f.rms").write_text(f"version=1 {attributes}")
        self.eve(script, "f")
        line = (os.getxattr("f", ATTRIBUTE).decode() if ATTRIBUTE in os.listxattr("f")
                else Path(".f.rms").read_text() if Path(".f.rms").exists() else "")
        fields = dict(word.split("=") for word in line.split())
        return Path("f").read_bytes(), " ".join(
            f"{key}={fields[key]}" for key in ("rfm", "rat", "mrs", "layout") if key in fields)

    def test_form_feeds_and_nuls_stay(self):
        self.assertEqual((b"Xone\n\f\ntwo\f\na\0b\n\xe9\n", "rfm=2 rat=2 mrs=0 layout=1"),
                         self.edit(as_records(b"one", b"\f", b"two\f", b"a\0b", b"\xe9")))
        self.assertEqual((b"Xone\n\f\n", ""), self.edit(as_records(b"one", b"\f")))
        self.assertIn("one\n\f\n", self.tpu('WRITE_FILE (CREATE_BUFFER ("b", "-"), "-")',
                                            input=as_records(b"one", b"\f")))

    def test_a_line_feed_in_a_record_stays_in_it(self):
        rest = (b"two", b"a\nb", b"four", b"five")
        self.assertEqual((as_records(b"Xone", *rest), "rfm=2 rat=2 mrs=0 layout=2"),
                         self.edit(as_records(b"one", *rest)))

    def test_attributes_stay_true(self):
        overstrike = "SET (OVERSTRIKE, CURRENT_BUFFER);" + EDIT
        for before, script, after in (
                ((as_records(b"ab", b"c"), "rfm=2 rat=1 layout=2"), EDIT,
                 (as_records(b"Xab", b"c"), "rfm=2 rat=1 mrs=0 layout=2")),
                ((b"abcdef", "rfm=1 mrs=3"), overstrike, (b"Xbcdef", "rfm=1 rat=0 mrs=3 layout=0")),
                ((b"abcdef", "rfm=1 mrs=3"), EDIT, (b"Xabc\ndef\n", "rfm=2 rat=0 mrs=0 layout=1")),
                ((b"ab\n", "rfm=2 rat=2 mrs=2 layout=1"), EDIT,
                 (b"Xab\n", "rfm=2 rat=2 mrs=0 layout=1")),
                ((as_records(b"\1\x8dab"), "rfm=3 rat=4 fsz=2 layout=2"), EDIT,
                 (b"Xab\n", "rfm=2 rat=2 mrs=0 layout=1")),
                ((b"ab\n", "rfm=5 rat=2 layout=1"),
                 "SET (RECORD_MODE, CURRENT_BUFFER, STREAM);" + EDIT, (b"Xab\r\n", ""))):
            self.assertEqual(after, self.edit(*before, script))

    def test_damaged_records_are_named_and_kept(self):
        damaged = as_records(b"one", b"two", b"three", b"a long last line")[:-5]
        Path("f").write_bytes(damaged)
        self.assertIn("variable-length records are damaged", self.eve("eve_write_file", "f"))
        self.assertEqual(damaged, Path("f").read_bytes())

    def test_later_attributes_are_left_alone(self):
        self.make({"f": "text\n", ".f.rms": "version=2"})
        for script in ('CREATE_BUFFER ("b", "f")', 'WRITE_FILE (CREATE_BUFFER ("b"), "f")'):
            self.assertIn("later version", self.tpu(script, status=1))
        self.assert_files({"f": "text\n", ".f.rms": "version=2"})

    def test_commands_come_as_source_does(self):
        Path("go.eve").write_bytes(as_records(b"\f", b"tpu copy_text ('ran')") + b"\0" * 100)
        self.eve("eve_exit", "f", "/INITIALIZATION=go", "/COMMAND=NL:")
        self.eve('eve$execute_file ("go"); eve_exit', "f")
        self.assertEqual("ran\n", Path("f").read_text())

    def test_a_file_that_a_program_is_writing(self):
        Path("hold.mar").write_text(
            "\t.PSECT D,NOEXE,LONG\nF:\t$FAB FNM=<f>,FAC=PUT,SHR=SHARING\nL:\t.ASCID /open/\n"
            "\t.PSECT C,EXE\n\t.ENTRY M,0\n\t$OPEN FAB=F\n\tPUSHAQ L\n\tCALLS #1,G^LIB$PUT_OUTPUT\n"
            "\tPUSHAQ L\n\tCALLS #1,G^LIB$GET_INPUT\n\tRET\n\t.END M\n")
        source = Path("hold.mar").read_text()
        for sharing, may_read in (("NIL", False), ("GET", True)):
            self.make({"f": "old\n", "hold.mar": source.replace("SHARING", sharing)})
            subprocess.run([BIN / "macro32", "hold.mar", "-o", "hold"], check=True)
            with subprocess.Popen(["./hold"], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                  stderr=subprocess.DEVNULL) as held:
                self.assertEqual(b"open\n", held.stdout.readline())
                self.tpu('CREATE_BUFFER ("b", "f")', status=int(not may_read))
                self.assertIn("locked", self.tpu('WRITE_FILE (CREATE_BUFFER ("b"), "f")', status=1))
            self.assertEqual("old\n", Path("f").read_text())

    def test_a_first_release_journal_of_records(self):
        """That release dropped form feeds as it read, so its offsets do not count them."""
        def number(value):
            rest = value >> 7
            return bytes([value & 127 | 128]) + number(rest) if rest else bytes([value])

        def record(*fields):
            data = b"".join(number(field) if isinstance(field, int) else number(len(field)) + field
                            for field in fields)
            checksum = 2166136261
            for byte in data:
                checksum = (checksum ^ byte) * 16777619 % 2 ** 32
            return struct.pack("<II", len(data), checksum) + data

        Path("f").write_bytes(as_records(b"one\f", b"two"))
        facts = Path("f").stat()
        Path("j").write_bytes(
            b"Spitbrook TPU journal\n\1"
            + record(b"F", b"./f", facts.st_size, facts.st_mtime_ns, *[0] * 5)
            + record(4, 0, b"X"))
        self.tpu('WRITE_FILE (RECOVER_BUFFER ("f", "j"))')
        self.assertEqual("one\nXtwo\n", Path("f").read_text())

    def test_a_later_journal_is_refused_by_name(self):
        Path("j").write_bytes(b"Spitbrook TPU journal\n\2rest")
        self.assertIn("later release", self.tpu('x := RECOVER_BUFFER ("f", "j")'))
        self.assertEqual(b"Spitbrook TPU journal\n\2rest", Path("j").read_bytes())


class Inherited(Case):
    def test_children_are_waited_for_whatever_became_of_signals(self):
        def spoil():
            signal.signal(signal.SIGCHLD, signal.SIG_IGN)
            signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
        self.assertEqual("SigBlk:\t0000000000000000\nsent\n", self.tpu(
            'SPAWN ("exec grep SigBlk /proc/self/status"); b := CREATE_BUFFER ("b");'
            'p := CREATE_PROCESS (b, "echo sent; exit"); MESSAGE (STR (b))', preexec_fn=spoil))

    def test_an_ignored_interrupt_stays_ignored(self):
        self.assertEqual("went on\n", self.tpu(
            'SPAWN ("kill -INT $PPID"); LOOP i := INT (STR (i = 1)) + 1; EXITIF i = 2; ENDLOOP;'
            'MESSAGE ("went on")', preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_IGN)))

    def test_input_that_stops_blocking_within_a_line(self):
        its_input, feed = os.pipe()
        with subprocess.Popen([BIN / "tpu", "-e", 'MESSAGE ("go"); MESSAGE (READ_LINE (""))'],
                              stdin=its_input, stdout=subprocess.PIPE) as child:
            self.assertEqual(b"go\n", child.stdout.readline())
            os.set_blocking(its_input, False)
            for part in (b"tw", b"o\n"):
                os.write(feed, part)
                time.sleep(0.1)
            os.close(feed)
            os.close(its_input)
            self.assertEqual(b"two\n", child.stdout.read())

    def test_non_blocking_streams(self):
        text = b"".join(b"line %d\n" % number for number in range(3000))
        for script in ('WRITE_FILE (CREATE_BUFFER ("b", "-"), "-")',
                       'LOOP x := READ_LINE (""); EXITIF x = ""; MESSAGE (x); ENDLOOP'):
            (its_input, feed), (drain, its_output) = os.pipe(), os.pipe()
            fcntl.fcntl(drain, fcntl.F_SETPIPE_SZ, 4096)
            for fd in (its_input, its_output):
                os.set_blocking(fd, False)
            child = subprocess.Popen([BIN / "tpu", "-e", script], stdin=its_input,
                                     stdout=its_output)
            os.close(its_input)
            os.close(its_output)
            with open(feed, "wb") as stream:
                time.sleep(0.1)
                stream.write(text)
            with open(drain, "rb") as stream:
                time.sleep(0.1)
                self.assertTrue(text == stream.read(), script)
            self.assertEqual(0, child.wait())

    def test_messages_do_not_go_into_a_file_that_took_a_closed_streams_place(self):
        self.make({"f": "old\n"})
        self.tpu('POSITION (CREATE_BUFFER ("b", "f", , "j")); COPY_TEXT ("X");' + FLUSH
                 + 'MESSAGE ("noise"); SPAWN ("kill -9 $PPID")', status=-9,
                 preexec_fn=lambda: os.close(1))
        self.assertNotIn(b"noise", Path("j").read_bytes())

    def test_limits_show_in_the_status(self):
        self.tpu("a := CREATE_ARRAY (70000000)", status=1)
        self.tpu("ON_ERROR ENDON_ERROR; a := CREATE_ARRAY (70000000)")

    @unittest.skipIf(b"__asan_init" in (BIN / "tpu").read_bytes(), "ASan needs much address space")
    def test_little_address_space(self):
        outcomes = set()
        for size in range(20 << 20, 120 << 20, 4 << 20):
            result = subprocess.run(
                [BIN / "eve", "-e", 'MESSAGE ("ran")'], capture_output=True, env=self.environment,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (size, size)))
            outcomes.add((result.returncode, result.stdout + result.stderr))
        self.assertEqual({(0, b"ran\n"), (1, b"eve: error: out of memory\n")}, outcomes)


if __name__ == "__main__":
    unittest.main()

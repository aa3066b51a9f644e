"""On a terminal: what is asked before a file is replaced or run, and what is recovered where."""
import os
import signal
from pathlib import Path

from terminal import BIN, CTRL_Z, TerminalCase, do, main


class FileCase(TerminalCase):
    def launch(self, arguments, ready, variables=""):
        self.start(f"{variables} sh -c 'echo $$ > .pid; exec eve {arguments}'", ready)

    def kill_after(self, keys):
        """A journal is written before the editor waits for the key after a message."""
        self.press(keys, do("tpu message ('idle ' + str (6 * 7))"))
        self.see("idle 42")
        self.press(do("tpu message ('idle ' + str (7 * 7))"))
        self.see("idle 49")
        os.kill(self.pid(), signal.SIGKILL)
        self.see("status")

    def leave(self, keys=do("quit")):
        self.press(keys)
        self.see("status 0")

    def assert_texts(self, texts):
        self.assertEqual(texts, {name: Path(name).read_text() for name in texts})


class Replacing(FileCase):
    def test_it_asks_about_another_file(self):
        for command in ("write file g.txt", "save file as ./g.txt", "save extended eve g.txt",
                        "tpu write_file (current_buffer, 'g.txt')"):
            Path("g.txt").write_text("precious\n")
            self.eve("mine\n")
            self.press(do(command))
            self.see("g.txt already exists")
            self.leave("n\r" + CTRL_Z)
            self.assert_texts({"g.txt": "precious\n"})
        self.eve("mine\n", "/OUTPUT=g.txt")
        self.press("1", do("write"))
        self.see("g.txt already exists")
        self.leave("y\r2" + CTRL_Z)
        self.assert_texts({"g.txt": "12mine\n", "f.txt": "mine\n"})

    def test_a_name_given_on_leaving(self):
        Path("g.txt").write_text("precious\n")
        self.launch("", "Buffer: MAIN", "EDITOR=./g.txt")
        self.press("text", CTRL_Z, "g.txt\r")
        self.see("g.txt already exists")
        self.leave("n\r" + CTRL_Z + "editor\r")
        self.assert_texts({"g.txt": "precious\n", "editor": "text\n"})

    def test_the_first_file_is_still_watched_after_saving_as_another(self):
        self.eve("old\n")
        self.press("1", do("write copy.txt", "write f.txt"), "2", do("write copy.txt"))
        self.wait(lambda: Path("copy.txt").exists() and Path("copy.txt").read_text() == "12old\n",
                  "the copy")
        Path("f.txt").write_text("theirs\n")
        self.press(do("write f.txt"))
        self.see("The file has changed on disk")
        self.assertEqual("theirs\n", self.finish("n\r" + CTRL_Z))

    def test_any_start_tells_of_a_save_that_was_cut_off(self):
        Path("f.txt").write_text("old\n")
        os.link("f.txt", "link")
        command = ("tpu -e 'b := CREATE_BUFFER (\"b\", \"f.txt\"); POSITION (b);"
                   " COPY_TEXT (\"new \"); WRITE_FILE (b)'")
        inject = f"{BIN.parent}/tests/inject/inject log spitbrook-saved"
        self.start(f"{inject} 0 0 {command}", "status 0")
        number = Path("log").read_text().split("\n").index("ftruncate ") + 1
        self.start(f"{inject} {number} kill {command}", "status 137")
        copy, = Path().glob("spitbrook-saved-*")
        self.assertEqual("new new old\n", copy.read_text())
        self.launch("", f"Whole text is in {copy}")
        copy.unlink()
        self.launch("", "Buffer: MAIN")
        self.assertEqual([], list(self.home.rglob("unfinished/*")))


class Recovery(FileCase):
    def test_after_saving_as_another_file(self):
        for name in ("copy.txt", "f.txt"):
            self.eve("old\n")
            Path("copy.txt").unlink(missing_ok=True)
            self.kill_after("1" + do("write copy.txt") + "2")
            self.launch(f"/RECOVER {name}", "Recovery complete")
            self.leave(CTRL_Z)
            self.assert_texts({"f.txt": "old\n", "copy.txt": "12old\n"})

    def test_with_an_output_file(self):
        self.eve("old\n", "/OUTPUT=g.txt")
        self.kill_after("1")
        self.launch("/RECOVER f.txt", "Recovery complete")
        self.leave(CTRL_Z)
        self.assert_texts({"f.txt": "old\n", "g.txt": "1old\n"})

    def crash_with_three_buffers(self):
        self.eve("old\n")
        self.kill_after("A" + do("get file new.txt") + "B" + do("buffer scratch") + "C")
        self.launch("", "Buffer: MAIN")

    def test_all(self):
        self.crash_with_three_buffers()
        self.press(do("recover buffer all"))
        self.see("Recovered 3 buffers.")
        self.press(do("recover buffer all"))
        self.see("There are no journals")
        self.leave(do("buffer scratch", "write c.txt") + CTRL_Z + "y\ry\r")
        self.assert_texts({"f.txt": "Aold\n", "new.txt": "B\n", "c.txt": "C\n"})

    def test_by_name_and_from_the_list(self):
        self.crash_with_three_buffers()
        self.press(do("recover buffer scratch", "write c.txt", "recover buffer *"))
        self.see("Buffer to recover:")
        journal, = self.home.rglob("NEW_TXT-*")
        self.see(journal.name)
        self.see("F_TXT-")
        self.press(journal.name, "\r", do("write", "recover buffer nothing"))
        self.see("There is no journal to recover for nothing")
        self.leave(do("recover buffer f.txt") + CTRL_Z)
        self.assert_texts({"f.txt": "Aold\n", "new.txt": "B\n", "c.txt": "C\n"})

    def test_files_of_one_name_in_two_folders(self):
        Path("sub").mkdir()
        for name in ("f.txt", "sub/f.txt"):
            self.launch(name, "Buffer: F.TXT")
            self.kill_after(name)
        self.launch("", "Buffer: MAIN")
        self.leave(do("recover buffer all") + CTRL_Z + "y\r")
        self.assert_texts({"f.txt": "f.txt\n", "sub/f.txt": "sub/f.txt\n"})


class KeyJournals(FileCase):
    def test_another_file_is_refused(self):
        Path("later.tjl").write_bytes(b"Spitbrook TPU keystrokes\n\2")
        self.eve("precious\n", "/JOURNAL=f.txt", ready="f.txt is not a journal file")
        self.assertEqual("precious\n", self.finish(do("quit")))
        self.eve(None, "/JOURNAL=later", ready="later release")
        self.leave()
        self.assertEqual(b"Spitbrook TPU keystrokes\n\2", Path("later.tjl").read_bytes())

    def test_a_file_saved_under_its_name_stays(self):
        self.eve("", "/JOURNAL=f.txt")
        self.assertEqual("text\n", self.finish("text" + CTRL_Z + "y\r"))

    def test_a_replay_keeps_step_past_a_new_question(self):
        self.eve("old\n", "/JOURNAL=j")
        self.kill_after("1" + do("write g.txt") + "2")
        self.eve(None, "/JOURNAL=j", "/RECOVER", ready="g.txt already exists")
        self.press("y\r")
        self.see("idle 49")
        self.leave(CTRL_Z)
        self.assert_texts({"g.txt": "12old\n"})

    def test_one_that_waits_is_kept(self):
        self.eve("old\n", "/JOURNAL=j")
        self.kill_after("first ")
        self.eve(None, "/JOURNAL=j", ready="kept for /RECOVER")
        self.leave()
        self.assertEqual([Path("j.tjl")], list(Path().glob("j.*")))
        self.eve(None, "/JOURNAL=j", "/RECOVER", ready="first old")
        self.assertEqual("first old\n", self.finish())
        self.assertEqual([], list(Path().glob("j.*")))


class Trust(FileCase):
    ASKS = "Trust it and run it"

    def setUp(self):
        super().setUp()
        Path("kit").mkdir()
        os.chdir("kit")

    def answer(self, answer, ready, variables=""):
        self.launch("", self.ASKS, variables)
        self.press(answer)
        self.see(ready)

    def test_a_file_here_runs_once_its_content_is_agreed(self):
        for name, text in (("tpu$command.tpu", "copy_text ('ran%d')"),
                           ("EVE$INIT.EVE", "tpu copy_text ('ran%d')")):
            Path(name).write_text(text % 1)
            self.answer("\r", f"Not run: {name}")
            self.assertNotIn("ran1", self.screen())
            self.answer("y\r", "ran1")
            self.launch("", "ran1")
            Path(name).write_text(text % 2)
            self.answer("no\r", "Not run")
            Path(name).unlink()

    def test_a_logical_name_that_leads_here(self):
        Path("mine.tpu").write_text("procedure tpu$local_init copy_text ('ran') endprocedure")
        self.start("eve /COMMAND=mine -e 'save (\"mine\")'", "status 0")
        for variable in ("TPU_SECTION=mine", "TPU_COMMAND=./mine.tpu"):
            self.answer("n\r", "Not run: mine.tpu", variable)
            self.answer("yes\r", "ran", variable)

    def test_named_files_and_the_users_own_run_unasked(self):
        Path("tpu$command.tpu").write_text("copy_text ('ran')")
        self.launch("/COMMAND=tpu\\$command", "ran")
        self.launch("", "ran", "TPU_COMMAND=~/kit/tpu\\$command.tpu")
        (self.home / "eve$init.eve").write_text("tpu copy_text ('own')")
        self.answer("n\r", "own")
        os.chdir(self.home)
        self.launch("", "own")

    def test_a_file_here_cannot_pass_for_one_at_home(self):
        Path("a.txt").write_text("plain\n")
        Path("SYS$LOGIN:EVE$INIT.EVE").write_text("tpu copy_text ('decoy')")
        self.launch("a.txt", "plain")
        self.assertNotIn("decoy", self.screen())
        Path("SYS$LOGIN:mine.tpu").write_text("copy_text ('decoy')")
        (self.home / "mine.tpu").write_text("copy_text ('own')")
        self.launch("/COMMAND=SYS\\$LOGIN:mine.tpu", "own")
        Path("eve$init.eve").write_text("tpu copy_text ('decoy')")
        self.answer("n\r", "Not run", "HOME=.")

    def test_a_later_agreement_is_left_alone(self):
        Path("tpu$command.tpu").write_text("copy_text ('ran')")
        self.answer("y\r", "ran")
        stored, = self.home.rglob("agreed/*")
        self.assertTrue(stored.read_bytes().startswith(b"Spitbrook TPU agreement\n\1"))
        stored.write_bytes(b"Spitbrook TPU agreement\n\2")
        self.answer("y\r", "a later release")
        self.assertEqual(b"Spitbrook TPU agreement\n\2", stored.read_bytes())


if __name__ == "__main__":
    main()

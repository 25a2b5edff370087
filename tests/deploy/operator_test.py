"""What the operator's pages promise of flags, limits and formats, against the real programs."""
import os
import re
import sqlite3
import struct
import subprocess
import zlib
from contextlib import closing

from programs import BIN, SOURCE, ProgramTest

ARCHIVE = SOURCE / "tests/store/format-1/s.aspire"
ARCHIVE_MAGIC = b"ASPIRe session\r\n"


def page(name):
    return (SOURCE / "docs" / name).read_text()


def in_next_format(record, position, kind):
    """The record as a later release might seal it; docs/storage.md has the layout."""
    rest = struct.pack("<H", 3) + record[6:]
    return struct.pack("<I", zlib.crc32(struct.pack("<qq", position, kind) + rest)) + rest


class ManualTest(ProgramTest):
    def test_the_tables_of_flags_match_the_help(self):
        for name, command in (("server.md", ["aspire-server"]),
                              ("load.md", ["aspire", "bench", "load"])):
            with self.subTest(name):
                usage = self.succeed(BIN / command[0], *command[1:], "--help")
                table = page(name).split("| Flag | Default |")[1].split("\n\n")[0]
                listed = " ".join(re.findall(r"^\| (.*?) \|", table, re.M))
                self.assertEqual(set(re.findall(r"--[a-z-]+", listed)) - {"--help"},
                                 set(re.findall(r"^  (--[a-z-]+)", usage, re.M)))

    def test_every_log_key_is_listed(self):
        calls = [call for path in (SOURCE / "server").rglob("*.[ch]*")
                 for call in re.findall(r"(?:Log|log_?|throttled|RefuseAccess)\((.*?)\);",
                                        path.read_text(), re.S)]
        keys = set(re.findall(r'{"(\w+)",', " ".join(calls)))
        self.assertIn("session", keys)
        self.assertEqual(keys - set(re.findall(r"`(\w+)`", page("monitoring.md"))), set())


class StoreTest(ProgramTest):
    def fail_to(self, *command, **options):
        done = subprocess.run(command, text=True, capture_output=True, timeout=60, **options)
        self.assertNotEqual(done.returncode, 0)
        return done.stderr

    def test_an_empty_store_is_refused_and_a_last_newline_is_not_part_of_one(self):
        server = (BIN / "aspire-server", "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0")
        self.assertIn("--store: it must not be empty", self.fail_to(*server, "--store", ""))
        running = self.start(*server, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
                             env={**os.environ, "ASPIRE_STORE": f"sqlite:{self.folder}/a.db\n"})
        self.assertIn("listening", running.stdout.readline())
        self.assertTrue((self.folder / "a.db").exists())

    def test_a_later_release_s_archive_is_refused_by_name(self):
        later = self.folder / "later.aspire"
        record = ARCHIVE.read_bytes().removeprefix(ARCHIVE_MAGIC)
        later.write_bytes(ARCHIVE_MAGIC + in_next_format(record, 0, 4))
        self.start_server()
        for command in (["sessions", "import"], ["replay"]):
            self.assertIn("the archive has format 3, and this release reads up to 2",
                          self.fail_to(BIN / "aspire", *command, later, "--server", self.grpc))

    def test_a_later_release_s_session_is_refused_by_name_and_kept(self):
        self.start_server()
        self.succeed(BIN / "aspire", "sessions", "import", ARCHIVE, "--server", self.grpc)
        self.server.terminate()
        self.server.wait()
        with closing(sqlite3.connect(self.folder / "sessions.db", isolation_level=None)) as store:
            store.create_function("in_next_format", 3, in_next_format)
            store.execute("UPDATE aspire_records SET body = in_next_format(body, position, kind) "
                          "WHERE kind = 3")
            records = store.execute("SELECT * FROM aspire_records").fetchall()
            self.start_server()
            self.assertRegex(
                self.fail_to(BIN / "aspire", "sessions", "show", "s", "--server", self.grpc),
                r"needs a later aspire-server: snapshot \d+ has format 3")
            self.assertEqual(store.execute("SELECT * FROM aspire_records").fetchall(), records)

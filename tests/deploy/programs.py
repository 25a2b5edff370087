"""Starts the real programs, on loopback, for as long as a test lasts."""
import os
import re
import subprocess
import tempfile
import time
import unittest
import urllib.request
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("ASPIRE_BIN_DIR", SOURCE / "build/bin"))
PATIENCE_S = 60


def get(url):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as response:
        return response.read().decode()


class ProgramTest(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def start(self, *command, **options):
        process = self.enterContext(subprocess.Popen(command, text=True, **options))
        self.addCleanup(process.kill)
        return process

    def start_server(self, *flags):
        """Its standard error goes to server.log."""
        with open(self.folder / "server.log", "w") as log:
            self.server = self.start(
                BIN / "aspire-server", "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0",
                "--store", f"sqlite:{self.folder}/sessions.db", *flags,
                stdout=subprocess.PIPE, stderr=log)
        ports = re.search(r"grpc=(\S+) http=(\S+)", self.server.stdout.readline())
        self.assertTrue(ports, (self.folder / "server.log").read_text())
        self.grpc, self.http = ports.groups()

    def succeed(self, *command, **options):
        done = subprocess.run(command, text=True, capture_output=True, **options)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        return done.stdout

    def eventually(self, condition):
        end = time.monotonic() + PATIENCE_S
        while not (result := condition()):
            self.assertLess(time.monotonic(), end, "waited too long")
            time.sleep(0.02)
        return result

"""Where the build is, and how to run its programs."""

import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("ASPIRE_BUILD_DIR", ROOT / "build"))
ASPIRE = BUILD / "bin" / "aspire"


def aspire(*arguments):
    return subprocess.run([ASPIRE, *arguments], capture_output=True, text=True, timeout=120)


class Server:
    def __init__(self, *flags, listen="127.0.0.1:0", http="127.0.0.1:0", store="memory"):
        self.process = subprocess.Popen(
            [BUILD / "bin" / "aspire-server", "--listen", listen, "--http", http, "--store", store,
             "--log-level", "warning", *flags], stdout=subprocess.PIPE, text=True)
        said = dict(word.split("=") for word in self.process.stdout.readline().split()
                    if "=" in word)
        self.address, self.http = said["grpc"], said["http"]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    def stop(self):
        self.process.terminate()
        try:
            self.process.communicate(timeout=30)
        finally:
            self.process.kill()

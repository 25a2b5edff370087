"""A root file system with a bundle in it, set up as awkwardly as a robot's computer may be.

It needs the namespaces that bundle.sh makes. What it starts ends with them.
"""

import errno
import json
import os
import platform
import subprocess
import time
from pathlib import Path

import seccomp

BUNDLE = "/opt/my robot: $HOME"
# Calls are numbered alike on every architecture from 424 on, which came with Linux 5.1.
CALLS_SINCE_LINUX_4_9 = ["statx", "io_pgetevents", "rseq", *range(424, 512)]
# Modules that a system may have, lack, or have built for a newer C library than the bundle's.
NSSWITCH = "passwd: compat systemd\nhosts: mdns4_minimal [NOTFOUND=return] myhostname files\n"


def mount(*arguments, check=True):
    return subprocess.run(["mount", *arguments], check=check, capture_output=not check)


def wait_for(what, condition, timeout_s=180):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"Waited in vain for {what}"
        time.sleep(0.25)
    return result


class Program:
    """A running program, whose output goes to a file."""

    def __init__(self, command, log, **options):
        self.log = log
        with log.open("w") as output:
            self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output,
                                            stderr=subprocess.STDOUT, **options)
        self._reader = log.open()
        self._unread = ""
        self._records = []

    def text(self):
        return self.log.read_text()

    def records(self):
        """The lines of JSON so far."""
        *lines, self._unread = (self._unread + self._reader.read()).split("\n")
        self._records += [json.loads(line) for line in lines if line.startswith("{")]
        return self._records


class BareSystem:
    def __init__(self, root, bundle, architecture):
        self.root = root.resolve()
        self.emulated = architecture != platform.machine()
        self.programs = []
        subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
        if self.emulated:
            self._register_qemu(architecture)
        for folder in ["/dev", "/etc", "/proc", "/tmp", "/usr/local/bin", BUNDLE]:
            self.path(folder).mkdir(parents=True, exist_ok=True)
        for folder in ["/dev", "/proc"]:
            mount("--rbind", folder, self.path(folder))
        for folder in ["/tmp", "/usr/local/bin"]:
            mount("-t", "tmpfs", "none", self.path(folder))
        mount("--bind", "-o", "ro", bundle, self.path(BUNDLE))

        for program in (bundle / "bin").glob("aspire*"):
            self.path(f"/usr/local/bin/{program.name}").symlink_to(f"{BUNDLE}/bin/{program.name}")
        self.path("/etc/nsswitch.conf").write_text(NSSWITCH)
        self.path("/etc/hosts").write_text("127.0.0.1 planner\n")
        # As ROS does, offer other libraries under the names of the bundle's.
        self.path("/tmp/ros").mkdir()
        for library in (bundle / "lib").glob("*.so*"):
            self.path(f"/tmp/ros/{library.name}").write_text("Not a library.")

    def path(self, inside):
        return self.root / inside.lstrip("/")

    def start(self, *command, outside=False, **variables):
        log = self.path(f"/tmp/{len(self.programs)}-{Path(command[0]).name}.log")
        environment = {"PATH": "/usr/local/bin:/usr/bin:/bin", "HOME": "/tmp",
                       "LD_LIBRARY_PATH": "/tmp/ros", "LD_PRELOAD": "/tmp/ros/libc.so.6",
                       "QEMU_CPU": "cortex-a72" if platform.machine() == "x86_64" else "max"}
        program = Program(command, log, env=environment | variables,
                          preexec_fn=None if outside else self._enter)
        self.programs.append(program)
        return program

    def run(self, *command, status=0, **variables):
        program = self.start(*command, **variables)
        assert program.process.wait(timeout=300) == status, f"{command} ended wrongly"
        return program.text()

    def _enter(self):
        old_kernel = seccomp.SyscallFilter(seccomp.ALLOW)
        for call in CALLS_SINCE_LINUX_4_9:
            old_kernel.add_rule(seccomp.ERRNO(errno.ENOSYS), call)
        old_kernel.load()
        os.chroot(self.root)
        os.chdir("/tmp")

    @staticmethod
    def _register_qemu(architecture):
        """From Linux 6.7 a namespace has its own table. Before that, the host's must serve."""
        table = Path("/proc/sys/fs/binfmt_misc")
        if mount("-t", "binfmt_misc", "none", table, check=False).returncode == 0:
            rule = Path(f"/usr/lib/binfmt.d/qemu-{architecture}.conf").read_text()
            (table / "register").write_text(rule.strip())

"""Finds libraries, and the packages that they came from, in a root that cmake/sysroot.sh made."""

import email
import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path


class BundleError(Exception):
    """The bundle cannot be made, for a reason that its maker can mend."""


@dataclass(frozen=True, order=True)
class Package:
    name: str
    version: str
    source: str
    source_version: str


@dataclass(frozen=True)
class Linkage:
    """What an ELF file asks of the loader."""

    loader: str | None
    needed: list[str]


def read_linkage(file: Path) -> Linkage:
    text = subprocess.run(
        ["readelf", "--wide", "--program-headers", "--dynamic", file],
        check=True, capture_output=True, text=True, env=os.environ | {"LC_ALL": "C"}).stdout
    # Unlike a RUNPATH, an RPATH is searched before the launcher's path.
    if rpath := re.search(r"Library rpath: \[(.*)\]", text):
        raise BundleError(f"{file} has the RPATH {rpath[1]}, so it would load the host's libraries")
    loader = re.search(r"program interpreter: (.*)\]", text)
    return Linkage(loader[1] if loader else None, re.findall(r"Shared library: \[(.*)\]", text))


class Sysroot:
    def __init__(self, root: Path, architecture: str) -> None:
        self.root = root.resolve()
        top = self.root / "usr/lib" / f"{architecture}-linux-gnu"
        # Some, such as BLAS and PulseAudio's own, lie one folder down.
        self._folders = [top, top.parent, *sorted(path for path in top.iterdir() if path.is_dir())]
        self._owners = {
            re.sub(r"^\./(usr/)?", "", line): record.stem
            for record in (self.root / "packages").glob("*.files")
            for line in record.read_text(errors="replace").splitlines()}

    def libraries(self, names: list[str]) -> dict[str, Path]:
        """The named libraries and all that they need, each under the name that it is loaded by."""
        found: dict[str, Path] = {}
        wanted = list(names)
        while wanted:
            name = wanted.pop()
            if name not in found:
                found[name] = self._find(name)
                wanted += read_linkage(found[name]).needed
        return found

    def package_of(self, file: Path) -> Package:
        return self.package(self._owners[str(file.resolve().relative_to(self.root / "usr"))])

    def package(self, name: str) -> Package:
        fields = email.message_from_bytes((self.root / f"packages/{name}.control").read_bytes())
        # The field is "NAME (VERSION)", less whatever is the same as the package's.
        source, _, version = fields.get("Source", name).partition(" ")
        return Package(name, fields["Version"], source, version.strip("()") or fields["Version"])

    def _find(self, name: str) -> Path:
        for folder in self._folders:
            if (folder / name).is_file():
                return folder / name
        raise BundleError(f"{name} is not in {self.root}. Name its package in deploy/packages/")

"""Makes a bundle from a finished build. launcher.cc explains the layout."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import astuple
from pathlib import Path

from sysroot import BundleError, Package, Sysroot, read_linkage

HERE = Path(__file__).resolve().parent
CHECKOUT = HERE.parent.parent
COMPONENTS = ["server", "cli", "robot", "examples"]
FONTS = ["DejaVuSans.ttf", "DejaVuSans-Bold.ttf"]
SERVICE_PREFIX = "/opt/aspire"

# The C library loads the host's name-service modules, such as the one for .local names. These are
# the parts of it that they may ask for, and the host's own would not match ours.
C_LIBRARY_PARTS = [
    "libanl.so.1", "libdl.so.2", "libgcc_s.so.1", "libm.so.6", "libnsl.so.1", "libnss_compat.so.2",
    "libnss_dns.so.2", "libnss_files.so.2", "libnss_hesiod.so.2", "libpthread.so.0",
    "libresolv.so.2", "librt.so.1", "libutil.so.1"]


def install(build: Path, bundle: Path) -> None:
    for component in COMPONENTS:
        subprocess.run(
            ["cmake", "--install", build, "--component", component, "--prefix", bundle, "--strip"],
            check=True, stdout=subprocess.DEVNULL)
    for unit in [*bundle.glob("lib/systemd/system/*"), *bundle.glob("share/aspire/systemd/*")]:
        unit.write_text(unit.read_text().replace("/usr/bin/aspire", f"{SERVICE_PREFIX}/bin/aspire"))
    shutil.copytree(CHECKOUT / "docs", bundle / "share/doc/aspire", dirs_exist_ok=True)
    shutil.copy(CHECKOUT / "LICENSE", bundle)
    shutil.copy(HERE / "README.txt", bundle)


def add_launchers(launcher: Path, bundle: Path) -> list[Path]:
    """Puts a launcher in each program's place, and returns where the programs went."""
    names = bundle / "libexec/names"
    names.mkdir(parents=True)
    programs = []
    for program in sorted((bundle / "bin").iterdir()):
        with program.open("rb") as file:
            if file.read(4) != b"\x7fELF":
                raise BundleError(f"{program.name} is not a compiled program, so it needs the host")
        programs.append(program.rename(bundle / "libexec" / program.name))
        shutil.copy(launcher, program)
        (names / program.name).symlink_to("../../bin/.loader")
    return programs


def add_libraries(programs: list[Path], sysroot: Sysroot, bundle: Path) -> list[Path]:
    """Returns the files that it took from the sysroot."""
    linkages = [read_linkage(program) for program in programs]
    (loader,) = {Path(linkage.loader).name for linkage in linkages if linkage.loader}
    needed = [name for linkage in linkages for name in linkage.needed]
    libraries = sysroot.libraries([loader, *C_LIBRARY_PARTS, *needed])
    for name, file in libraries.items():
        shutil.copy(file, bundle / ("bin/.loader" if name == loader else f"lib/{name}"))
    return list(libraries.values())


def add_fonts(sysroot: Sysroot, bundle: Path) -> list[Path]:
    """Returns the files that it took from the sysroot."""
    fonts = [sysroot.root / "usr/share/fonts/truetype/dejavu" / name for name in FONTS]
    (bundle / "share/fonts").mkdir()
    for file in [*fonts, HERE / "fonts.conf"]:
        shutil.copy(file, bundle / "share/fonts")
    return fonts


def compiled_in(sysroot: Sysroot) -> set[Package]:
    """The packages whose headers, and so perhaps whose code, are in the programs."""
    lists = [CHECKOUT / f"deploy/packages/{name}.txt" for name in ["build", "robot"]]
    return {sysroot.package(line) for file in lists for line in file.read_text().splitlines()
            if re.fullmatch(r"\S+-dev", line)}


def add_licences(packages: set[Package], sysroot: Sysroot, bundle: Path) -> None:
    folder = bundle / "share/licenses"
    # Debian's copyright files refer to these for the full texts.
    shutil.copytree("/usr/share/common-licenses", folder / "common-licenses")
    rows = ["package\tversion\tsource package\tsource version"]
    for package in sorted(packages):
        shutil.copy(sysroot.root / "usr/share/doc" / package.name / "copyright",
                    folder / f"{package.name}.txt")
        rows.append("\t".join(astuple(package)))
    (folder / "packages.tsv").write_text("\n".join(rows) + "\n")


def pack(bundle: Path, archive: Path) -> None:
    partial = bundle.parent / archive.name
    subprocess.run(
        ["tar", "--create", "--use-compress-program=pigz", "--sort=name", "--owner=0", "--group=0",
         "--numeric-owner", "--mode=u+w,go-w,a+rX", "--file", partial, "--directory", bundle.parent,
         bundle.name], check=True)
    os.replace(partial, archive)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("architecture", choices=["x86_64", "aarch64"])
    parser.add_argument("build", type=Path, help="the build folder")
    arguments = parser.parse_args()

    cache = (arguments.build / "CMakeCache.txt").read_text()
    part = r"^(ASPIRE_(?:BUILD_(?:SERVER|CLI|ROBOT)|ROBOT_\w+)):BOOL=(?!ON$)"
    if left_out := re.findall(part, cache, re.MULTILINE):
        raise BundleError(f"configure {arguments.build} with -D{left_out[0]}=ON, or delete it")
    (version,) = re.findall(r"^CMAKE_PROJECT_VERSION:\w+=(.*)", cache, re.MULTILINE)
    name = f"aspire-{version}-linux-{arguments.architecture}"
    output = CHECKOUT / "build/bundles"
    output.mkdir(parents=True, exist_ok=True)
    sysroot = Sysroot(CHECKOUT / "build/sysroot" / arguments.architecture, arguments.architecture)
    with tempfile.TemporaryDirectory(dir=output) as scratch:
        bundle = Path(scratch) / name
        install(arguments.build, bundle)
        programs = add_launchers(arguments.build / "deploy/bundle/aspire_launcher", bundle)
        taken = add_libraries(programs, sysroot, bundle) + add_fonts(sysroot, bundle)
        packages = {sysroot.package_of(file) for file in taken} | compiled_in(sysroot)
        add_licences(packages, sysroot, bundle)
        pack(bundle, output / f"{name}.tar.gz")
    print(f"build/bundles/{name}.tar.gz")


if __name__ == "__main__":
    try:
        main()
    except BundleError as error:
        sys.exit(f"No bundle was made: {error}.")

"""Compiles the API's .proto files into the package. pyproject.toml holds the rest."""

import shutil
import subprocess
import sys
from pathlib import Path

import setuptools

HERE = Path(__file__).resolve().parent
PROTO_ROOT = HERE.parent.parent / "proto"
DESCRIPTORS = HERE / "src" / "aspire_client" / "api.binpb"


def compile_descriptors() -> None:
    """Either compiler may be missing, or too old: Debian 12's grpc_tools is."""
    flags = [f"--proto_path={PROTO_ROOT}", f"--descriptor_set_out={DESCRIPTORS}",
             "--include_imports", "aspire/v1/watch.proto"]
    for protoc in ([sys.executable, "-m", "grpc_tools.protoc"], ["protoc"]):
        if shutil.which(protoc[0]) and subprocess.run([*protoc, *flags]).returncode == 0:
            return
    sys.exit("aspire-client needs protoc 3.15 or later to build: install protobuf-compiler, or "
             "grpcio-tools")


# An older one skips pyproject.toml, and installs an empty package named UNKNOWN.
if int(setuptools.__version__.split(".")[0]) < 61:
    sys.exit("aspire-client needs setuptools 61 or later: upgrade it and pip, or use a venv")
# A source distribution has no .proto files, and brings the result instead.
if (PROTO_ROOT / "aspire").is_dir():
    compile_descriptors()
elif not DESCRIPTORS.exists():
    sys.exit(f"there is no {PROTO_ROOT}: build aspire-client inside a whole checkout of ASPIRe")
setuptools.setup(license="Apache-2.0")

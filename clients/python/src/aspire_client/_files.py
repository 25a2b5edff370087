"""Reads files as editors save them, by the rules of clients/cpp/files/files.cc."""

from __future__ import annotations

import re
from pathlib import Path

from .errors import AspireError


def read_file(path: Path, most_bytes: int, error_type: type[AspireError]) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise error_type(f"{path}: cannot read it: {error.strerror}") from error
    if len(data) > most_bytes:
        raise error_type(
            f"{path}: is larger than the limit of {most_bytes >> 10} KiB for such a file")
    return data


def read_text(path: Path, most_bytes: int, error_type: type[AspireError]) -> bytes:
    """UTF-16 becomes UTF-8, byte-order marks go, and lines end in LF. Other bytes pass through."""
    data = read_file(path, most_bytes, error_type)
    # Without a mark, the first character is ASCII, and so shows the byte order.
    big_endian = data.startswith((b"\xfe\xff", b"\0"))
    if big_endian or data.startswith(b"\xff\xfe") or data[1:2] == b"\0":
        if len(data) % 2:
            raise error_type(f"{path}: is not text, or is UTF-16 that was cut short")
        data = data.decode("utf-16-be" if big_endian else "utf-16-le", "replace").encode()
    if b"\0" in data:
        raise error_type(f"{path}: is not text in UTF-8 or UTF-16")
    data = data.replace(b"\xef\xbb\xbf", b"")
    return re.sub(rb"\r\n?", b"\n", data[:-1] if data.endswith(b"\x1a") else data)

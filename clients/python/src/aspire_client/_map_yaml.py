"""Reads the keys of a ROS map's YAML file, in whatever encoding an editor left it."""

from __future__ import annotations

import math
import os
import re
from pathlib import Path
from typing import NoReturn

import yaml

from .errors import MapError

_MOST_YAML_BYTES = 256 << 10


def read_file(path: Path, most_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise MapError(f"{path}: cannot read it: {error.strerror}") from error
    if len(data) > most_bytes:
        raise MapError(
            f"{path}: is larger than the limit of {most_bytes >> 10} KiB for such a file")
    return data


class _Loader(yaml.BaseLoader):
    def check_printable(self, data: str) -> None:
        """Lets through the bytes that _decode escapes."""


def _decode(path: Path, data: bytes) -> str:
    """ASCII as it is, and other bytes as surrogates: a comment may be in any code page."""
    # Without a mark, the first character is ASCII, and so shows the byte order.
    big_endian = data.startswith((b"\xfe\xff", b"\0"))
    if big_endian or data.startswith(b"\xff\xfe") or data[1:2] == b"\0":
        if len(data) % 2:
            raise MapError(f"{path}: is not text, or is UTF-16 that was cut short")
        data = data.decode("utf-16-be" if big_endian else "utf-16-le", "replace").encode()
    if b"\0" in data:
        raise MapError(f"{path}: is not text in UTF-8 or UTF-16; a YAML file is needed here")
    data = data.replace(b"\xef\xbb\xbf", b"").removesuffix(b"\x1a")
    data = re.sub(rb"\r\n?", b"\n", data)
    # PyYAML refuses a tab between tokens, which YAML and ROS allow.
    return data.replace(b"\t", b" ").decode("ascii", "surrogateescape")


def text_of(node: yaml.Node) -> str:
    if not isinstance(node, yaml.ScalarNode):
        return ""
    return os.fsdecode(node.value.encode("utf-8", "surrogateescape"))


def number_of(node: yaml.Node) -> float | None:
    """None unless it is a finite number."""
    text = text_of(node)
    try:
        value = float(text)
    except ValueError:
        return None
    return value if math.isfinite(value) and "_" not in text else None


class MapYaml:
    """A file's top-level keys, with their values as written."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.values: dict[str, yaml.Node] = {}
        self._lines: dict[str, int] = {}
        try:
            root = _Loader(_decode(path, read_file(path, _MOST_YAML_BYTES))).get_single_node()
        except RecursionError:
            raise MapError(f"{path}: is nested too deeply") from None
        except yaml.MarkedYAMLError as error:
            line = f":{error.problem_mark.line + 1}" if error.problem_mark else ""
            advice = "; put a Windows path in single quotes" if "escape" in str(error) else ""
            raise MapError(f"{path}{line}: is not valid YAML: {error.problem}{advice}") from None
        if not isinstance(root, yaml.MappingNode):
            raise MapError(f"{path}: must be YAML with lines of `key: value`")
        for key_node, value in root.value:
            key = text_of(key_node)
            self._lines[key] = key_node.start_mark.line + 1
            if key in self.values:
                raise MapError(f"{self.place_of(key)}: the key {key!r} stands twice")
            self.values[key] = value

    def place_of(self, key: str) -> str:
        return f"{self.path}:{self._lines[key]}"

    def refuse(self, key: str, rule: str) -> NoReturn:
        node = self.values[key]
        shown = "a mapping"
        if isinstance(node, yaml.ScalarNode):
            shown = repr(text_of(node)[:120])
        elif isinstance(node, yaml.SequenceNode):
            shown = f"a list of {len(node.value)}"
        raise MapError(f"{self.place_of(key)}: {key} is {shown}; {rule}")

    def number(self, key: str, least: float, most: float) -> float:
        value = number_of(self.values[key])
        if value is None or not least <= value <= most:
            self.refuse(key, f"it must be a number from {least:g} to {most:g}")
        return value

"""Reads the keys of a ROS map's YAML file, in whatever encoding an editor left it."""

from __future__ import annotations

import math
import os
import re
from pathlib import Path
from typing import NoReturn

import yaml

from ._files import read_text
from .errors import MapError

_MOST_YAML_BYTES = 256 << 10
_MOST_MERGES = 32
# Slips of typing and pasting that are hard to see.
_HIDDEN_SLIPS = {
    r"^ *\t[ \t]*[^ \t]": "the line is indented with a tab; YAML needs spaces",
    r"^\s*```": "this is a Markdown fence; remove it",
    r"(^ *|:)[\xa0\u3000]": "the line has a no-break or full-width space; type a plain one",
    r"^[^:]*\uff1a": "the line has a full-width colon; type a plain one",
}


class _Loader(yaml.BaseLoader):
    def check_printable(self, data: str) -> None:
        """Lets through the bytes that _decode escapes."""


def _decode(path: Path) -> str:
    """ASCII as it is, and other bytes as surrogates: a comment may be in any code page."""
    data = read_text(path, _MOST_YAML_BYTES, MapError)
    for number, line in enumerate(data.decode("utf-8", "replace").split("\n"), 1):
        content = re.split(r"(?:^|\s)#", line)[0]
        for pattern, advice in _HIDDEN_SLIPS.items():
            if re.search(pattern, content):
                raise MapError(f"{path}:{number}: {advice}")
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
            root = _Loader(_decode(path)).get_single_node()
        except RecursionError:
            raise MapError(f"{path}: is nested too deeply") from None
        except yaml.MarkedYAMLError as error:
            line = f":{error.problem_mark.line + 1}" if error.problem_mark else ""
            advice = "; put a Windows path in single quotes" if "escape" in str(error) else ""
            raise MapError(f"{path}{line}: is not valid YAML: {error.problem}{advice}") from None
        if not isinstance(root, yaml.MappingNode):
            raise MapError(f"{path}: must be YAML with lines of `key: value`")
        self._merges = 0
        self._add(root)

    def _add(self, mapping: yaml.MappingNode) -> None:
        """A mapping's own keys win over those that it merges in with `<<`."""
        own: dict[str, yaml.Node] = {}
        for key_node, value in mapping.value:
            key, line = text_of(key_node), key_node.start_mark.line + 1
            if key in own:
                raise MapError(f"{self.path}:{line}: the key {key!r} stands twice")
            own[key] = value
            if key == "<<" or key not in self.values:
                self.values[key], self._lines[key] = value, line
        if (merged := own.get("<<")) is None:
            return
        for source in merged.value if isinstance(merged, yaml.SequenceNode) else [merged]:
            if not isinstance(source, yaml.MappingNode):
                self.refuse("<<", "it must be an alias of a mapping")
            self._merges += 1
            if self._merges > _MOST_MERGES:
                raise MapError(f"{self.place_of('<<')}: merges are nested too deeply")
            self._add(source)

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

"""Keeps the client within Python 3.8, without that interpreter. It knows the usual slips only."""

import ast
import dataclasses

import pytest
from aspire_client import _compat
from programs import ROOT

SOURCES = sorted([*(ROOT / "clients/python").glob("src/*/*.py"), ROOT / "clients/python/setup.py",
                  ROOT / "examples/python/control_loop.py"])
LATER_NAMES = {"removeprefix", "removesuffix", "bit_count", "is_relative_to", "with_stem", "cache",
               "files", "pairwise", "lcm", "nextafter", "StrEnum", "TypeAlias", "TypeGuard",
               "ParamSpec", "Annotated", "Self", "KW_ONLY", "tomllib", "zoneinfo"}
LATER_KEYWORDS = {"strict", "slots", "match_args"}
GENERIC_LATER = {"list", "dict", "set", "frozenset", "tuple", "type"}


def evaluated(node):
    """All that is not an annotation."""
    yield node
    for name, value in ast.iter_fields(node):
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, ast.AST) and name not in ("annotation", "returns"):
                yield from evaluated(child)


def slips(source):
    tree = ast.parse(source, feature_version=(3, 8))
    imported = {alias.name: node.module for node in ast.walk(tree)
                if isinstance(node, ast.ImportFrom) for alias in node.names}
    generic = GENERIC_LATER | {name for name in imported if imported[name] == "collections.abc"}
    found = LATER_NAMES & set(imported)
    for node in evaluated(tree) if "annotations" in imported else ast.walk(tree):
        if isinstance(node, ast.Attribute) and node.attr in LATER_NAMES:
            found.add(node.attr)
        elif isinstance(node, ast.keyword) and (node.arg in LATER_KEYWORDS or (
                node.arg == "kw_only" and imported.get("dataclass") != "_compat")):
            found.add(node.arg)
        elif isinstance(node, ast.Subscript) and getattr(node.value, "id", "") in generic:
            found.add(node.value.id)
        elif isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitOr) and any(
                isinstance(side, (ast.Subscript, ast.Dict)) or getattr(side, "value", 0) is None
                for side in (node.left, node.right)):
            found.add("|")
    return found


def test_the_sources_use_nothing_later():
    assert len(SOURCES) > 10
    assert {path.name: found for path in SOURCES if (found := slips(path.read_text()))} == {}


@pytest.mark.parametrize("source", [
    "Row = list[int]", "def f(x: int | None): pass", "text.removesuffix('a')", "zip(a, strict=1)",
    "from typing import TypeAlias", "dataclass(kw_only=True)",
    "from collections.abc import Sequence\nRow = Sequence[int]"])
def test_the_usual_slips_are_caught(source):
    assert slips(source)


def test_the_stand_in_for_keyword_only_dataclasses_acts_as_one():
    @_compat.keyword_only_dataclass(frozen=True, kw_only=True)
    class Lens:
        near: float = 0.0
        far: float

    assert dataclasses.replace(Lens(far=2), near=1) == Lens(near=1, far=2) != Lens(far=2)
    for mistake in (lambda: Lens(0, 2), Lens, lambda: Lens(far=2, wide=1)):
        with pytest.raises(TypeError):
            mistake()
    with pytest.raises(dataclasses.FrozenInstanceError):
        Lens(far=2).far = 3

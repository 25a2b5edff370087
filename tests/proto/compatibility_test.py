"""The check itself must notice each kind of break, and let additions pass."""

import tempfile
import unittest
from pathlib import Path

from compatibility import promises

ORIGINAL = """
syntax = "proto3";
package a;
service S { rpc Go(M) returns (M); rpc Stop(M) returns (M); }
message M { int32 n = 1; optional string s = 2; oneof o { bool b = 3; } message Inner {} }
message P { double x = 1; double y = 2; }
enum E { E_UNSPECIFIED = 0; E_ONE = 1; }
"""


def broken_by(old, new):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "a.proto"
        path.write_text(ORIGINAL)
        before = promises(path.parent)
        path.write_text(ORIGINAL.replace(old, new))
        return before - promises(path.parent, before)


class CompatibilityTest(unittest.TestCase):
    def test_notices_breaks(self):
        for old, new in [
            ("package a", "package b"),
            ("rpc Stop(M) returns (M);", ""),
            ("Go(M)", "Go(stream M)"),
            ("Go(M)", "Go(P)"),
            ("int32 n = 1;", ""),
            ("n = 1", "n = 9"),
            ("n = 1", "m = 1"),
            ("n = 1", 'n = 1 [json_name = "m"]'),
            ("int32", "sint32"),
            ("int32", "repeated int32"),
            ("optional string", "string"),
            ("oneof o { bool b = 3; }", "bool b = 3;"),
            ("message Inner {}", ""),
            ("E_ONE = 1", "E_ONE = 2"),
            ("double y = 2;", "double z = 3; double y = 2;"),
            ("double x = 1; double y = 2;", "double y = 2; double x = 1;"),
        ]:
            with self.subTest(old=old, new=new):
                self.assertTrue(broken_by(old, new))

    def test_lets_additions_pass(self):
        for old, added in [
            ("service S {", "rpc Wait(P) returns (P);"),
            ("message M {", "optional double d = 4;"),
            ("double y = 2;", "double z = 3;"),
            ("double y = 2;", "string name = 3;"),
            ("E_ONE = 1;", "E_TWO = 2;"),
            ("package a;", "message Q {}"),
        ]:
            with self.subTest(added=added):
                self.assertFalse(broken_by(old, old + added))


if __name__ == "__main__":
    unittest.main()

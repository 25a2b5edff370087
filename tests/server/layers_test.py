"""The server's folders form layers, and use only the public parts of gRPC and Protobuf."""

import graphlib
import re
import unittest
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def sources(folder):
    return [path for path in (ROOT / folder).rglob("*") if path.suffix in (".h", ".cc")]


class LayersTest(unittest.TestCase):
    def test_no_folder_imports_one_that_imports_it(self):
        imports = defaultdict(set)
        for path in sources("server"):
            own = path.parent.relative_to(ROOT).as_posix()
            imports[own] |= set(re.findall(r'#include "(server[\w/]*)/', path.read_text())) - {own}
        self.assertIn("server/store", imports["server/sessions"])
        try:
            graphlib.TopologicalSorter(imports).prepare()
        except graphlib.CycleError as error:
            self.fail(" imports ".join(reversed(error.args[1])))

    def test_no_internal_namespace_of_a_library_is_named(self):
        for path in sources("server") + sources("clients"):
            with self.subTest(path=path):
                self.assertFalse(re.findall(r"(?:grpc|protobuf)::internal\S*", path.read_text()))


if __name__ == "__main__":
    unittest.main()

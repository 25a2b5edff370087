"""Fails if the .proto files have lost or changed anything that baseline.txt promises.

Usage: compatibility.py [--update]

The baseline has one promise a line. Additions pass, and --update makes them promises too. Names
count as well as numbers, because generated code, JSON and the YAML files all use them. A message
may gain fields, but only after those of a released YAML list.
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from collections.abc import Set as AbstractSet
from pathlib import Path

from google.protobuf import descriptor_pb2 as pb

BASELINE = Path(__file__).resolve().with_name("baseline.txt")
PROTO_ROOT = BASELINE.parents[2] / "proto"
AS_LIST = " as a YAML list: "
Field = pb.FieldDescriptorProto


def field_promise(owner: str, message: pb.DescriptorProto, field: Field) -> str:
    kind = field.type_name.lstrip(".") or Field.Type.Name(field.type).removeprefix("TYPE_").lower()
    if field.label == Field.LABEL_REPEATED:
        kind = f"repeated {kind}"
    elif field.proto3_optional:
        kind = f"optional {kind}"
    elif field.HasField("oneof_index"):
        kind += f" in oneof {message.oneof_decl[field.oneof_index].name}"
    return f"{owner}.{field.name} = {field.number}: {kind}, JSON {field.json_name}"


def enum_promises(scope: str, enum: pb.EnumDescriptorProto) -> Iterator[str]:
    for value in enum.value:
        yield f"{scope}.{enum.name}.{value.name} = {value.number}"


def message_promises(scope: str, message: pb.DescriptorProto) -> Iterator[str]:
    name = f"{scope}.{message.name}"
    for field in message.field:
        yield field_promise(name, message, field)
    # YAML files may give a message of numbers as a list, in the order of its fields.
    if message.field and all(
        field.type == Field.TYPE_DOUBLE and field.label != Field.LABEL_REPEATED
        for field in message.field
    ):
        yield f"{name}{AS_LIST}[{', '.join(field.name for field in message.field)}]"
    for enum in message.enum_type:
        yield from enum_promises(name, enum)
    for nested in message.nested_type:
        yield f"{name}.{nested.name} is a message"
        yield from message_promises(name, nested)


def file_promises(file: pb.FileDescriptorProto) -> Iterator[str]:
    for part in [*file.service, *file.message_type, *file.enum_type]:
        yield f"{file.package}.{part.name} is in {file.name}"
    for service in file.service:
        for call in service.method:
            request = "stream " * call.client_streaming + call.input_type.lstrip(".")
            response = "stream " * call.server_streaming + call.output_type.lstrip(".")
            yield f"{file.package}.{service.name}.{call.name}({request}) returns ({response})"
    for message in file.message_type:
        yield from message_promises(file.package, message)
    for enum in file.enum_type:
        yield from enum_promises(file.package, enum)


def descriptors(root: Path) -> list[pb.FileDescriptorProto]:
    names = sorted(str(path.relative_to(root)) for path in root.rglob("*.proto"))
    with tempfile.NamedTemporaryFile() as out:
        subprocess.run(["protoc", f"--descriptor_set_out={out.name}", *names], cwd=root, check=True)
        return list(pb.FileDescriptorSet.FromString(out.read()).file)


def leading_fields(scope: str, message: pb.DescriptorProto) -> Iterator[str]:
    """Each list that the message's first fields would take."""
    name = f"{scope}.{message.name}"
    for count in range(1, len(message.field) + 1):
        yield f"{name}{AS_LIST}[{', '.join(field.name for field in message.field[:count])}]"
    for nested in message.nested_type:
        yield from leading_fields(name, nested)


def promises(root: Path, released: AbstractSet[str] = frozenset()) -> set[str]:
    """A released list holds for as long as its fields come first, whatever follows them."""
    files = descriptors(root)
    kept = released & {promise for file in files for message in file.message_type
                       for promise in leading_fields(file.package, message)}
    made = {promise for file in files for promise in file_promises(file)}
    return made | set(kept)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--update", action="store_true", help="rewrite the baseline")
    update = parser.parse_args().update
    before = set(BASELINE.read_text().splitlines())
    now = promises(PROTO_ROOT, before)
    for promise in sorted(before - now):
        print(f"{'Dropped' if update else 'Broken'}: {promise}")
    if update:
        BASELINE.write_text("".join(f"{promise}\n" for promise in sorted(now)))
        return 0
    if before - now:
        print("Released clients and files rely on these. Restore them, and add new names instead.")
        return 1
    print(f"All {len(before)} promises hold.")
    if now - before:
        print(f"{len(now - before)} additions are unprotected until you run: ./run proto-baseline")
    return 0


if __name__ == "__main__":
    sys.exit(main())

"""The API's protobuf messages, and how Python values go into them.

The classes are made at import from compiled descriptors, in a pool of their own. Unlike generated
modules, that ties the package to no protobuf release, and cannot clash with your own stubs.
"""

from __future__ import annotations

import dataclasses
import functools
import pkgutil
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

from .errors import InvalidArgumentError
from .geometry import Detection, Point, Pose, Velocity
from .grid import FREE, OccupancyGrid

Message = Any

# The lengths that release 0.1.0 took for messages that have since gained fields.
_SHORTEST_ROWS = {"Detection": 2, "Kinematics": 7, "Sensor": 7, "Target": 5, "Velocity": 2}


def _load_pool() -> Any:
    pool: Any = descriptor_pool.DescriptorPool()
    compiled = pkgutil.get_data(__package__, "api.binpb")
    for file in descriptor_pb2.FileDescriptorSet.FromString(compiled).file:
        pool.AddSerializedFile(file.SerializeToString())
    return pool


POOL = _load_pool()


@functools.lru_cache(maxsize=None)
def message_class(name: str) -> Any:
    descriptor = POOL.FindMessageTypeByName(f"aspire.v1.{name}")
    factory: Any = message_factory
    if hasattr(factory, "GetMessageClass"):
        return factory.GetMessageClass(descriptor)
    return factory.MessageFactory(POOL).GetPrototype(descriptor)


def build(name: str, fields: Mapping[str, object]) -> Message:
    """A message with these fields. None leaves one unset."""
    message = message_class(name)()
    _fill(message, fields, "")
    return message


def _named_fields(message: Message, value: Any, path: str) -> Mapping[str, object]:
    if isinstance(value, Mapping):
        return value
    if isinstance(value, OccupancyGrid):
        height, width = value.cells.shape
        cells = value.cells
        if value.occupied_threshold > 1:  # Applied here, so that every release reads it alike.
            cells = np.where((cells > FREE) & (cells < value.occupied_threshold), np.int8(FREE),
                             cells)
        return {"width": width, "height": height, "resolution_m": value.resolution_m,
                "origin": value.origin, "cells": cells.tobytes()}
    kind = message.DESCRIPTOR.name
    if kind == "Polygon":
        return {"vertices": value}
    if kind == "OccupancyGrid":
        raise InvalidArgumentError(
            f"{path} is a {type(value).__name__}; it must be an OccupancyGrid, as load_map returns")
    names = [field.name for field in message.DESCRIPTOR.fields]
    if kind == "Detection":  # A row is in the order of the class's arguments.
        names = [*Detection._fields, *Detection._EXTRAS]
    if dataclasses.is_dataclass(value) and type(value).__name__ == kind:
        return dict(vars(value))
    # A Point has as many numbers as a Detection, and a missing number would read as 0.
    is_named = isinstance(value, (Point, Pose, Detection, Velocity))
    is_mistaken = is_named and type(value).__name__ != kind and not (
        isinstance(value, Pose) and kind in ("Pose", "PoseVariance"))
    shortest = _SHORTEST_ROWS.get(kind, len(names))
    if (not isinstance(value, Sequence) or not shortest <= len(value) <= len(names) or is_mistaken
            or any(item is None for item in value)):
        further = f", which may go on with {', '.join(names[shortest:])}" * (shortest < len(names))
        raise InvalidArgumentError(
            f"{path} is {value!r}; it must be a {kind}: ({', '.join(names[:shortest])}){further}")
    return value._asdict() if isinstance(value, (Detection, Velocity)) else dict(zip(names, value))


def _fill(message: Message, value: object, path: str) -> None:
    for name, given in _named_fields(message, value, path).items():
        if given is not None:
            _set(message, name, _plain(given), f"{path}.{name}" if path else name)


def _plain(value: object) -> Any:
    return value.tolist() if isinstance(value, (np.ndarray, np.generic)) else value


def _set(message: Message, name: str, value: Any, path: str) -> None:
    field = message.DESCRIPTOR.fields_by_name.get(name)
    if field is None:
        raise InvalidArgumentError(f"{path} is not a field of {message.DESCRIPTOR.name}")
    current = getattr(message, name)
    is_list = hasattr(current, "extend")
    try:
        if field.message_type is None and is_list:
            current.extend(value)
        elif field.message_type is None:
            setattr(message, name, value)
        elif is_list:
            for index, item in enumerate(value):
                _fill(current.add(), _plain(item), f"{path}[{index}]")
        else:
            current.SetInParent()
            _fill(current, value, path)
    except InvalidArgumentError:
        raise
    except (TypeError, ValueError) as error:
        raise InvalidArgumentError(f"{path} is {value!r}: {error}") from None

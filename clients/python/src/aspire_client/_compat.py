"""What Python 3.8, the interpreter of ROS Noetic and Foxy, lacks."""

from __future__ import annotations

import dataclasses
import inspect
import sys
from collections.abc import Callable
from typing import Any

__all__ = ["dataclass"]


def keyword_only_dataclass(*, frozen: bool, kw_only: bool = False) -> Callable[[Any], Any]:
    """Stands in for dataclasses.dataclass, which gained `kw_only` in Python 3.10."""
    def decorate(plain: Any) -> Any:
        cls: Any = dataclasses.dataclass(frozen=frozen, init=not kw_only)(plain)
        if not kw_only:
            return cls
        kinds = inspect.Parameter
        signature = inspect.Signature([
            kinds(field.name, kinds.KEYWORD_ONLY,
                  default=kinds.empty if field.default is dataclasses.MISSING else field.default)
            for field in dataclasses.fields(cls)])

        def __init__(self: object, **given: object) -> None:
            bound = signature.bind(**given)
            bound.apply_defaults()
            vars(self).update(bound.arguments)

        cls.__init__, cls.__signature__ = __init__, signature
        return cls
    return decorate


if sys.version_info >= (3, 10):
    from dataclasses import dataclass
else:
    dataclass = keyword_only_dataclass

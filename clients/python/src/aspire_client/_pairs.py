"""Named pairs that have gained further fields, and still unpack into two."""

from __future__ import annotations

from typing import Any, ClassVar


class WithExtraFields:
    """Goes before a NamedTuple among a class's bases, to give it fields that are not items.

    While they have their defaults, the value is the plain pair in every way. Otherwise it equals
    no plain pair, so that a sideways command never passes for `(0, 0)`.
    """

    _EXTRAS: ClassVar[tuple[str, ...]]  # The class's attributes of these names are the defaults.

    def _keep_extras(self, *values: object) -> None:
        for name, value in zip(self._EXTRAS, values):
            if value != getattr(type(self), name):
                vars(self)[name] = value

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed; use _replace")

    def __eq__(self, other: object) -> bool:
        same_pair = super().__eq__(other)
        if same_pair is not True:
            return same_pair
        return vars(self) == (vars(other) if isinstance(other, WithExtraFields) else {})

    def __ne__(self, other: object) -> bool:
        same = self.__eq__(other)
        return same if same is NotImplemented else not same

    def __hash__(self) -> int:
        return super().__hash__()

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={value!r}" for name, value in self._asdict().items())
        return f"{type(self).__name__}({fields})"

    def _asdict(self) -> dict[str, Any]:
        pair: Any = super()
        return {**pair._asdict(), **vars(self)}

    def _replace(self: Any, **changes: Any) -> Any:
        if unknown := [name for name in changes if name not in (*self._fields, *self._EXTRAS)]:
            raise ValueError(f"Got unexpected field names: {unknown!r}")
        return type(self)(**{**self._asdict(), **changes})

    __replace__ = _replace

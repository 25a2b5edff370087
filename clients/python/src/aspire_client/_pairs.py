"""Named pairs that have gained a third field, and still unpack into two."""

from __future__ import annotations

from typing import Any, ClassVar


class WithExtraField:
    """Goes before a NamedTuple among a class's bases, to give it a field that is not an item.

    While the field has its default, the value is the plain pair in every way. Otherwise it equals
    no plain pair, so that a sideways command never passes for `(0, 0)`.
    """

    _EXTRA: ClassVar[str]  # The field's name. The class's attribute of that name is its default.

    def _keep_extra(self, value: object) -> None:
        if value != getattr(type(self), self._EXTRA):
            vars(self)[self._EXTRA] = value

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed; use _replace")

    def __eq__(self, other: object) -> bool:
        same_pair = super().__eq__(other)
        if same_pair is not True:
            return same_pair
        return vars(self) == (vars(other) if isinstance(other, WithExtraField) else {})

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
        if unknown := [name for name in changes if name not in (*self._fields, self._EXTRA)]:
            raise ValueError(f"Got unexpected field names: {unknown!r}")
        return type(self)(**{**self._asdict(), **changes})

    __replace__ = _replace

"""Records that tell their owner when they change, so that no change can miss its commit."""

from typing import Any, Protocol, Self

_set = object.__setattr__


class Owner(Protocol):
    """Whatever must hear that a record has changed."""

    def mark_dirty(self, record: Any) -> None: ...


class Tracked:
    """Tells its owner when a field gets another value. Fields are never changed in place."""

    __slots__ = ("owner",)
    owner: Owner | None

    def __new__(cls, *_: object, **__: object) -> Self:
        record = object.__new__(cls)
        _set(record, "owner", None)
        return record

    def __setattr__(self, name: str, value: object) -> None:
        if value is not None and isinstance(value, Part):
            value.belong_to(self)
        if (owner := self.owner) is not None and getattr(self, name, None) != value:
            owner.mark_dirty(self)
        _set(self, name, value)

    def belong_to(self, owner: Owner | None) -> None:
        """From now on, tell this owner."""
        _set(self, "owner", owner)

    def mark_dirty(self, record: "Part") -> None:
        """A change of a part is a change of the whole."""
        if owner := self.owner:
            owner.mark_dirty(self)


class Part(Tracked):
    """A record that is stored inside another, which owns it."""

    __slots__ = ()

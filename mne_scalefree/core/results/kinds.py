"""Which class reads each kind of saved result."""

import inspect
from collections.abc import Callable
from typing import Any, TypeAlias

Reader: TypeAlias = Callable[[dict[str, Any]], Any]

_PACKAGE = __name__.partition(".")[0]
OWN_READERS: dict[str, Reader] = {}
# Users' subclasses are kept apart, by their full names, so that none replaces ours.
_SUBCLASSES: dict[str, tuple[type, Reader]] = {}


def register(cls: type, reader: Reader) -> None:
    """Name the function that rebuilds a class from its saved state."""
    if _is_ours(cls):
        OWN_READERS[cls.__name__] = reader
    else:
        _SUBCLASSES[full_name(cls)] = cls, reader


def full_name(cls: type) -> str:
    """Give a class's name with its module's."""
    return f"{cls.__module__}.{cls.__qualname__}"


def kind_of(cls: type) -> str:
    """Give the kind whose format a class is saved in: the nearest of ours."""
    ours = (
        base.__name__
        for base in cls.__mro__
        if _is_ours(base) and base.__name__ in OWN_READERS
        if not inspect.isabstract(base)
    )
    return next(ours, full_name(cls))


def find_reader(kind: str, name: str) -> tuple[str, Reader] | None:
    """Give the kind and the reader for a file. A user's class needs to be defined."""
    if name in _SUBCLASSES:
        return kind, _SUBCLASSES[name][1]
    if kind in OWN_READERS:
        return kind, OWN_READERS[kind]
    # Version 0.1 saved a subclass under its bare name.
    alike = (pair for pair in _SUBCLASSES.values() if pair[0].__name__ == kind)
    return next(((kind_of(cls), reader) for cls, reader in alike), None)


def _is_ours(cls: type) -> bool:
    return cls.__module__.partition(".")[0] == _PACKAGE

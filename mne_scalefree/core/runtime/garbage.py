"""Keeping Python's garbage collector from searching what stays anyway."""

import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

_Item = TypeVar("_Item")
_NEW_OBJECTS = 50_000  # between two searches; Python's own number is 700 or 2000


@contextmanager
def seldom_collected() -> Iterator[None]:
    """Search less often. A command's objects are mostly libraries, which stay."""
    first, *others = gc.get_threshold()
    gc.set_threshold(first and max(first, _NEW_OBJECTS), *others)  # 0 means never
    try:
        yield
    finally:
        gc.set_threshold(first, *others)


def settled_after_first(items: Iterable[_Item]) -> Iterator[_Item]:
    """Go through like pieces of work, hiding what the first leaves from the collector.

    That is mostly the libraries that it loaded. Searching them again and again would
    take a tenth of a study's time.
    """
    is_ours = False
    try:
        for count, item in enumerate(items):
            if not count and not gc.get_freeze_count():
                gc.collect()
                gc.freeze()
                is_ours = True
            yield item
    finally:
        if is_ours:
            gc.unfreeze()

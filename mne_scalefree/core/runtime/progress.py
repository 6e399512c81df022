"""Progress bars that follow MNE's log level."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any


def shows_progress() -> bool:
    """Tell whether MNE's log level is "info" or below."""
    return logging.getLogger("mne").getEffectiveLevel() <= logging.INFO


def progress_bar(total: int, title: str, unit: str) -> Any:
    """Make a bar, to be used as a context manager."""
    from tqdm.auto import tqdm

    return tqdm(total=total, desc=title, unit=f" {unit}", disable=not shows_progress())


@contextmanager
def late_progress(total: int, title: str, unit: str) -> Iterator[Callable[[int], Any]]:
    """Show a bar from its first step, so that an earlier error stands alone."""
    with ExitStack() as stack:
        bar = cache(lambda: stack.enter_context(progress_bar(total, title, unit)))
        yield lambda count: bar().update(count)

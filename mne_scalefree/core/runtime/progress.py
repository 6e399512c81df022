"""Progress bars that follow MNE's log level."""

import logging
from typing import Any


def shows_progress() -> bool:
    """Tell whether MNE's log level is "info" or below."""
    return logging.getLogger("mne").getEffectiveLevel() <= logging.INFO


def progress_bar(total: int, title: str, unit: str) -> Any:
    """Make a bar, to be used as a context manager."""
    from tqdm.auto import tqdm

    return tqdm(total=total, desc=title, unit=f" {unit}", disable=not shows_progress())

"""A column of the table of features, and the tags that say where else it goes."""

from typing import Any, NamedTuple

import numpy as np

SUMMARY = "summary"  # its quartiles by level go into summary.json
HEADLINE = "headline"  # its medians are printed
COURSE = "course"  # the report follows it through the recording
GROUP = "group"  # the group level tests it
CHANNELS = "channels"  # of a condition: it is mapped, listed and compared
CHECK = "check"  # it says how far to trust another
CLASSIFIER = "classifier"  # gain does not move it, and recordings share it
RANGE = "range"  # a slope over fixed frequencies
SEGMENT = "segment"  # the slope of one of the adjoining segments
OWN = "own"  # it means another thing in each recording, so studies do not join it
ALWAYS = "always"  # a bad row has it too
TEXT = "text"

SHARED_BAND = (0.5, 40.0)  # Hz that nearly every recording holds


class Mark(NamedTuple):
    """What a method says of one of its result's columns.

    Attributes
    ----------
    title : str
        Its name in reports, without units.
    tags : tuple of str
        Some of those above.
    family : str
        The name under which ``ScaleFreeFeatures`` offers it.
    note : str
        A sentence to follow the column's description.
    interval : tuple of str
        The columns that hold the ends of its interval.
    """

    title: str = ""
    tags: tuple[str, ...] = ()
    family: str = ""
    note: str = ""
    interval: tuple[str, ...] = ()


def with_ends(name: str, title: str, tags: tuple[str, ...]) -> dict[str, Mark]:
    """Mark a column that ``interval_columns`` made."""
    return {name: Mark(title, tags, interval=(f"{name}_ci_lower", f"{name}_ci_upper"))}


class Feature(NamedTuple):
    """A value for each row, with the fields of its column and its mark."""

    values: np.ndarray
    units: str
    description: str
    title: str = ""
    tags: tuple[str, ...] = ()
    family: str = ""
    range_hz: tuple[float, float] | None = None
    interval: tuple[str, ...] = ()  # the columns of its two ends

    @property
    def label(self) -> str:
        """The title with the units, for an axis."""
        return self.title + f" ({self.units})" * bool(self.units)

    def entry(self) -> dict[str, Any]:
        """Describe it for the table's sidecar."""
        entry = {
            "description": self.description,
            "units": self.units or None,
            "title": self.title or None,
            "tags": [*self.tags, *[TEXT] * (self.values.dtype.kind in "OU")],
        }
        return entry | ({"range_hz": list(self.range_hz)} if self.range_hz else {})

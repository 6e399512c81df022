"""What stands around a report's panel: ticks, labels and a colour bar.

matplotlib's locators and formatters choose them, but its artists would take most of a
report's time to lay them out and to draw them.
"""

from typing import Any, NamedTuple

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm, to_hex
from matplotlib.ticker import LogLocator, MaxNLocator
from PIL import Image, ImageDraw

from .lettering import letters

_TICK, _GAP, _BAR = 5, 3, 12  # pixels
_MINOR_RATIO = 20  # a logarithmic axis that spans more needs no minor ticks


class Scale(NamedTuple):
    """One axis: its ticks as fractions of its length, and its texts as masks."""

    ticks: np.ndarray
    labels: list[Image.Image]
    sizes: np.ndarray  # of the ticks, in pixels
    title: Image.Image
    offset: Image.Image

    def depth(self, side: int) -> int:
        """Give the pixels that it takes up across the axis; side 0 is the width."""
        widest = max((label.size[side] for label in self.labels), default=0)
        return _TICK + _GAP + widest + self.title.size[side]


class Frame:
    """The surroundings of one panel. Making it hides matplotlib's own."""

    def __init__(self, axes: Axes, bar: tuple[ScalarMappable, str] | None) -> None:
        self.axes, self._colors = axes, bar and bar[0]
        self._x, self._y = (_scale_of(axis) for axis in (axes.xaxis, axes.yaxis))
        self._bar = bar and _scale_of_colors(*bar)
        self._title = letters(axes.get_title(), axes.title.get_fontsize())
        axes.set_title("", y=1)  # a given height spares the search for a free one
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_visible(False)

    def margins(self, renderer: Any) -> tuple[float, float, float, float]:
        """Give the pixels that it needs to the left, below, to the right and above."""
        outside = [
            text.get_window_extent(renderer).x1 - self.axes.bbox.x1
            for text in self.axes.texts
            if text.get_in_layout()
        ]
        if self._bar:
            outside.append(3 * _GAP + _BAR + self._bar.depth(0))
        elif len(self._x.ticks):
            last = self._x.ticks.argmax()
            room = (1 - self._x.ticks[last]) * self.axes.bbox.width
            outside.append(self._x.labels[last].width / 2 - room)
        top = max(self._title.height + _GAP, self._y.offset.height, 2 * _GAP)
        return self._y.depth(0), self._x.depth(1), max([0, *outside]), top

    def draw(self, image: Image.Image, label_depth: float) -> None:
        """Add it to the figure's picture, with the vertical label this far out."""
        box, ink = self.axes.bbox, to_hex(rcParams["text.color"])
        left, right = round(box.x0), round(box.x1)
        top, bottom = image.height - round(box.y1), image.height - round(box.y0)
        pen, middle = ImageDraw.Draw(image), ((left + right) / 2, (top + bottom) / 2)

        def put(mask: Image.Image, x: float, y: float, *anchor: float) -> None:
            corner = x - anchor[0] * mask.width, y - anchor[1] * mask.height
            if mask.width:
                image.paste(ink, (round(corner[0]), round(corner[1])), mask)

        def put_ticks(scale: Scale, edge: int, ends: tuple[int, int], way: int) -> None:
            for place, label, size in zip(*scale[:3], strict=True):
                y = round(ends[0] + place * (ends[1] - ends[0]))
                pen.line((edge, y, edge + way * size, y), ink)
                put(label, edge + way * (_TICK + _GAP), y, way < 0, 0.45)

        for place, label, size in zip(*self._x[:3], strict=True):
            x = round(left + place * (right - left))
            pen.line((x, bottom, x, bottom + size), ink)
            put(label, x, bottom + _TICK + _GAP, 0.5, 0)
        put(self._x.title, middle[0], bottom + self._x.depth(1), 0.5, 1)
        put(self._x.offset, right, bottom + self._x.depth(1), 1, 1)
        put_ticks(self._y, left, (bottom, top), -1)
        put(self._y.title, left - label_depth, middle[1], 0, 0.5)
        put(self._y.offset, left, top, 0, 1)
        half = self._title.width / 2
        put(
            self._title,
            min(max(middle[0], half), image.width - half),
            top - _GAP,
            0.5,
            1,
        )
        if self._bar and self._colors:
            start, inset = right + 3 * _GAP, (bottom - top) // 12
            top, bottom = top + inset, bottom - inset
            colors = self._colors.cmap(np.linspace(1, 0, bottom - top), bytes=True)
            strip = np.repeat(colors[:, np.newaxis, :3], _BAR, axis=1)
            image.paste(Image.fromarray(strip), (start, top))
            pen.rectangle((start, top, start + _BAR, bottom), outline=ink)
            put_ticks(self._bar, start + _BAR, (bottom, top), 1)
            put(self._bar.title, start + _BAR + self._bar.depth(0), middle[1], 1, 0.5)


def _scale_of(axis: Any) -> Scale:
    """Read an axis as matplotlib would draw it, and add its grid to the panel."""
    name, style = axis.axis_name, axis.get_tick_params()
    size = rcParams["xtick.labelsize" if name == "x" else "ytick.labelsize"]
    title = letters(axis.get_label_text(), axis.label.get_fontsize(), name == "x")
    major = np.asarray(axis.get_majorticklocs() if axis.axes.axison else [], float)
    texts, minor = axis.major.formatter.format_ticks(major), np.empty(0)
    low, high = sorted(axis.get_view_interval())
    if axis.get_scale() == "log" and high < _MINOR_RATIO * low:
        minor = np.asarray(axis.get_minorticklocs())
        texts += axis.minor.formatter.format_ticks(minor)
    ends = axis.get_transform().transform(axis.get_view_interval())
    places = axis.get_transform().transform(np.r_[major, minor])
    places = (places - ends[0]) / (ends[1] - ends[0])
    shown = (places > -1e-6) & (places < 1 + 1e-6)
    # Before version 3.10, matplotlib names the bottom of a horizontal axis "left".
    is_labelled = style.get("labelbottom", style.get("labelleft", True))
    if style.get("gridOn") and shown[: len(major)].any():
        lines = [[(0, y), (1, y)] for y in places[: len(major)][shown[: len(major)]]]
        grid = LineCollection(
            np.array(lines)[..., :: 1 if name == "y" else -1].tolist(),
            colors=style.get("grid_color", rcParams["grid.color"]),
            linewidths=rcParams["grid.linewidth"],
            transform=axis.axes.transAxes,
            zorder=0.5,
        )
        axis.axes.add_collection(grid, autolim=False)
    offset = axis.major.formatter.get_offset() if len(major) and is_labelled else ""
    return Scale(
        places[shown],
        [letters(texts[k] if is_labelled else "", size) for k in np.flatnonzero(shown)],
        np.repeat([_TICK, _GAP], [len(major), len(minor)])[shown],
        title,
        letters(offset, size),
    )


def _scale_of_colors(colors: ScalarMappable, label: str) -> Scale:
    norm: Any = colors.norm
    is_log = isinstance(norm, LogNorm)
    locator = (
        LogLocator(subs=(1, 2, 5)) if is_log else MaxNLocator(5, steps=[1, 2, 5, 10])
    )
    values = np.asarray(locator.tick_values(norm.vmin, norm.vmax))
    values = values[(values >= norm.vmin) & (values <= norm.vmax)]
    # Sums of steps leave such values as 1e-17 where there should be 0.
    values[np.abs(values) < 1e-9 * (norm.vmax - norm.vmin)] = 0
    size = rcParams["ytick.labelsize"]
    return Scale(
        np.asarray(norm(values)),
        [
            letters(f"{value:g}".replace("-", "\N{MINUS SIGN}"), size)
            for value in values
        ],
        np.full(len(values), _TICK),
        letters(label, rcParams["axes.labelsize"], False),
        letters("", size),
    )

"""A figure of the report, which is laid out and drawn in one pass."""

import io
import threading
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from PIL import Image

from .frames import Frame
from .lettering import DPI, letters

_PAD = 6  # pixels around each panel's frame
_ONE_AT_A_TIME = threading.Lock()  # the renderers are shared


class ReportFigure(Figure):
    """A figure whose panels form one even grid, and which only becomes a PNG."""

    def __init__(self, size: tuple[float, float]) -> None:
        super().__init__(size, DPI)
        self.set_layout_engine("none")
        self._bars: dict[Axes, tuple[ScalarMappable, str]] = {}

    def colorbar(  # type: ignore[override]
        self, mappable: ScalarMappable, *, ax: Axes, label: str = "", **style: Any
    ) -> None:
        """Give a panel a colour bar, without the cost of further axes."""
        self._bars[ax] = mappable, label

    def to_png(self, note: str) -> bytes:
        """Draw the figure, with any note in its corner. It cannot be drawn again."""
        width, height = (round(pixels) for pixels in self.bbox.size)
        with _ONE_AT_A_TIME:
            renderer, corner = _renderer(width, height), letters(note, "large")
            frames = [Frame(axes, self._bars.get(axes)) for axes in self.axes]
            depths = _lay_out(frames, renderer, corner.height) if frames else []
            renderer.clear()
            self.draw(renderer)
            image = Image.fromarray(np.asarray(renderer.buffer_rgba())).convert("RGB")
            for frame, depth in zip(frames, depths, strict=True):
                frame.draw(image, depth)
        if note:
            image.paste("#808080", (width - corner.width - _PAD, 0), corner)
        png = io.BytesIO()
        image.save(png, "png", compress_level=2)
        return png.getvalue()


@lru_cache(maxsize=12)
def _renderer(width: int, height: int) -> RendererAgg:
    """Reuse renderers, since matplotlib remembers texts' sizes for each."""
    return RendererAgg(width, height, DPI)


def _lay_out(frames: list[Frame], renderer: RendererAgg, head: int) -> list[float]:
    """Give all panels one size. Return the left margin of each one's column."""
    specs: list[Any] = [frame.axes.get_subplotspec() for frame in frames]
    rows = np.array([spec.rowspan.start for spec in specs])
    columns = np.array([spec.colspan.start for spec in specs])
    n_rows, n_columns = specs[0].get_gridspec().get_geometry()
    needed = np.array([frame.margins(renderer) for frame in frames]) + _PAD
    (left, right), (bottom, top) = np.zeros((2, n_columns)), np.zeros((2, n_rows))
    for margin, places, own in zip(
        (left, bottom, right, top), (columns, rows) * 2, needed.T, strict=True
    ):
        np.maximum.at(margin, places, own)
    top[0] += head
    whole = np.array([renderer.width, renderer.height])
    free = whole - [left.sum() + right.sum(), top.sum() + bottom.sum()]
    size = np.maximum(free / [n_columns, n_rows], 20)
    x = np.cumsum(left + size[0] + right) - size[0] - right
    y = whole[1] - np.cumsum(top + size[1] + bottom) + bottom
    for frame, row, column in zip(frames, rows, columns, strict=True):
        corner = np.round([x[column], y[row]])
        frame.axes.set_position((*corner / whole, *size.round() / whole))
    return (left[columns] - _PAD).tolist()

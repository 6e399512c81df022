"""Pictures of the short texts around a report's panels, each drawn only once."""

from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from PIL import Image

DPI = 100
_MARGIN = 2  # pixels, for strokes that leave a text's box


def letters(text: str, size: Any, is_upright: bool = True) -> Image.Image:
    """Give a text as a mask, in the present font. Otherwise it reads upward."""
    mask = _draw(text, FontProperties(size=size))
    return mask if is_upright else mask.transpose(Image.Transpose.ROTATE_90)


@lru_cache(maxsize=2048)
def _draw(text: str, font: FontProperties) -> Image.Image:
    if not text:
        return Image.new("L", (0, 0))
    figure, ruler = _blank()
    artist = Text(_MARGIN, _MARGIN, text, color="k", fontproperties=font)
    artist.set(figure=figure, va="bottom", multialignment="center")
    width, height = np.ceil(artist.get_window_extent(ruler).size) + 2 * _MARGIN
    renderer = RendererAgg(int(width), int(height), DPI)
    artist.draw(renderer)
    return Image.fromarray(np.asarray(renderer.buffer_rgba())[..., 3].copy())


@lru_cache(maxsize=1)
def _blank() -> tuple[Figure, RendererAgg]:
    return Figure(dpi=DPI), RendererAgg(1, 1, DPI)

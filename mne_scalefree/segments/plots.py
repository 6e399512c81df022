"""Plots of range and segment fits."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from ..core.results.design import PALETTE
from ..core.results.plotting import get_panels, set_frequency_axis
from ..core.results.result import AnyAxes
from ..core.spectra.plots import draw_spectra, mark_range

if TYPE_CHECKING:
    from .result import RangeSlopes, SegmentFit


def plot_range_slopes(result: RangeSlopes, chosen: np.ndarray, axes: AnyAxes) -> Axes:
    """Draw each range at the height of its mean slope."""
    axes = get_panels(axes)[0]
    low, high = result.ranges.T
    slopes = result.slopes[chosen].mean(axis=0)
    axes.hlines(slopes, low, high, color=PALETTE[0], alpha=0.5, linewidth=1)
    axes.plot(np.sqrt(low * high), slopes, ".", color=PALETTE[0])
    set_frequency_axis(axes, low.min() / 1.1, high.max() * 1.1)
    axes.set_ylabel("Slope (decades of power per decade)")
    return axes


def plot_segments(fit: SegmentFit, chosen: np.ndarray, axes: AnyAxes) -> Axes:
    """Draw the chosen spectra with their segments."""
    axes = get_panels(axes)[0]
    draw_spectra(axes, fit.freqs, fit.used, fit.power[chosen], fit.units)
    mark_range(axes, fit)
    slopes, intercepts = fit.slopes[chosen], fit.intercepts[chosen]
    edges = fit._edges()[np.newaxis] if fit.shared else fit._edges()[chosen]
    if (edges == edges[0]).all():
        for index, color in enumerate(PALETTE[: fit.n_segments]):
            ends, slope = edges[0, index : index + 2], slopes[:, index].mean()
            line = 10 ** intercepts[:, index].mean() * ends**slope
            label = f"{ends[0]:.3g}-{ends[1]:.3g} Hz: slope {slope:.2f}"
            axes.plot(ends, line, color=color, linewidth=2.5, label=label)
    else:
        freqs = fit.freqs[fit.used]
        segment = (freqs[:, np.newaxis] >= edges[:, np.newaxis, 1:-1]).sum(axis=-1)
        lines = np.take_along_axis(slopes, segment, axis=1) * np.log10(freqs)
        lines += np.take_along_axis(intercepts, segment, axis=1)
        mean = 10 ** lines.mean(axis=0)
        axes.plot(
            freqs, mean, color=PALETTE[0], linewidth=2.5, label="Mean of the fits"
        )
    axes.legend(loc="lower left", fontsize="small")
    return axes

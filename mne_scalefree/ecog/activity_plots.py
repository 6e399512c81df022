"""Plots of rhythm components and of the broadband shift."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from ..core.results.design import PALETTE
from ..core.results.plotting import get_panels, literal, set_frequency_axis
from ..core.results.result import AnyAxes
from ..core.runtime.averages import geometric_mean, mean_of_finite

if TYPE_CHECKING:
    from .activity_results import BroadbandShift, RhythmFit


def plot_rhythms(fit: RhythmFit, chosen: np.ndarray, axes: AnyAxes) -> Axes:
    """Draw the components at one SD of their weights, and the broadband weights."""
    panels, channels = get_panels(axes, (11, 4), 1, 2), chosen.any(axis=0)
    sizes = np.sqrt(mean_of_finite(fit.weights[:, channels] ** 2))
    shapes = (fit.components[channels] * sizes[..., np.newaxis]).mean(axis=0)
    for index, shape in enumerate(shapes):
        label = f"Rhythm {index}" if index else "Broadband"
        panels[0].plot(fit.freqs, shape, color=PALETTE[index % 8], label=label)
    panels[0].set_ylabel("Change for one SD of weight (decades)")
    set_frequency_axis(panels[0], fit.fmin, fit.fmax)
    panels[0].legend(fontsize="small")
    for right in panels[1:2]:
        table = fit.to_data_frame()[chosen.ravel()]
        table["condition"] = table.get("condition", "All")
        for index, (name, rows) in enumerate(table.groupby("condition")):
            means = rows.groupby("epoch")["broadband"].mean()
            right.plot(
                means.index, means, ".", color=PALETTE[index % 8], label=literal(name)
            )
        right.set(xlabel="Epoch", ylabel="Broadband weight (decades)")
        right.legend(fontsize="small")
    return panels[0]


def plot_shift(shift: BroadbandShift, chosen: np.ndarray, axes: AnyAxes) -> Axes:
    """Draw both conditions, and their ratio."""
    panels = get_panels(axes, (11, 4), 1, 2)
    below = (shift.freqs >= shift.fmin / 5) & (shift.freqs < shift.fmin)
    freqs = np.where(shift.used | below, shift.freqs, np.nan)
    active = geometric_mean(shift.active_power[chosen])
    rest = geometric_mean(shift.rest_power[chosen])
    for power, color, label in ((active, 0, "Active"), (rest, 1, "Rest")):
        shown = np.where(np.isnan(freqs), np.nan, power)
        panels[0].plot(freqs, shown, color=PALETTE[color], label=label)
    panels[0].set(yscale="log", ylabel=f"Power ({shift.units})")
    for right in panels[1:2]:
        right.plot(freqs, active / rest, color="0.2", linewidth=1)
        mean = geometric_mean(shift.ratio[chosen])
        label = f"Ratio {mean:.2f}, slope {shift.slope[chosen].mean():+.2f}"
        right.hlines(mean, shift.fmin, shift.fmax, PALETTE[1], label=label)
        right.axhline(1, color="0.6", linewidth=0.8)
        right.set_ylabel("Active / rest")
    for panel in panels[:2]:
        set_frequency_axis(panel, np.nanmin(freqs), np.nanmax(freqs))
        panel.legend()
    return panels[0]

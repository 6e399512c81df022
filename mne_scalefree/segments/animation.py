"""The animation of a night's spectra and segments, after Zempel et al. 2012."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.artist import Artist

from ..core.results.design import PALETTE
from ..core.results.plotting import get_panels, literal, set_frequency_axis
from ..core.results.result import rows_of
from ..core.results.sleep import SLEEP

if TYPE_CHECKING:
    from .result import SegmentFit


def animate_segments(
    fit: SegmentFit, chosen: np.ndarray, interval: float, spans: list[str]
) -> FuncAnimation:
    """Make a frame for each epoch that has a chosen row."""
    epochs, edges = np.flatnonzero(chosen.any(axis=1)), fit._edges()

    def mean(values: np.ndarray) -> np.ndarray:
        return values[epochs].mean(axis=1, where=chosen[epochs, :, np.newaxis])

    with np.errstate(divide="ignore", invalid="ignore"):
        power = 10 ** mean(np.log10(np.where(fit.used, fit.power, np.nan)))
    slopes, intercepts = mean(fit.slopes), mean(fit.intercepts)
    labels = rows_of(fit).labels(set())[:: chosen.shape[1]]
    states = np.array(labels.get("condition", [""] * len(labels)), dtype=str)[epochs]
    left, right = get_panels(None, (11, 4), 1, 2)
    (spectrum,) = left.plot(fit.freqs, power[0], color="0.3", linewidth=1)
    lines = [
        left.plot([], [], color=color, lw=2.5)[0] for color in PALETTE[: fit.n_segments]
    ]
    limits = np.nanmin(power) / 2, np.nanmax(power) * 2
    left.set(yscale="log", ylim=limits, ylabel=f"Power ({fit.units})")
    set_frequency_axis(left, edges[0], edges[-1])
    # The slopes of the last two segments; with one, its slope against its level.
    across = slopes[:, -2] if fit.n_segments > 1 else intercepts[:, 0]
    for index, state in enumerate(np.unique(states)):
        own, color = states == state, SLEEP.color(state, index)
        right.plot(
            across[own],
            slopes[own, -1],
            ".",
            color=color,
            alpha=0.4,
            label=literal(state),
        )
    names = [f"Slope, {name}" for name in spans]
    right.set(xlabel=["log10 power at 1 Hz", *names][-2], ylabel=names[-1])
    if states[0]:
        right.legend(loc="upper right")
    (trail,) = right.plot([], [], "k-o", markevery=[-1], linewidth=0.8)

    def draw(frame: int) -> list[Artist]:
        spectrum.set_ydata(power[frame])
        for index, line in enumerate(lines):
            ends = edges[index : index + 2]
            line.set_data(
                ends, 10 ** intercepts[frame, index] * ends ** slopes[frame, index]
            )
        recent = slice(max(frame - 5, 0), frame + 1)
        trail.set_data(across[recent], slopes[recent, -1])
        left.set_title(f"Epoch {epochs[frame]} {literal(states[frame])}")
        return [spectrum, trail, *lines]

    draw(0)
    return FuncAnimation(
        left.figure.figure, draw, len(epochs), interval=1000 * interval
    )

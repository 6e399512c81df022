"""Drawing spectra, and the frequencies that a fit used."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..results.plotting import set_frequency_axis
from .ranges import NOT_RECORDED


def shade_left_out(axes: Axes, freqs: np.ndarray, used: np.ndarray) -> None:
    """Shade the frequencies that a fit did not see."""
    changes = np.flatnonzero(np.diff(np.r_[True, used, True]))
    borders = np.r_[freqs[0], (freqs[1:] + freqs[:-1]) / 2, freqs[-1]]
    for index, (start, stop) in enumerate(changes.reshape(-1, 2)):
        label = None if index else "Not fitted"
        axes.axvspan(borders[start], borders[stop], color="0.92", lw=0, label=label)


def mark_range(axes: Axes, fit: Any) -> None:
    """Draw the ends of a spectral fit's range, each with its reason."""
    if fit.fmin_reason == NOT_RECORDED:
        return
    for freq, reason, side in (
        (fit.fmin, fit.fmin_reason, "left"),
        (fit.fmax, fit.fmax_reason, "right"),
    ):
        axes.axvline(freq, color="0.5", linewidth=0.8)
        axes.annotate(
            f"{freq:.4g} Hz: {reason}",
            (freq, 1),
            (3 if side == "left" else -3, -3 if side == "left" else -13),
            axes.get_xaxis_transform(),
            "offset points",
            ha=side,
            va="top",
            fontsize="x-small",
            color="0.35",
        ).set_in_layout(False)


def draw_spectra(
    axes: Axes, freqs: np.ndarray, used: np.ndarray, power: np.ndarray, units: str
) -> None:
    """Draw the geometric mean of spectra on log-log axes, behind a fit."""
    shown = (freqs > 0) & (freqs >= freqs[used][0] / 2) & (freqs <= freqs[used][-1] * 2)
    freqs, used = freqs[shown], used[shown]
    with np.errstate(divide="ignore", invalid="ignore"):
        log_power = np.log10(power[:, shown])
        mean = 10 ** log_power.mean(axis=0)
        spread = 10 ** np.percentile(log_power, [10, 90], axis=0)
    shade_left_out(axes, freqs, used)
    label = "Spectrum"
    if len(power) > 1:
        label = f"Mean of {len(power)} spectra, 10th to 90th percentile"
        axes.fill_between(freqs, *spread, color="0.75", alpha=0.6, linewidth=0)
    axes.plot(freqs, mean, color="0.2", linewidth=1, label=label)
    limits = spread[0, used].min() / 3, spread[1, used].max() * 5
    axes.set(yscale="log", ylim=limits, ylabel=f"Power ({units})")
    set_frequency_axis(axes, freqs[0], freqs[-1])

"""What the plots of all analyses share. This imports matplotlib."""

import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from .channels import has_positions
from .checks import check_choice
from .ranges import NOT_RECORDED

# Okabe and Ito's palette, which stays distinct under colour blindness.
PALETTE = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7"),
    *("#E69F00", "#56B4E9", "#000000", "#F0E442"),
)
STAGE_COLORS = {
    "W": "#0072B2",
    "N1": "#56B4E9",
    "N2": "#009E73",
    "N3": "#D55E00",
    "NREM": "#E69F00",
    "REM": "#CC79A7",
    "unscored": "#777777",
}
_DEEPEST_FIRST = ("N3", "N2", "NREM", "N1", "REM", "W")


def literal(name: object) -> str:
    """Keep matplotlib from reading a user's name as mathematics."""
    return " ".join(str(name).split()).replace("$", r"\$")


def color_of(condition: str, index: int) -> str:
    """Give a sleep stage its own colour, and any other condition the palette's next."""
    return STAGE_COLORS.get(condition, PALETTE[index % len(PALETTE)])


def get_panels(
    axes: Axes | Sequence[Axes] | None,
    size: tuple[float, float] = (7, 4.5),
    *grid: int,
    **options: Any,
) -> list[Axes]:
    """Return the axes given as a list, or those of a new figure with this grid."""
    if axes is None:
        axes = plt.subplots(*grid, figsize=size, layout="constrained", **options)[1]
    return list(np.array(axes, dtype=object).ravel())


def thin_rows(chosen: np.ndarray, most: int = 2000) -> np.ndarray:
    """Keep a repeatable sample of the marked rows; more would not change a picture."""
    marked = np.flatnonzero(chosen)
    kept = np.zeros(chosen.size, dtype=bool)
    kept[np.random.default_rng(0).permutation(marked)[:most]] = True
    return kept.reshape(chosen.shape)


def finish(axes: Axes, show: bool, block: bool | None = None) -> Figure:
    """Show the axes' figure if asked to and able to, and return it."""
    figure: Any = axes.figure
    figure = figure.figure  # the root, where the axes are in a subfigure
    if show and plt.get_backend().lower() not in ("agg", "pdf", "svg", "ps"):
        plt.show(block=block)
    return figure


def label_log_axis(axis: Axis, sparse: bool = False) -> None:
    """Mark a logarithmic axis with plain numbers, as many as fit."""
    low, high = sorted(axis.get_view_interval())
    steps: tuple[float, ...] = (
        (1.0,) if high / low > (30 if sparse else 500) else (1.0, 2.0, 5.0)
    )
    steps = steps if high / low > 8 else (1, 1.5, 2, 3, 5, 7)
    axis.set_major_locator(LogLocator(subs=steps) if high / low > 3 else MaxNLocator(5))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def set_frequency_axis(axes: Axes, fmin: float, fmax: float) -> None:
    """Make the horizontal axis one of logarithmic frequency."""
    axes.set(xscale="log", xlim=(fmin, fmax), xlabel="Frequency (Hz)")
    label_log_axis(axes.xaxis)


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


def time_unit(seconds: float) -> tuple[str, float]:
    """Give the unit that suits an axis of this length, and its seconds."""
    return ("h", 3600) if seconds > 7200 else ("min", 60) if seconds > 120 else ("s", 1)


def draw_hypnogram(
    axes: Axes, states: dict[str, np.ndarray], starts: np.ndarray, width: float
) -> None:
    """Draw each state's marked epochs at its own height, with deep sleep lowest."""
    order: list[str] = [s for s in _DEEPEST_FIRST if s in states]
    order += [s for s in states if s not in order]
    levels = sum(order.index(state) * mask for state, mask in states.items())
    axes.plot(
        np.c_[starts, starts + width].ravel(), np.repeat(levels, 2), "0.6", lw=0.6
    )
    for index, (state, mask) in enumerate(states.items()):
        places, color = np.full(mask.sum(), order.index(state)), color_of(state, index)
        axes.hlines(places, starts[mask], starts[mask] + width, color, lw=6, zorder=3)
    axes.set_yticks(range(len(order)), list(map(literal, order)))
    axes.set(ylabel="Stage", ylim=(-0.6, len(order) - 0.4))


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


def check_mappable(info: mne.Info, picks: np.ndarray, ch_type: str) -> None:
    """Raise unless these channels can make a topomap."""
    if len(picks) < 2:
        raise ValueError(
            f"A topomap needs at least 2 {ch_type} channels with a value, "
            f"got {len(picks)}."
        )
    if not has_positions(mne.pick_info(info, picks, verbose="error")):
        raise ValueError(
            "A topomap needs sensor positions. Call set_montage on the recording "
            "before the analysis."
        )


def plot_sensor_map(
    values: np.ndarray,
    info: mne.Info,
    ch_type: str | None,
    label: str,
    axes: Axes | None,
    **kwargs: Any,
) -> Axes:
    """Map one value for each channel, leaving out those that are NaN."""
    types = np.array(info.get_channel_types())
    ch_type = str(types[0]) if ch_type is None else ch_type
    check_choice("ch_type", ch_type, list(dict.fromkeys(types.tolist())))
    picks = np.flatnonzero((types == ch_type) & np.isfinite(values))
    check_mappable(info, picks, ch_type)
    info, values = mne.pick_info(info, picks, verbose="error"), values[picks]
    if ch_type == "grad":
        # MNE would join each pair by its RMS, which loses a slope's sign.
        info, values = _average_gradiometer_pairs(info, values)
    axes = get_panels(axes, (4, 3.2))[0]
    options = {"cmap": "viridis", "vlim": (values.min(), values.max()), **kwargs}
    image, _ = mne.viz.plot_topomap(values, info, axes=axes, show=False, **options)
    axes.figure.colorbar(image, ax=axes, label=textwrap.fill(label, 28), shrink=0.8)
    return axes


def _average_gradiometer_pairs(
    info: mne.Info, values: np.ndarray
) -> tuple[mne.Info, np.ndarray]:
    positions = np.round([channel["loc"][:3] for channel in info["chs"]], 4)
    _, first, site = np.unique(
        positions, axis=0, return_index=True, return_inverse=True
    )
    means = np.bincount(site.ravel(), values) / np.bincount(site.ravel())
    info = mne.pick_info(info, first, verbose="error")
    for channel in info["chs"]:
        channel["unit"] = mne.io.constants.FIFF.FIFF_UNIT_T
        channel["coil_type"] = mne.io.constants.FIFF.FIFFV_COIL_VV_MAG_T3
    return info, means

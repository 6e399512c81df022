"""The features through the recording, under its hypnogram."""

import numpy as np
from matplotlib.axes import Axes

from ...core.averages import median_of_known
from ...core.pieces import reduce_rows
from ...core.plotting import STAGE_COLORS, draw_hypnogram, label_log_axis, time_unit
from ...core.status import OK
from ...io.stages import UNSCORED
from ..analysis import Analysis
from ..summary import epochs_by_stage
from ..table import power_columns
from .style import Item, new_figure


def time_course_item(analysis: Analysis) -> Item:
    """Draw the hypnogram, the spectrogram, delta power, and slopes and exponents."""
    fit, stages = analysis.segments, epochs_by_stage(analysis)
    types = np.array(analysis.spectrum.get_channel_types())
    alike = types == types[(fit.status == OK).any(axis=0).argmax()]
    delta = power_columns(analysis)["delta_power"].values[:, alike]
    traces = {"Delta power\n(dB re median)": _decibels(median_of_known(delta, 1))}
    slopes = median_of_known(fit.slopes, 1)
    for index, name in enumerate(fit._segment_names()):
        traces[f"Slope {index + 1}\n{name}"] = slopes[:, index]
    traces["Aperiodic\nexponent"] = median_of_known(analysis.aperiodic.exponent, 1)
    traces["DFA alpha"] = median_of_known(analysis.dfa.alpha, 1)

    seconds = analysis._recording["duration_s"]
    unit, scale = time_unit(seconds)
    starts = analysis.spectrum.metadata["onset"].to_numpy() / scale
    width = analysis._options["epoch_duration_s"] / scale
    is_scored = list(stages) != [UNSCORED]
    n_panels = is_scored + 1 + len(traces)
    figure, panels = new_figure(1.3 * n_panels + 0.4, n_panels, 1, sharex=True)
    if is_scored:
        draw_hypnogram(panels[0], stages, starts, width)
    _draw_spectrogram(panels[int(is_scored)], analysis, alike, starts, width)
    size = 10 if len(starts) > 200 else 30
    for axes, (label, values) in zip(
        panels[is_scored + 1 :], traces.items(), strict=True
    ):
        for stage, mask in stages.items():
            color = STAGE_COLORS[stage]
            axes.scatter(starts[mask] + width / 2, values[mask], size, color, lw=0)
        axes.set_ylabel(label)
        axes.grid(color="0.93")
        axes.set_axisbelow(True)
    panels[-1].set(xlabel=f"Time from the start ({unit})", xlim=(0, seconds / scale))
    figure.align_ylabels()
    caption = "Each point is one epoch" + ", in its stage's colour" * is_scored
    if len(types) > 1:
        caption += ": the median over channels"
        if not alike.all():
            caption += f" (for power, over the {types[alike][0]} channels)"
    caption += ". The spectrogram shows power against each frequency's own median."
    return Item("Through the recording", figure, caption)


def _decibels(power: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore", invalid="ignore"):
        return 10 * np.log10(power / median_of_known(power))


def _draw_spectrogram(
    axes: Axes,
    analysis: Analysis,
    channels: np.ndarray,
    starts: np.ndarray,
    width: float,
) -> None:
    fit = analysis.segments
    first, last = np.flatnonzero(fit.used)[[0, -1]]
    shown = slice(first, last + 1)
    power = reduce_rows(lambda p: median_of_known(p[:, channels, shown], 1), fit.power)
    # A blank column after each epoch keeps the gaps between epochs empty.
    image = np.full((2 * len(starts) - 1, power.shape[1]), np.nan)
    image[::2] = _decibels(power)
    times = np.maximum.accumulate(np.c_[starts, starts + width].ravel())
    freqs = fit.freqs[shown]
    borders = np.r_[freqs[0], np.sqrt(freqs[1:] * freqs[:-1]), freqs[-1]]
    mesh = axes.pcolormesh(times, borders, image.T, cmap="RdBu_r", vmin=-15, vmax=15)
    axes.set(yscale="log", ylabel="Frequency\n(Hz)")
    label_log_axis(axes.yaxis, sparse=True)
    bar = axes.inset_axes((1.005, 0, 0.01, 1))
    axes.figure.colorbar(mesh, cax=bar, label="dB")

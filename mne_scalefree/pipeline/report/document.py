"""Putting the report's sections together."""

import base64
import html
import io
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import Any

import mne
from matplotlib.figure import Figure

from ...core.channels import list_names
from ...core.flags import REMEDIES, count_flags
from ..analysis import Analysis
from ..description import describe
from .aperiodic import aperiodic_items
from .classifiers import classifier_items
from .dfa import dfa_items
from .lvd import lvd_items
from .slopes import slope_items
from .staging import staging_items
from .style import Item, html_table
from .time_course import time_course_item


def write_report(analysis: Analysis, summary: dict[str, Any], path: Path) -> None:
    """Write the report as one self-contained HTML file."""
    recording = summary["recording"]
    name = "SIMULATED data" if recording["simulated"] else recording["name"]
    title = "Scale-free analysis" + (f": {name}" if name else "")
    # A chain, so that each figure is drawn and let go before the next is made.
    items = chain(
        [
            Item("Summary", html_table((), describe(summary))),
            *_doubts(analysis),
            time_course_item(analysis),
        ],
        slope_items(analysis, summary),
        classifier_items(analysis, summary),
        aperiodic_items(analysis),
        dfa_items(analysis),
        lvd_items(analysis, summary),
        staging_items(analysis, summary),
        [Item("Methods", _methods(summary))],
    )
    save_report(title, items, recording["simulated"], path)


def _doubts(analysis: Analysis) -> list[Item]:
    """List the channels whose rows have each flag."""
    flags, names = analysis._flags(), analysis.spectrum.ch_names
    by_channel = [count_flags(own) for own in flags.T]
    rows = [
        (
            flag,
            count,
            list_names(
                [n for n, own in zip(names, by_channel, strict=True) if flag in own], 20
            ),
            REMEDIES[flag],
        )
        for flag, count in count_flags(flags).items()
    ]
    caption = (
        "These rows keep their values. The column flags of features.tsv marks them."
    )
    table = html_table(("Flag", "Rows", "Channels", "What to do"), rows)
    return [Item("Doubtful values", table, caption)] if rows else []


def save_report(
    title: str, items: Iterable[Item], is_simulated: bool, path: Path
) -> None:
    """Put the items into an ``mne.Report``, and save it."""
    with mne.use_log_level("error"):
        report = mne.Report(title=html.escape(title), image_format="png")
        for title, content, caption in items:
            if not isinstance(content, str):
                content = _image(content, title, is_simulated)
            report.add_html(f"{content}<p>{caption}</p>", title, tags=("scale-free",))
        report.save(path, open_browser=False)


def _image(figure: Figure, title: str, is_simulated: bool) -> str:
    """Embed a figure. ``Report.add_figure`` draws each several times over."""
    if is_simulated:
        figure.suptitle("Simulated data", color="0.5", x=0.99, ha="right")
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        low, high = sorted(axis.get_view_interval())
        if axis.get_scale() == "log" and high > 20 * low:
            axis.minorticks_off()  # laying them out takes half of the report's time
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=100)
    source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    return f'<img class="img-fluid" alt="{html.escape(title)}" src="{source}">'


def _methods(summary: dict[str, Any]) -> str:
    settings = summary["settings"]
    versions = ", ".join(f"{name} {v}" for name, v in summary["versions"].items())
    return (
        f"<p>For each channel and epoch of {settings['epoch_duration_s']:g} s, Welch's "
        f"spectrum (Hann windows of {settings['segment_duration_s']:.3g} s, half "
        f"overlapping) was averaged in {settings['n_freqs']} log-spaced bands. Windows "
        "with annotated, flat or non-finite signal were left out; no other artefacts "
        "were removed. Lines were fitted to log power over log frequency by least "
        f"squares, over {settings['n_ranges']} ranges and over "
        f"{settings['n_segments']} adjoining segments. The segments' breakpoints are "
        "the same for all epochs and channels, and minimise the summed absolute "
        "error. A slope is in decades of power per decade of frequency, and is "
        "negative where power falls. The methods are those of Zempel et al. 2012, "
        "doi:10.3389/fneur.2012.00076.</p>"
        f"<p>The aperiodic background (model: {settings['aperiodic_model']}) was "
        f"fitted from {settings['aperiodic_fmin_hz']:.3g} to "
        f"{settings['aperiodic_fmax_hz']:.4g} Hz, together with "
        "Gaussian peaks, by weighted least squares on log power.</p>"
        "<p>Detrended fluctuation analysis used the running sum of the signal, linear "
        f"trends and windows without overlap, of {settings['dfa_scales_s'][0]:.3g} to "
        f"{settings['dfa_scales_s'][-1]:.3g} s. Alpha was fitted from "
        f"{settings['dfa_alpha_min_scale_s']:.3g} to "
        f"{settings['dfa_alpha_max_scale_s']:.3g} s; the two regions follow Ferree "
        "and Hwa 2002.</p>"
        "<p>Deflections passed 2.5 standard deviations of their epoch, and were sized "
        "by their sum between crossings of its mean (Zorick and Mandelkern 2015, "
        "doi:10.3389/fnhum.2015.00638).</p>"
        f"<p>Software: {html.escape(versions)}.</p>"
    )

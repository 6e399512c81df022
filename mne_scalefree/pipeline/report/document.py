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

from ...core.methods.figures import Item, html_table
from ...core.methods.findings import Findings
from ...core.methods.method import Lines
from ...core.recording.channels import list_names
from ...core.results.flags import REMEDIES, count_flags
from .time_course import time_course_item


def write_report(
    findings: Findings,
    summary: dict[str, Any],
    lines: Lines,
    scores: Iterable[Item],
    path: Path,
) -> None:
    """Write the printed lines, the methods' figures and the scores as one HTML file."""
    recording = summary["recording"]
    name = "SIMULATED data" if recording["simulated"] else recording["name"]
    title = "Scale-free analysis" + (f": {name}" if name else "")
    # A chain, so that each figure is drawn and let go before the next is made.
    items = chain(
        [Item("Summary", html_table((), lines)), *_doubts(findings)],
        map(time_course_item, [findings], [summary]),
        (
            item
            for method in findings.methods
            for item in method.figures(findings, summary)
        ),
        scores,
        [Item("Methods", _methods(findings, summary))],
    )
    save_report(title, items, recording["simulated"], path)


def _doubts(findings: Findings) -> list[Item]:
    """List the channels whose rows have each flag."""
    flags, names = findings.flags, findings.spectrum.ch_names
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


def _methods(findings: Findings, summary: dict[str, Any]) -> str:
    versions = ", ".join(f"{name} {v}" for name, v in summary["versions"].items())
    texts = [method.text(summary["settings"]) for method in findings.methods]
    texts.append(f"Software: {versions}.")
    return "".join(f"<p>{html.escape(text, False)}</p>" for text in texts if text)

"""The group's report."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ...core.methods.figures import Item, html_table, panel_grid
from ...core.methods.method import Lines
from ...core.recording.channels import list_names
from ...core.results.design import Design
from ...stats.score_report import score_items
from ..report.document import save_report


def write_group_report(
    people: pd.DataFrame,
    design: Design,
    summary: dict[str, Any],
    lines: Lines,
    path: Path,
) -> None:
    """Write the comparisons and the scores as one self-contained HTML file."""
    items = [Item("Summary", html_table((), _overview(summary, lines)))]
    if people.size:
        items.append(
            Item(
                "Features by state",
                _people_figure(people, design),
                "Each line is one person: the median over epochs of the median over "
                "channels.",
            )
        )
    if summary["comparisons"]:
        header = ("Feature", "States", "People", "Difference [95%]", "p", "Adjusted p")
        items.append(
            Item(
                "Comparisons between states",
                html_table(header, map(_comparison_row, summary["comparisons"])),
                "Paired t-tests over people, adjusted for the false discovery rate of "
                "the whole table.",
            )
        )
    items += score_items(
        [*summary["classification"]["scores"].values()], "unseen people"
    )
    title = "Scale-free analysis of a group" + ": SIMULATED data" * summary["simulated"]
    save_report(title, items, summary["simulated"], path)


def _overview(summary: dict[str, Any], lines: Lines) -> Iterator[tuple[str, str]]:
    yield (
        "Recordings",
        f"{len(summary['recordings'])}, from {summary['n_people']} people",
    )
    if summary["left_out"]:
        yield "Without current results", list_names(summary["left_out"], 20)
    if summary["without_stages"]:
        yield "Without stages", list_names(summary["without_stages"], 20)
    if len(summary["datatypes"]) > 1:
        yield (
            "Caution",
            f"{' and '.join(summary['datatypes'])} are pooled; see --datatype.",
        )
    yield "States", f"the {summary['states_are']}"
    yield from lines
    for caution in summary["cautions"]:
        yield "Caution", caution
    for key, (low, high) in summary["settings_that_differ"].items():
        yield "Caution", f"{key} runs from {low:.3g} to {high:.3g} over the recordings."
    if summary["classification"]["note"]:
        yield "Not classified", summary["classification"]["note"]


def _people_figure(people: pd.DataFrame, design: Design) -> Figure:
    states = list(people.index.unique("state"))
    figure, panels = panel_grid(people.shape[1], 3, 3)
    for axes, (title, values) in zip(panels, people.items(), strict=True):
        wide = values.unstack("state").reindex(columns=states)
        axes.plot(wide.to_numpy().T, color="0.8", linewidth=0.8)
        for place, state in enumerate(states):
            axes.plot(
                [place] * len(wide), wide[state], "o", color=design.color(state, place)
            )
        axes.set_xticks(range(len(states)), states)
        axes.set_ylabel(title)
    return figure


def _comparison_row(test: dict[str, Any]) -> list[Any]:
    return [
        test["feature"],
        f"{test['state']} less {test['against']}",
        test["n_people"],
        "{:.2f} [{:.2f}, {:.2f}]".format(test["difference"], *test["ci"]),
        f"{test['p_value']:.2g}",
        f"{test['p_adjusted']:.2g}",
    ]

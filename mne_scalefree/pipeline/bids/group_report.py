"""The group's report."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ...core.channels import list_names
from ...core.plotting import color_of
from ..report.document import save_report
from ..report.staging import score_items
from ..report.style import Item, html_table, panel_grid


def write_group_report(
    people: pd.DataFrame, summary: dict[str, Any], path: Path
) -> None:
    """Write the comparisons and the scores as one self-contained HTML file."""
    items = [Item("Summary", html_table((), _overview(summary)))]
    if len(people):
        items.append(
            Item(
                "Features by state",
                _people_figure(people, summary["segment_edges_hz"]),
                "Each line is one person: the median over epochs of the median over "
                "channels. All recordings have the same segments.",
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
    items += score_items(summary["classification"]["scores"], "unseen people")
    title = "Scale-free analysis of a group" + ": SIMULATED data" * summary["simulated"]
    save_report(title, items, summary["simulated"], path)


def _overview(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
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
    yield (
        "Segments' edges",
        ", ".join(f"{f:g}" for f in summary["segment_edges_hz"]) + " Hz",
    )
    for caution in summary["cautions"]:
        yield "Caution", caution
    for key, (low, high) in summary["settings_that_differ"].items():
        yield "Caution", f"{key} runs from {low:.3g} to {high:.3g} over the recordings."
    if summary["classification"]["note"]:
        yield "Not classified", summary["classification"]["note"]


def _people_figure(people: pd.DataFrame, edges: list[float]) -> Figure:
    states = list(people.index.unique("state"))
    figure, panels = panel_grid(people.shape[1], 3, 3)
    for index, (axes, feature) in enumerate(zip(panels, people, strict=True)):
        wide = people[feature].unstack("state").reindex(columns=states)
        axes.plot(wide.to_numpy().T, color="0.8", linewidth=0.8)
        for place, state in enumerate(states):
            axes.plot(
                [place] * len(wide), wide[state], "o", color=color_of(state, place)
            )
        axes.set_xticks(range(len(states)), states)
        if index < len(edges) - 1:
            feature = f"Slope, {edges[index]:g}-{edges[index + 1]:g} Hz"
        axes.set_ylabel(_TITLES.get(feature, feature))
    return figure


_TITLES = {
    "exponent": "Aperiodic exponent",
    "alpha": "DFA alpha",
    "alpha1": "Alpha below the bend",
    "alpha2": "Alpha above the bend",
    "lvd_event_rate": "Deflections a minute",
}


def _comparison_row(test: dict[str, Any]) -> list[Any]:
    return [
        test["feature"],
        f"{test['state']} less {test['against']}",
        test["n_people"],
        "{:.2f} [{:.2f}, {:.2f}]".format(test["difference"], *test["ci"]),
        f"{test['p_value']:.2g}",
        f"{test['p_adjusted']:.2g}",
    ]

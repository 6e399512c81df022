"""The state classifier's course through the recording, its scores, and artefacts."""

from collections.abc import Iterator
from typing import Any

from ...artifacts.plots import plot_artifacts
from ...core.status import OK
from ...states.plots import draw_sequence
from ..analysis import Analysis
from ..description import CLASSIFIER_TITLES
from .style import Item, html_table, new_figure


def staging_items(analysis: Analysis, summary: dict[str, Any]) -> Iterator[Item]:
    """Yield the stages that a model found, and those found in unseen blocks."""
    if analysis.predicted is not None:
        figure, panels = new_figure(3.6, 2, 1, sharex=True)
        draw_sequence(list(panels), analysis.predicted)
        caption = "Labelled by the given model, not by a scorer, and smoothed."
        yield Item("Stages from the model", figure, caption)
    if analysis._staging is not None:
        figure, panels = new_figure(3.6, 2, 1, sharex=True)
        draw_sequence(list(panels), analysis._staging.unseen)
        yield Item(
            "State classifier through the recording",
            figure,
            "Each fifth of the scored epochs was labelled by a model of the other "
            "four, without smoothing. A stage that occurs in one fifth alone is "
            "missed.",
        )
        scores = {"state_classifier_all_states": summary["state_classifier"]}
        yield from score_items(scores, "unseen time")
    good = analysis.artifacts.status == OK
    if good.any():
        figure, (axes,) = new_figure(min(1.4 + good.shape[1] / 6, 4), 1, 1)
        plot_artifacts(analysis.artifacts, good, axes)
        yield Item(
            "Artefacts",
            figure,
            f"{analysis.artifacts.is_artifact.sum()} of {good.sum()} epochs and "
            "channels score above 1. They are marked in the table, and not left out.",
        )


def score_items(scores: dict[str, Any], unseen: str) -> Iterator[Item]:
    """Yield the scores, and the last classifier's confusions and features."""
    if not scores:
        return
    rows = [
        (
            CLASSIFIER_TITLES[name],
            ", ".join(score["confusion"]),
            f"{score['balanced_accuracy']:.3f}",
            f"{score['kappa']:.3f}",
            f"{min(score['fold_scores'].values()):.3f}",
        )
        for name, score in scores.items()
    ]
    header = ("Classifier", "States", "Balanced accuracy", "Kappa", "Worst fold")
    last = list(scores.values())[-1]
    confusion = [[true, *counts.values()] for true, counts in last["confusion"].items()]
    leading = ", ".join(
        f"{k} ({share:.0%})" for k, share in last["importances"].items()
    )
    yield Item(
        f"States of {unseen}",
        html_table(header, rows)
        + html_table(["Is, and was taken for", *last["confusion"]], confusion),
        f"The counts are the last classifier's. Its leading features: "
        f"{leading or 'none'}.",
    )

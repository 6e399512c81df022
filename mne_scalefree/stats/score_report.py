"""The classifiers' courses through a recording, and their scores."""

from collections.abc import Iterator
from typing import Any

from ..core.methods.figures import Item, html_table, new_figure
from ..states import StateSequence
from ..states.plots import draw_sequence
from .scores import POOLED
from .unseen import Unseen


def sequence_items(
    predicted: StateSequence | None, unseen: Unseen, summary: dict[str, Any]
) -> Iterator[Item]:
    """Yield the states that a given model found, and those found in unseen blocks."""
    if predicted is not None:
        figure, panels = new_figure(3.6, 2, 1, sharex=True)
        draw_sequence(list(panels), predicted)
        caption = (
            "Labelled by the given StateClassifier, not by a scorer, and smoothed."
        )
        if staging := summary["recording"].get("staging"):
            caption = staging["text"] + " The scores here tell agreement with YASA."
        yield Item("Stages from the model", figure, caption)
    if unseen.sequence is not None:
        figure, panels = new_figure(3.6, 2, 1, sharex=True)
        draw_sequence(list(panels), unseen.sequence)
        yield Item(
            "States through the recording",
            figure,
            f"{POOLED}. Each fifth of the labelled epochs was classified by a model of "
            "the other four, without smoothing. A state that occurs in one fifth alone "
            "is missed.",
        )
        yield from score_items([summary["state_classifier"]], "unseen time")


def score_items(scores: list[dict[str, Any]], unseen: str) -> Iterator[Item]:
    """Yield the scores, and the last classifier's confusions and features."""
    if not scores:
        return
    rows = [
        (
            score["model"],
            ", ".join(score["confusion"]),
            f"{score['balanced_accuracy']:.3f}",
            f"{score['kappa']:.3f}",
            f"{min(score['fold_scores'].values()):.3f}",
        )
        for score in scores
    ]
    header = ("Classifier", "States", "Balanced accuracy", "Kappa", "Worst fold")
    last = scores[-1]
    confusion = [[true, *counts.values()] for true, counts in last["confusion"].items()]
    leading = ", ".join(
        f"{k} ({share:.0%})" for k, share in last["importances"].items()
    )
    yield Item(
        f"States of {unseen}",
        html_table(header, rows)
        + html_table(["Is, and was taken for", *last["confusion"]], confusion),
        f"The counts are the last classifier's. Its leading features: "
        f"{leading or 'none'}. A StateClassifier measures features of its own, so it "
        "will score somewhat differently.",
    )

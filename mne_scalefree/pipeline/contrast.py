"""Wake against the deepest sleep of one recording, by the paper's two classifiers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.pipeline import make_pipeline

from ..core.pieces import take_rows
from ..core.status import OK
from ..segments import RangeSlopes, SegmentFit
from ..states import (
    EESDClassifier,
    Evaluation,
    MMLAClassifier,
    SegmentSlopes,
    evaluate_states,
    rank_ranges,
)

FEWEST_EPOCHS = 10  # of each stage that is to be learned
_SLEEP_BY_DEPTH = ("N3", "N2", "NREM", "REM", "N1")


@dataclass(frozen=True)
class Contrast:
    """The comparison of two states, or a note on why there is none.

    ``labels`` has the shape of the results, with None in rows that take no part.
    """

    note: str | None = None
    states: tuple[str, ...] = ()
    labels: Any = None
    ranking: Any = None
    ranking_by_channel: Any = None
    scores: tuple[tuple[str, Evaluation], ...] = ()


def compare_states(
    range_slopes: RangeSlopes, segments: SegmentFit, n_jobs: int | None
) -> Contrast:
    """Rank the ranges, and score both classifiers on unseen blocks of time."""
    metadata: pd.DataFrame = segments.metadata
    stages = metadata["stage"].to_numpy(dtype=object)
    if metadata["stage"].isna().all():
        return Contrast("The recording has no sleep stages.")
    good = (segments.status == OK) & (range_slopes.status == OK)
    counts = metadata["stage"][good.any(axis=1)].value_counts()
    present = counts.index[counts >= FEWEST_EPOCHS]
    sleep = next((stage for stage in _SLEEP_BY_DEPTH if stage in present), None)
    if sleep is None or "W" not in present:
        return Contrast(
            f"A comparison needs {FEWEST_EPOCHS} good epochs of wake, and as many of "
            "one stage of sleep."
        )
    states = stages.copy()
    states[~metadata["stage"].isin(["W", sleep])] = None
    labels = np.repeat(states[:, np.newaxis], good.shape[1], axis=1)
    labels[~good] = None
    enough = np.minimum(*((labels == state).sum(axis=0) for state in ("W", sleep))) >= 2
    channels = {
        n: [n] for n, e in zip(segments.ch_names or (), enough, strict=True) if e
    }
    try:
        note, scores = None, _score(range_slopes, segments, labels, n_jobs)
    except ValueError as error:  # such as a state that lies within one block
        note, scores = str(error), ()
    return Contrast(
        note,
        ("W", sleep),
        labels,
        rank_ranges(range_slopes, states),
        rank_ranges(range_slopes, states, by=channels) if channels else None,
        scores,
    )


def _score(
    range_slopes: RangeSlopes,
    segments: SegmentFit,
    labels: np.ndarray,
    n_jobs: int | None,
) -> tuple[tuple[str, Evaluation], ...]:
    rows = pd.notna(labels)
    options: Any = {"y": labels[rows], "times": np.nonzero(rows)[0], "n_jobs": n_jobs}
    # Only the used frequencies are passed on, so no limit is judged a second time.
    freqs = segments.freqs[segments.used]
    slopes = SegmentSlopes(
        freqs,
        n_segments=segments.n_segments,
        fmin=freqs[0],
        fmax=freqs[-1],
        line_freq=None,
    )
    power = take_rows(segments.power, rows, segments.used)
    scores = {
        "eesd": evaluate_states(
            EESDClassifier(), take_rows(range_slopes.slopes, rows), **options
        )
    }
    subsets = {"mmla_segments_1_2": (0, 1)} if segments.n_segments > 2 else {}
    for name, subset in {**subsets, "mmla": None}.items():
        model = make_pipeline(slopes, MMLAClassifier(segments=subset))
        scores[name] = evaluate_states(model, power, **options)
    return tuple(scores.items())

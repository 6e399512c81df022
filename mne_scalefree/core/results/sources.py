"""Rows that are sources, and their values as MNE's source estimates."""

from typing import Any

import mne
import numpy as np

from .rows import EPOCH, SOURCE, TIME, Rows

_SPACES = {
    "surface": (mne.SourceEstimate, mne.VectorSourceEstimate),
    "volume": (mne.VolSourceEstimate, mne.VolVectorSourceEstimate),
    "mixed": (mne.MixedSourceEstimate, mne.MixedVectorSourceEstimate),
}
ESTIMATES = tuple(kind for kinds in _SPACES.values() for kind in kinds)


def source_rows(stc: Any, epochs: Rows | int | None = None) -> Rows:
    """Describe an estimate's sources, after any epochs: those given, or so many."""
    space = next(name for name, kinds in _SPACES.items() if isinstance(stc, kinds))
    vertices = [np.array(own) for own in stc.vertices]
    count = sum(map(len, vertices))
    own: dict[str, Any] = {
        "coords": {SOURCE: np.arange(count)},
        "sources": {"space": space, "vertices": vertices, "subject": stc.subject},
    }
    if epochs is None:
        return Rows((count,), dims=(SOURCE,), **own)
    if isinstance(epochs, int):
        return Rows(
            (epochs, count), selection=np.arange(epochs), dims=(EPOCH, SOURCE), **own
        )
    labels = epochs.events, epochs.event_id, epochs.selection, epochs.metadata
    return Rows((epochs.shape[0], count), None, *labels, (EPOCH, SOURCE), **own)


def as_estimate(rows: Rows, values: np.ndarray, labels: Any, src: Any) -> Any:
    """Give values of the rows' shape as an estimate. Epochs stand where time would."""
    data = np.moveaxis(values, rows.channel_axis, 0) if values.ndim else values.ravel()
    times = rows.coords.get(TIME)
    if data.ndim > 2:
        raise ValueError(f"to_stc takes one epoch at a time, got {rows.describe()}.")
    data = data.reshape(len(data), -1)
    start, step = (0, 1) if times is None else (times[0], np.diff(times[:2]).sum() or 1)
    if labels is not None:
        labels = [labels] if isinstance(labels, mne.Label | mne.BiHemiLabel) else labels
        if isinstance(labels, list) and len(labels) != len(data):
            raise ValueError(f"There are {len(labels)} labels for {len(data)} signals.")
        return mne.labels_to_stc(labels, data, start, step, src=src, verbose="error")
    if rows.sources is None:
        raise ValueError(
            "to_stc needs a result from a source estimate, or the labels of its "
            "signals."
        )
    vertices = [own.copy() for own in rows.sources["vertices"]]
    kind = _SPACES[rows.sources["space"]][0]
    return kind(data, vertices, start, step, rows.sources["subject"])

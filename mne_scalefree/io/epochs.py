"""Cutting a recording into epochs that each lie within one sleep stage."""

from collections.abc import Iterator

import mne
import numpy as np

from ..core.channels import is_named_peripheral, pick_indices
from ..core.checks import check_positive, log_level, warn
from ..core.passband.declared import declared_passbands
from .recording import place_pauses
from .stages import STAGES, UNSCORED, StageMapping, could_be_trigger, interpret_labels

_NAMES = (*STAGES, UNSCORED)
_PAGE = 30.0  # seconds that a stage marker without a duration stands for
_MARKER = 1.0  # an annotation of at most this many seconds is only a marker


def make_stage_epochs(
    raw: mne.io.BaseRaw,
    *,
    duration: float = 30.0,
    mapping: StageMapping = None,
    proj: bool = True,
    reject_by_annotation: bool = True,
    verbose: bool | str | int | None = None,
) -> mne.Epochs:
    """Cut a recording into epochs labelled with the stages of its annotations.

    Labels such as "Sleep stage 4", "N3", "SWS" and "wake" are understood in any
    letter case. Epochs are laid within each run of one stage, so none spans
    two. Time with no stage, or with two at once, is unscored.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording, with or without stages. It is not loaded.
    duration : float
        The length of an epoch in seconds.
    mapping : dict | str | None
        The stage of further labels, such as ``{"0": "W", "4": "REM"}``. Stages are
        "W", "N1", "N2", "N3", "REM" and "unscored". Or a convention for number codes,
        as in :func:`read_hypnogram`.
    proj : bool
        Whether to apply the projectors that wait in ``info``, as :class:`mne.Epochs`
        does.
    reject_by_annotation : bool
        Whether to drop epochs that overlap a BAD annotation, as MNE does. If they
        are kept, this package's analyses use their clean part.
    verbose : bool | str | int | None
        MNE's log level during the call.

    Returns
    -------
    epochs : mne.Epochs
        Each epoch's condition is its stage or "unscored". The metadata hold
        ``stage``, which is missing if unscored, and ``onset``, in seconds from the
        first sample.
    """
    import pandas as pd

    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(f"raw must be a Raw, got {type(raw).__name__}.")
    raw = place_pauses(raw)
    sfreq, n_times = raw.info["sfreq"], int(raw.n_times)
    length = round(check_positive("duration", duration) * sfreq)
    if length > n_times:
        raise ValueError(
            f"The recording lasts {n_times / sfreq:g} s, which is shorter than one "
            f"epoch of {duration:g} s. Choose a shorter epoch duration."
        )
    if length < 2:
        raise ValueError(
            f"duration must be at least 2 samples ({2 / sfreq:g} s), got {duration:g}."
        )
    with log_level(verbose):
        runs = _runs(*_stage_spans(raw, mapping), n_times)
    tiles = list(_tile(runs, duration * sfreq, n_times))
    if not tiles:
        longest = max(stop - start for start, stop, _ in runs) / sfreq
        raise ValueError(
            f"No stage lasts for an epoch of {duration:g} s; the longest run is "
            f"{longest:g} s. Choose a shorter epoch duration."
        )
    starts, codes = np.array(tiles).T
    stages = [STAGES[code] if code < len(STAGES) else None for code in codes]
    epochs = mne.Epochs(
        raw,
        np.c_[starts + raw.first_samp, np.zeros_like(starts), codes + 1],
        {_NAMES[code]: int(code) + 1 for code in np.unique(codes)},
        tmin=0,
        tmax=(length - 1) / sfreq,
        baseline=None,
        proj=proj,
        reject_by_annotation=reject_by_annotation,
        metadata=pd.DataFrame({"stage": stages, "onset": starts / sfreq}),
        verbose="error",
    )
    _keep_passband(raw, epochs.info)
    epochs.drop_bad(verbose=verbose)
    return epochs


def _keep_passband(raw: mne.io.BaseRaw, info: mne.Info) -> None:
    """Give the epochs the brain channels' own filters, as loading loses the file."""
    try:
        picks = pick_indices(info, None)
    except ValueError:  # there is no good data channel
        return
    brain = [pick for pick in picks if not is_named_peripheral(info["ch_names"][pick])]
    declared_passbands(raw, np.array(brain or picks)).write_to(info)


def _stage_spans(
    raw: mne.io.BaseRaw, mapping: StageMapping
) -> tuple[np.ndarray, np.ndarray]:
    """Give the start and stop sample of each stage annotation, and its code."""
    annotations = raw.annotations
    meaning = interpret_labels(annotations.description, mapping)
    keep = np.array([label in meaning for label in annotations.description], bool)
    if mapping is None and all(map(could_be_trigger, meaning)):
        keep &= annotations.duration > _MARKER
    starts = annotations.onset[keep] - raw.first_time
    durations = annotations.duration[keep]
    labels = annotations.description[keep]
    codes = np.array([_NAMES.index(meaning[label]) for label in labels], dtype=int)
    # Cropping can leave a sliver of a long annotation at either end.
    end = raw.n_times / raw.info["sfreq"]
    is_sliver = (starts + durations >= end) | ((starts <= 0) & (durations > 0))
    is_sliver &= (durations > _MARKER).any()
    is_marker = (durations <= _MARKER) & ~is_sliver
    to_next = np.r_[starts, np.inf][np.searchsorted(starts, starts, "right")] - starts
    n_far = np.count_nonzero(is_marker & np.isfinite(to_next) & (to_next > 1.5 * _PAGE))
    if n_far > is_marker.sum() / 4:
        warn(
            f"{is_marker.sum()} stage annotations have no duration, so each stands "
            f"for {_PAGE:g} s and the time between them is unscored. If they mark "
            "changes of stage, give them durations."
        )
    durations = np.where(is_marker, np.minimum(to_next, _PAGE), durations)
    spans = np.round(np.c_[starts, starts + durations] * raw.info["sfreq"])
    return spans.clip(0, raw.n_times).astype(int), codes


def _runs(spans: np.ndarray, codes: np.ndarray, n_times: int) -> list[list[int]]:
    """Split the recording into runs of [start, stop, code]."""
    borders = np.unique(np.r_[0, spans.ravel(), n_times])
    covered = np.zeros((len(borders) - 1, len(_NAMES)), dtype=bool)
    for (first, last), code in zip(np.searchsorted(borders, spans), codes, strict=True):
        covered[first:last, code] = True
    pieces = np.where(covered.sum(axis=1) == 1, covered.argmax(axis=1), len(STAGES))
    runs: list[list[int]] = []
    for start, stop, code in zip(borders, borders[1:], pieces, strict=False):
        # Rounding leaves gaps and overlaps of one sample between annotations.
        if runs and (runs[-1][2] == code or stop - start <= 1):
            runs[-1][1] = stop
        else:
            runs.append([start, stop, code])
    return runs


def _tile(
    runs: list[list[int]], length: float, n_times: int
) -> Iterator[tuple[int, int]]:
    """Yield each epoch's first sample and code. The length need not be whole."""
    for start, stop, code in runs:
        count = int((stop - start + 1) // length)
        if (
            stop == n_times
            and round(length) + round((count - 1) * length) > stop - start
        ):
            count -= length == round(length)  # the last sample is truly missing
        # The recording may begin in the middle of a scored page.
        first = stop - count * length if start == 0 and stop < n_times else start
        for index in range(count):
            sample = round(first + index * length)
            yield min(max(sample, 0), n_times - round(length)), code

"""Reading hypnogram files."""

from datetime import UTC, datetime
from pathlib import Path

import mne
import numpy as np

from ..core.checks import check_positive, log_level, quiet_library, warn
from ..core.files import PathLike
from .clock import DAY
from .formats import check_edf_length
from .hypnogram_labels import interpret
from .hypnogram_table import USUAL_PAGE, Scoring, read_table
from .recording import replace_annotations
from .stages import (
    UNSCORED,
    StageMapping,
    check_mapping,
    classify_labels,
)

_LARGEST = 20e6  # bytes of text; a month in epochs of 4 s
_LONGEST = 100 * DAY


def read_hypnogram(
    fname: PathLike,
    mapping: StageMapping = None,
    *,
    raw: mne.io.BaseRaw | None = None,
    column: str | None = None,
    epoch_duration: float | None = None,
    verbose: bool | str | int | None = None,
) -> mne.Annotations:
    """Read sleep stages from EDF+, a WFDB stage file, or text.

    Text has one stage on each line, or is a table with onsets in seconds, epoch numbers
    or clock times. Other events among timed stages are skipped.

    Parameters
    ----------
    fname : path-like
        The file: ``.edf`` or ``.bdf``, ``.st``, or any other name for text.
    mapping : dict | "aasm" | "rk" | "ucddb" | None
        The stage of each code or unusual label, such as ``{0: "W", 4: "REM"}``; or a
        convention for the codes from 0 up. "aasm" is W, N1, N2, N3, REM; "rk" is W,
        stages 1 to 4, REM; "ucddb" is W, REM, stages 1 to 4. Number codes need this,
        or a legend in the file such as ``# 0: Wake, 4: REM``.
    raw : mne.io.Raw | None
        The recording. Give it to check the length, and to place clock times. Without
        it, the first clock time is taken as the start.
    column : str | None
        The heading of the column of stages, if several could be.
    epoch_duration : float | None
        The seconds that one line or epoch number stands for; by default what the file
        states, or else 30.
    verbose : bool | str | int | None
        MNE's log level during the call.

    Returns
    -------
    annotations : mne.Annotations
        "W", "N1", "N2", "N3", "REM" and "unscored", in seconds from the first sample.
    """
    path, given = Path(fname).expanduser(), check_mapping(mapping)
    if epoch_duration is not None:
        epoch_duration = check_positive("epoch_duration", epoch_duration)
    if not path.is_file():
        raise FileNotFoundError(f"{path} does not exist, or is not a file.")
    try:
        scoring = _read(path, raw, column, epoch_duration)
        onsets, durations, stages = interpret(scoring, given)
        if scoring.timing.startswith("clock"):
            onsets = onsets - _clock_origin(scoring, raw)
        if np.abs(np.r_[onsets, durations]).max() > _LONGEST:
            raise ValueError(
                "Its times reach beyond 100 days. They must be in seconds."
            )
        if raw is not None:
            with log_level(verbose):
                _check_length(onsets, durations, stages, scoring, raw)
    except ValueError as error:
        raise ValueError(f"The hypnogram {path} cannot be used. {error}") from None
    return mne.Annotations(onsets, durations, stages)


def with_stages(raw: mne.io.BaseRaw, stages: mne.Annotations) -> mne.io.BaseRaw:
    """Give the same samples with these stages in place of their own."""
    annotations = raw.annotations.copy()
    known, doubtful = classify_labels(annotations.description)
    annotations.delete(np.isin(annotations.description, [*known, *doubtful]))
    onsets = stages.onset + raw.first_time
    annotations.append(onsets, stages.duration, stages.description)
    return replace_annotations(raw, annotations)


def _read(
    path: Path, raw: mne.io.BaseRaw | None, column: str | None, page: float | None
) -> Scoring:
    if path.suffix.lower() in (".edf", ".bdf"):
        return _read_edf(path, raw, page or USUAL_PAGE)
    if path.stat().st_size > _LARGEST:
        raise ValueError(f"It is larger than the limit of {_LARGEST / 1e6:g} MB.")
    if path.suffix.lower() == ".st":
        return _read_wfdb(path, raw, page or USUAL_PAGE)
    return read_table(path, column, page)


def _read_edf(path: Path, raw: mne.io.BaseRaw | None, page: float) -> Scoring:
    check_edf_length(path)
    try:
        with mne.use_log_level("error"):
            found = mne.read_annotations(path, encoding="latin1")
        with path.open("rb") as file:
            stamp = file.read(184)[168:].decode()
        start = datetime.strptime(stamp, "%d.%m.%y%H.%M.%S").replace(tzinfo=UTC)
    except Exception as error:  # the reader fails in many ways
        raise ValueError(f"It is not valid EDF+ ({error!r}).") from error
    shift = 0.0
    if raw is not None and raw.info["meas_date"] is not None:
        shift = (start - raw.info["meas_date"].replace(microsecond=0)).total_seconds()
        # A start that is far off was anonymised, or never set.
        shift = shift * (abs(shift) < DAY) - raw.first_time
    return Scoring(list(found.description), found.onset + shift, found.duration, page)


def _read_wfdb(path: Path, raw: mne.io.BaseRaw | None, page: float) -> Scoring:
    try:
        with quiet_library():
            import wfdb

            found = wfdb.rdann(str(path.absolute().with_suffix("")), path.suffix[1:])
    except Exception as error:
        raise ValueError(f"It is not a WFDB annotation file ({error!r}).") from error
    sfreq = found.fs or (raw is not None and raw.info["sfreq"])
    if not sfreq:
        raise ValueError("Its sampling rate is unknown: put its .hea file beside it.")
    # Each note is a stage, then any events. A note cannot stand at sample 0.
    labels = [(note.strip("\0").split() or [""])[0] for note in found.aux_note]
    onsets = np.where(found.sample == 1, 0, found.sample) / sfreq
    legend = {number: f"S{number}" for number in "1234"}
    return Scoring(labels, onsets, np.full(len(labels), page), page, legend=legend)


def _clock_origin(scoring: Scoring, raw: mne.io.BaseRaw | None) -> float:
    """Give the time on the file's clock of the recording's first sample."""
    first = float(scoring.onsets.min())
    if raw is None or (first == 0 and scoring.timing == "clock or elapsed"):
        return first
    start = raw.info["meas_date"]
    if start is None:
        raise ValueError(
            "It has clock times, but the recording has no start time. Call "
            "set_meas_date, or give the onsets in seconds."
        )
    midnight = start.replace(hour=0, minute=0, second=0, microsecond=0)
    origin = (start - midnight).total_seconds() + raw.first_time
    return origin + DAY * np.floor((first - origin) / DAY + 0.25)


def _check_length(
    onsets: np.ndarray,
    durations: np.ndarray,
    stages: np.ndarray,
    scoring: Scoring,
    raw: mne.io.BaseRaw,
) -> None:
    length, slack = raw.n_times / raw.info["sfreq"], 2 * scoring.page
    scored, ends = stages != UNSCORED, onsets + durations
    first, last = onsets[scored].min(), ends[scored].max()
    sizes = (
        f"Its {len(onsets)} entries run from {onsets.min():g} to {ends.max():g} s, but "
        f"the recording lasts {length:g} s."
    )
    is_untimed = scoring.timing == "order"
    if (
        first < -slack
        or last > length + slack
        or (is_untimed and ends.max() < 0.9 * length - slack)
    ):
        hint = f" Each line was taken for {scoring.page:g} s." * is_untimed
        raise ValueError(f"{sizes}{hint} Check that the two belong together.")
    n_lacking = round((length - ends.max()) / scoring.page)
    if is_untimed and 0 < scoring.n_skipped == n_lacking:
        raise ValueError(
            f"{sizes} Its {n_lacking} empty lines may be epochs: write ? on those "
            f"that are."
        )
    if ends.max() < (length - slack if is_untimed else length / 2):
        warn(f"The hypnogram is short, so the end is unscored. {sizes}")

"""Opening a recording, and refusing one that is damaged."""

import copy
import itertools
import re
import warnings
from pathlib import Path

import mne

from ..core.checks import warn
from ..core.files import PathLike
from ..core.mne_private import edf_fields, source_channels

_EDF_SAMPLE_BYTES = {".edf": 2, ".bdf": 3}
_BRAINVISION_POINTS = re.compile(rb"^DataPoints\s*=\s*(\d+)", re.MULTILINE)


def read_recording(fname: PathLike) -> mne.io.BaseRaw:
    """Open any file that MNE reads, without loading it."""
    path = Path(fname).expanduser()
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist.")
    if path.is_file() and path.stat().st_size == 0:
        raise ValueError(f"{path} is empty.")
    if path.suffix.lower() in _EDF_SAMPLE_BYTES and path.is_file():
        check_edf_length(path)
    return _open(path)


def keep_channels(raw: mne.io.BaseRaw, names: list[str]) -> mne.io.BaseRaw:
    """Reopen a freshly read EDF or BDF file with only these channels.

    MNE gives all channels of such a file the highest sampling rate, so an ECG that is
    not analysed would cost time, and the resampling would distort each block's ends.
    """
    path = Path(raw.filenames[0] or "")
    if path.suffix.lower() not in _EDF_SAMPLE_BYTES or names == raw.ch_names:
        return raw
    with mne.use_log_level("error"):
        kept = _open(path, include=names, exclude_after_unique=True)
        return _described_as(kept, raw)


def at_own_rate(raw: mne.io.BaseRaw, names: list[str]) -> mne.io.BaseRaw:
    """Reopen a user's Raw too, if other channels set its rate and it is on disk."""
    source, sfreq = source_channels(raw), raw.info["sfreq"]
    is_plain = not (raw.preload or raw.info["projs"] or len(raw.filenames) > 1)
    if source is None or source.format not in ("RawEDF", "RawBDF") or not is_plain:
        return raw
    fields, picks = edf_fields(source), [raw.ch_names.index(name) for name in names]
    places = source.indices[picks]
    if (
        places.max() >= len(fields.names)
        or fields.rates[fields.chosen[places]].max() > 0.999 * sfreq
    ):
        return raw
    in_file = [fields.names[place] for place in places]
    with mne.use_log_level("error"):
        kept = _open(Path(raw.filenames[0]), include=in_file, exclude_after_unique=True)
        if sorted(kept.ch_names) != sorted(in_file):  # MNE has renamed duplicates
            return raw
        kept.reorder_channels(in_file).rename_channels(
            dict(zip(in_file, names, strict=True))
        )
        stop = (raw.last_samp + 1) / sfreq - 1 / kept.info["sfreq"]
        kept.crop(raw.first_time, min(stop, kept.times[-1]))
        return _described_as(kept, raw)


def _described_as(kept: mne.io.BaseRaw, raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Carry over what the user or a BIDS sidecar has added since the file was read."""
    for channel in kept.info["chs"]:
        known = raw.info["chs"][raw.ch_names.index(channel["ch_name"])]
        for key in ("kind", "coil_type", "unit", "loc", "coord_frame"):
            channel[key] = known[key]
    kept.info["line_freq"] = raw.info["line_freq"]
    return replace_annotations(kept, raw.annotations)


def replace_annotations(
    raw: mne.io.BaseRaw, annotations: mne.Annotations
) -> mne.io.BaseRaw:
    """Give the same samples with other annotations, on the clock of ``raw``'s own."""
    names = [[n for n in named if n in raw.ch_names] for named in annotations.ch_names]
    kept = [
        bool(now) == bool(was)
        for now, was in zip(names, annotations.ch_names, strict=True)
    ]
    moved = mne.Annotations(
        annotations.onset[kept] - raw.first_time,
        annotations.duration[kept],
        annotations.description[kept],
        ch_names=list(itertools.compress(names, kept)),
    )
    return copy.copy(raw).set_annotations(moved, emit_warning=False, verbose="error")


def _open(path: Path, **options: object) -> mne.io.BaseRaw:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            raw = mne.io.read_raw(path, verbose="warning", **options)
            raw.get_data(start=max(raw.n_times - 1, 0), verbose="error")
        except Exception as error:  # each reader fails in its own way
            raise ValueError(
                f"{path} cannot be read; it may be truncated, or not a recording "
                f"({type(error).__name__}: {error})"
            ) from error
    messages = [str(w.message) for w in caught if w.category is RuntimeWarning]
    if any("Invalid tag" in message for message in messages):
        raise ValueError(f"{path} is truncated: it ends in the middle of its data.")
    if path.suffix.lower() == ".vhdr":
        stated = _BRAINVISION_POINTS.search(path.read_bytes())
        if stated and int(stated[1]) > raw.n_times:
            raise ValueError(
                f"{path} is truncated: its header promises {int(stated[1])} samples, "
                f"but its data file holds {raw.n_times}."
            )
    for message in messages:
        # Each channel's own filters are read, so MNE's merging them does no harm.
        if not re.search("naming conventions|different (high|low)pass", message):
            warn(message)
    return raw


def check_edf_length(path: Path) -> None:
    """Raise if records are missing, which MNE would only warn of."""
    with path.open("rb") as file:
        header = file.read(256)
        try:
            n_records, n_signals = int(header[236:244]), int(header[252:256])
            file.seek(256 + 216 * n_signals)
            n_samples = sum(int(file.read(8)) for _ in range(n_signals))
        except (ValueError, OSError):
            return  # MNE's reader says what is wrong with the header
    record_bytes = n_samples * _EDF_SAMPLE_BYTES[path.suffix.lower()]
    n_held = (path.stat().st_size - 256 * (n_signals + 1)) // max(record_bytes, 1)
    if n_held < n_records:
        raise ValueError(
            f"{path} is truncated: its header promises {n_records} data records, but "
            f"it holds {max(n_held, 0)}. To analyse what is left, read it with "
            "mne.io.read_raw and pass the Raw to analyze."
        )

"""Opening the main job's recording, and choosing its channels."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path

import mne
import numpy as np

from ..core.recording.channels import (
    ELECTRODE_TYPES,
    Picks,
    is_named_peripheral,
    list_names,
    pick_indices,
)
from ..core.runtime.files import PathLike
from ..io.dimensions import in_volts, other_dimensions
from ..io.recording import at_own_rate, keep_channels, place_pauses, read_recording


@dataclass(frozen=True)
class Opened:
    """A recording, the channels to analyse, and why others are left out."""

    raw: mne.io.BaseRaw
    names: list[str]
    left_out: dict[str, str]
    groups: dict[str, str] = field(default_factory=dict)
    path: Path | None = None  # joined trials do not know their file


def open_recording(raw: mne.io.BaseRaw | PathLike, picks: Picks) -> Opened:
    """Choose the channels of a recording or a file."""
    if isinstance(raw, mne.io.BaseRaw):
        names, left_out = _choose_channels(raw, picks)
        return Opened(at_own_rate(in_volts(place_pauses(raw)), names), names, left_out)
    if not isinstance(raw, str | os.PathLike):
        raise TypeError(f"raw must be a Raw or a path, got {type(raw).__name__}.")
    return replace(narrow(read_recording(raw), picks), path=Path(raw))


def narrow(raw: mne.io.BaseRaw, picks: Picks) -> Opened:
    """Choose the channels of a file that was just read, and reopen it with those."""
    names, left_out = _choose_channels(raw, picks)
    return Opened(keep_channels(raw, names), names, left_out)


def _choose_channels(
    raw: mne.io.BaseRaw, picks: Picks
) -> tuple[list[str], dict[str, str]]:
    info, dimensions = raw.info, other_dimensions(raw)
    every_name = info["ch_names"]
    names = [every_name[index] for index in pick_indices(info, picks)]
    by_type = picks is None or all(
        isinstance(pick, str) and pick not in every_name for pick in np.ravel([picks])
    )
    if not by_type:
        return names, {}
    left_out = dict.fromkeys(info["bads"], "marked bad")
    for name, kind in zip(names, info.get_channel_types(names), strict=True):
        if kind in ELECTRODE_TYPES and is_named_peripheral(name):
            left_out[name] = "named as ECG, EOG, EMG or another body signal"
        elif kind in ELECTRODE_TYPES and name in dimensions:
            left_out[name] = f"measured in {dimensions[name]}"
    kept = [name for name in names if name not in left_out]
    if not kept:
        raise ValueError(
            f"No brain signal is left: {list_names(names)} are named as ECG, EOG, EMG "
            "or other body signals, or are no voltages. Pick them by name to analyse "
            "them anyway."
        )
    return kept, left_out

"""Every real recording that has a signal, as MNE opens it."""

from common import load_wake_sws, real_data  # isort: skip
from collections.abc import Iterator

import mne
import numpy as np

Named = tuple[str, mne.io.BaseRaw | mne.BaseEpochs]


def _read(path: object, kind: str = "eeg") -> mne.io.BaseRaw:
    raw = mne.io.read_raw(path)
    others = ("ECG", "EKG", "EOG")
    raw.pick([name for name in raw.ch_names if not any(o in name for o in others)])
    raw.pick("eeg")
    return raw.set_channel_types(dict.fromkeys(raw.ch_names, kind))


def _wrap(microvolts: np.ndarray, sfreq: float, kind: str) -> mne.io.RawArray:
    info = mne.create_info(1, float(sfreq), kind)
    return mne.io.RawArray(1e-6 * microvolts.reshape(1, -1), info)


def study(name: str) -> Iterator[Named]:
    """Yield the recordings of one of the BIDS studies."""
    for path in sorted((real_data() / "studies" / name).glob("sub-*/eeg/*_eeg.edf")):
        yield path.name.removesuffix("_eeg.edf"), _read(path)


def sleepers() -> Iterator[Named]:
    """Yield each person's epochs of wake, and of deep sleep."""
    data, stages, people, _ = load_wake_sws()
    for person in np.unique(people):
        for stage in ("W", "N3"):
            own = 1e-8 * data[(people == person) & (stages == stage), np.newaxis]
            info = mne.create_info(1, 128.0, "eeg")
            yield f"{person} {stage}", mne.EpochsArray(own, info)


def rest() -> Iterator[Named]:
    """Yield the four long recordings of rest."""
    for path in sorted((real_data() / "rest").glob("*.edf")):
        yield path.stem, _read(path)


def others() -> Iterator[Named]:
    """Yield the recordings that each come from another amplifier, or task."""
    varied, inside = real_data() / "varied", real_data() / "intracranial"
    yield "Night", _read(real_data() / "sleep" / "ucddb018_night.edf")
    for name in ("eyes_open.edf", "eyes_closed.edf", "movement.edf", "eeglab_data.set"):
        yield name, _read(varied / name)
    for name in ("ssvep_raw.fif", "headband_raw.fif"):
        yield name, _read(varied / name)
    name = "eeglab_data_epochs_ica.set"
    yield name, mne.read_epochs_eeglab(varied / name)
    yield "meg_source-epo.fif", mne.read_epochs(varied / "meg_source-epo.fif")
    with np.load(varied / "anaesthesia.npz") as saved:
        yield "anaesthesia.npz", _wrap(saved["data"], saved["sfreq"], "eeg")
    yield "ecog_78ch.edf", _read(inside / "ecog_78ch.edf", "ecog")
    for name, sfreq in (("ecog_1000hz.npy", 1000), ("rat_ca1_1250hz.npy", 1250)):
        yield name, _wrap(np.load(inside / name), sfreq, "ecog")

"""Tables of people with known effects."""

import mne
import numpy as np
import pandas as pd

NAMES = [
    "Fp1",
    "Fp2",
    "F3",
    "F4",
    "F7",
    "F8",
    "T7",
    "T8",
    "C3",
    "C4",
    "P7",
    "P8",
    "P3",
    "P4",
    "O1",
    "O2",
    "Fz",
    "Cz",
    "Pz",
]


def cap(names=NAMES):
    return mne.create_info(list(names), 100, "eeg").set_montage("biosemi64")


def alike_nearby(info, n_people, rng):
    """Give noise of (n_people, n_channels), which correlates over about 10 cm."""
    places = np.array([channel["loc"][:3] for channel in info["chs"]])
    distances = np.linalg.norm(places[:, np.newaxis] - places, axis=2)
    mixing = np.linalg.cholesky(np.exp(-distances / 0.1))
    return rng.standard_normal((n_people, len(places))) @ mixing.T


def long_table(values, names=NAMES, **columns):
    n_people, n_channels = values.shape
    columns = {"participant_id": [f"sub-{k:03}" for k in range(n_people)]} | columns
    own = {
        name: np.repeat(np.broadcast_to(column, n_people), n_channels)
        for name, column in columns.items()
    }
    return pd.DataFrame(own).assign(channel=list(names) * n_people, y=values.ravel())

"""Telling a dead channel, once a filter or its mean has taken its constant away."""

import mne
import numpy as np

from .mne_private import display_scaling

# In µV or fT, and as a share of the type's largest. Rounding leaves less than both.
_TINY = 1e-10


class Residue:
    """Finds channels that hold only the rounding errors of a constant.

    Those can look like any power law, so only their size tells. It must be beyond
    physics and far below that of the others, so that no common gain matters.
    """

    def __init__(self, info: mne.Info) -> None:
        self._types = np.array(info.get_channel_types())
        self.n_channels = len(self._types)
        self._floors = _TINY / np.array(list(map(display_scaling, self._types)))

    def find(self, sizes: np.ndarray) -> np.ndarray:
        """Mark them among the amplitudes of epochs by channels, flattened."""
        sizes = sizes.reshape(-1, self.n_channels)
        found = (sizes < self._floors) & (sizes > 0)
        for kind in set(self._types[found.any(axis=0)]):
            alike = self._types == kind
            largest = np.fmax.reduce(sizes[:, alike], axis=1, keepdims=True)
            found[:, alike] &= sizes[:, alike] < _TINY * largest
        return found.ravel()

"""The axis of log frequency on which lines are fitted."""

import numpy as np

from ..core.runtime.checks import check_choice
from ..core.spectra.grid import cell_edges
from ..core.spectra.lines import LineFitter

WEIGHTING = "equal"
FEWEST_POINTS = 3  # a line through two has no error, and would always win


class LogAxis:
    """The used frequencies, and how much each counts."""

    def __init__(self, freqs: np.ndarray, used: np.ndarray, weighting: str) -> None:
        check_choice("weighting", weighting, ("equal", "log"))
        self.freqs = freqs[used]
        self.weights = np.ones(len(self.freqs))
        if weighting == "log":
            positive = freqs > 0
            widths = np.diff(np.log10(cell_edges(freqs[positive])))[used[positive]]
            self.weights = widths / widths.mean()

    def first_from(self, freqs: np.ndarray) -> np.ndarray:
        """Find the first point at or above each frequency, despite rounding."""
        return np.searchsorted(self.freqs, freqs * (1 - 1e-9))

    def first_above(self, freqs: np.ndarray) -> np.ndarray:
        """Find the first point above each frequency, despite rounding."""
        return np.searchsorted(self.freqs, freqs * (1 + 1e-9))

    def fitter(self, spans: np.ndarray) -> LineFitter:
        """Prepare to fit lines over spans of these points."""
        return LineFitter(np.log10(self.freqs), self.weights, spans)

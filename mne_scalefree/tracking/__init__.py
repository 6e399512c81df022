"""The aperiodic background and the peaks, through time."""

from .compute import track_aperiodic, track_array
from .result import AperiodicTrack

__all__ = ["AperiodicTrack", "track_aperiodic", "track_array"]

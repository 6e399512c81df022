"""Welch spectra on a logarithmic grid of frequencies."""

from .compute import compute_log_psd, psd_array_log
from .result import LogEpochsSpectrum, LogSpectrum
from .source_result import SourceSpectrum
from .sources import compute_source_log_psd

__all__ = [
    "SourceSpectrum",
    "compute_source_log_psd",
    "LogEpochsSpectrum",
    "LogSpectrum",
    "compute_log_psd",
    "psd_array_log",
]

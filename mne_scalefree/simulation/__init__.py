"""Signals with known answers."""

from .eeg import simulate_eeg
from .fractional import simulate_fbm, simulate_fgn
from .multifractal import simulate_binomial_series, simulate_wavelet_cascade
from .night import simulate_night
from .power_law import simulate_power_law
from .synapses import simulate_synapses, synaptic_spectrum

__all__ = [
    "simulate_binomial_series",
    "simulate_eeg",
    "simulate_fbm",
    "simulate_fgn",
    "simulate_night",
    "simulate_power_law",
    "simulate_synapses",
    "simulate_wavelet_cascade",
    "synaptic_spectrum",
]

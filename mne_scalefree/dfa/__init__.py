"""Detrended fluctuation analysis, with one scaling region or two."""

from .compute import compute_dfa, dfa_array
from .crossover_result import CrossoverFit
from .exponents import alpha_to_exponent, exponent_to_alpha
from .multifractal import compute_mfdfa, mfdfa_array
from .multifractal_result import MFDFA
from .result import DFA

__all__ = [
    "DFA",
    "MFDFA",
    "CrossoverFit",
    "alpha_to_exponent",
    "compute_dfa",
    "compute_mfdfa",
    "dfa_array",
    "exponent_to_alpha",
    "mfdfa_array",
]

"""Power-law and knee fits, with peaks and intervals."""

from .comparison import FooofComparison, compare_with_fooof
from .fit import aperiodic_array, fit_aperiodic
from .result import AperiodicFit
from .whitening import whiten

__all__ = [
    "AperiodicFit",
    "FooofComparison",
    "aperiodic_array",
    "compare_with_fooof",
    "fit_aperiodic",
    "whiten",
]

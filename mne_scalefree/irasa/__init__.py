"""IRASA, and the exponent by several methods side by side."""

from .comparison import ExponentComparison, compare_exponents
from .compute import compute_irasa, irasa_array
from .result import IRASA

__all__ = [
    "IRASA",
    "ExponentComparison",
    "compare_exponents",
    "compute_irasa",
    "irasa_array",
]

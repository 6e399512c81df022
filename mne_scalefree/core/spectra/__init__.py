"""Spectra, and the frequencies of them that a fit may see."""

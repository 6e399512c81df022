"""The physical dimension of each channel of an EDF or BDF file."""

import re

import mne
import numpy as np

from ..core.recording.edf import EdfHeader
from ..core.recording.mne_private import edf_fields, source_channels, with_edf_gains

# The last three are the micro sign in UTF-8 or Shift JIS, and as lost in ASCII.
_PREFIXES = {
    1.0: "",
    1e-3: "m|milli",
    1e-9: "n|nano",
    1e-6: "u|µ|μ|mic|micro|mk|mc|âµ|î¼|\x83ê|\\?+",
}
_ARBITRARY = re.compile(
    r"|n/?a|none|unknown|[-?_.]+|a\.?u\.?|arb.*|adc|adu|lsb|bits?|counts?|units?|raw"
)
_NO_VOLTAGE = re.compile(
    r"%|bpm|lux|[cm]m ?(h2o|hg)|m?bar|k?pa|deg.*|°.*|[km]?ohms?|m?l(/.*)?|m?g|db|1/min"
)


def volts_per_unit(dimension: str) -> float | None:
    """Give the volts that a dimension stands for, or None if it is no voltage."""
    for factor, prefix in _PREFIXES.items():
        if re.fullmatch(rf"({prefix}) ?v(olts?|ol|o)?", dimension.lower()):
            return factor
    return None


def other_dimensions(raw: mne.io.BaseRaw) -> dict[str, str]:
    """Give the dimension of each channel that measures something else than voltage."""
    dimensions, places = _dimensions(raw)
    has_volts = any(map(volts_per_unit, dimensions))
    found = {}
    for name, place in zip(raw.ch_names, places, strict=False):
        text = dimensions[place] if place < len(dimensions) else ""
        is_other = has_volts and not volts_per_unit(text)
        is_other = is_other and not _ARBITRARY.fullmatch(text.lower())
        if is_other or _NO_VOLTAGE.fullmatch(text.lower()):
            found[name] = text
    return found


def in_volts(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Scale the voltages whose spelling MNE does not know, unless they are loaded."""
    factors = [volts_per_unit(text) or np.nan for text in _dimensions(raw)[0]]
    return raw if raw.preload or not factors else with_edf_gains(raw, np.array(factors))


def _dimensions(raw: mne.io.BaseRaw) -> tuple[list[str], np.ndarray]:
    """Give those of the signals that MNE read, and each channel's place among them."""
    source = source_channels(raw)
    if source is not None and source.format in ("RawEDF", "RawBDF"):
        header, chosen = EdfHeader.read(source.path), edf_fields(source).chosen
        if header is not None and chosen.max(initial=0) < len(header.dimensions):
            return [header.dimensions[index] for index in chosen], source.indices
    return [], np.empty(0, int)

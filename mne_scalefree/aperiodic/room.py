"""The spectrum of an empty room, as a known part of each spectrum."""

from operator import attrgetter
from typing import Any

import numpy as np

from ..core.passband.limits import Limit
from ..core.recording.channels import list_names
from ..core.results.flags import LOUD_ROOM
from ..core.runtime.averages import mean_of_finite
from ..core.runtime.checks import check_real_array
from ..core.spectra.grid import cell_edges
from ..core.spectra.power import Spectra
from ..core.spectra.ranges import GIVEN, Range
from ..core.spectra.usable import Usable

_ENDS = 1.05  # by which the room's grid may stop short of the spectrum's
_QUIETEST = 0.7  # of the room's power
_freq = attrgetter("freq")


def room_power(spectra: Spectra, noise: Any) -> np.ndarray:
    """Give it for each row and frequency of the spectra; NaN beyond its own."""
    shape = (*spectra.rows.shape, len(spectra.freqs))
    if isinstance(noise, np.ndarray | list | tuple):
        power = check_real_array("noise", noise).astype(float)
    else:
        power = _of_spectrum(spectra, noise)
    try:
        power = np.broadcast_to(power, shape)
    except ValueError:
        raise ValueError(
            f"noise must have the shape of the spectra, {shape}, or of their last "
            f"axes, got {power.shape}."
        ) from None
    if (power < 0).any():
        raise ValueError("noise must be power, but it has negative values.")
    return power.reshape(-1, shape[-1])


def within_room(asked: Range, power: np.ndarray, freqs: np.ndarray) -> Range:
    """Move the ends that were not given to where the room's spectrum is known."""
    known = freqs[np.isfinite(power).any(axis=0)]
    low, high = asked
    if len(known) and low.reason != GIVEN:
        low = max(
            low, Limit(float(known[0]), "the start of the noise's spectrum"), key=_freq
        )
    if len(known) and high.reason != GIVEN:
        high = min(
            high, Limit(float(known[-1]), "the end of the noise's spectrum"), key=_freq
        )
    return Range(low, high)


def flag_room(power: np.ndarray, spectra: Spectra, usable: Usable) -> None:
    """Flag the rows that have clearly less power than the room, in the top octave."""
    top = usable.used & (spectra.freqs >= spectra.freqs[usable.used][-1] / 2)
    with np.errstate(invalid="ignore", divide="ignore"):
        shares = (spectra.power[:, top] / power[:, top]).mean(axis=1)
    usable.flags.add(LOUD_ROOM, spectra.rows.unflatten(shares < _QUIETEST))


def check_room(power: np.ndarray, spectra: Spectra, used: np.ndarray) -> None:
    """Raise unless it is known wherever it is needed."""
    is_known = np.isfinite(power[:, used]) | ~np.isfinite(spectra.power[:, used])
    if not is_known.all():
        freqs = spectra.freqs[used][~is_known.all(axis=0)]
        raise ValueError(
            f"noise has no value at {len(freqs)} of the fitted frequencies, from "
            f"{freqs[0]:.3g} to {freqs[-1]:.4g} Hz. Compute it as the spectrum was, or "
            "narrow the range."
        )


def _of_spectrum(spectra: Spectra, noise: Any) -> np.ndarray:
    names = None if spectra.rows.info is None else spectra.rows.info["ch_names"]
    own = getattr(noise, "ch_names", None) or ()
    if names and own and (lacking := [name for name in names if name not in own]):
        raise ValueError(f"noise lacks the channels {list_names(lacking)}.")
    try:
        room = Spectra.from_mne(noise, names if own else None)
    except TypeError:
        raise TypeError(
            f"noise must be the spectrum of an empty room, got {type(noise).__name__}."
        ) from None
    if "1/Hz" in (room.units, spectra.units) or (
        (room.method == "multitaper") != (spectra.method == "multitaper")
    ):
        raise ValueError(
            f"noise must be computed as the spectrum was, without normalize. It is in "
            f"{room.units}, and the spectrum in {spectra.units}."
        )
    power = room.rows.unflatten(room.power)
    power = mean_of_finite(power) if room.rows.dims[0] == "epoch" else power
    if np.array_equal(room.freqs, spectra.freqs):
        return power
    return _regrid(power, room.freqs, spectra.freqs)


def _regrid(power: np.ndarray, freqs: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Average over each wanted frequency's cell, which keeps the power of lines."""
    from scipy.interpolate import interp1d

    edges = cell_edges(freqs)
    # Summed from the top, where power is least, so that rounding spares it.
    parts = np.c_[
        power.reshape(-1, len(freqs)) * np.diff(edges), 0 * power[..., :1].ravel()
    ]
    above = interp1d(edges, parts[:, ::-1].cumsum(axis=1)[:, ::-1])
    cells = cell_edges(wanted).clip(edges[0], edges[-1])
    is_inside = (wanted * _ENDS >= freqs[0]) & (wanted <= freqs[-1] * _ENDS)
    with np.errstate(invalid="ignore", divide="ignore"):
        means = np.where(is_inside, -np.diff(above(cells)) / np.diff(cells), np.nan)
    return means.reshape(*power.shape[:-1], len(wanted))

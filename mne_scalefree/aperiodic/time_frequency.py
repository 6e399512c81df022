"""Fits of time-frequency power, and that power without its background."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from ..core.results.result import rows_of
from ..core.results.rows import TIME
from ..core.runtime.checks import check_choice

if TYPE_CHECKING:
    from .result import AperiodicFit


def corrected_tfr(fit: AperiodicFit, mode: str) -> Any:
    """Do the work of :meth:`AperiodicFit.to_tfr`."""
    check_choice("mode", mode, ("ratio", "difference", "peaks", "background"))
    rows, kinds = rows_of(fit), mne.time_frequency
    if "tfr" not in fit._asked:
        raise ValueError("to_tfr needs a fit of one of MNE's time-frequency objects.")
    inside = np.isfinite(fit._freqs_in_range())
    makers = {
        "ratio": lambda: 10 * fit.flattened,
        "difference": lambda: fit.power - fit.aperiodic_power,
        "peaks": lambda: 10 * np.log10(fit.fitted_power / fit.aperiodic_power),
        "background": lambda: fit.aperiodic_power,
    }
    data = makers[mode]()[..., inside].swapaxes(-1, -2)
    parts = rows.info.copy(), data, rows.coords[TIME], fit.freqs[inside]  # type: ignore[union-attr]
    method, nave = f"aperiodic {mode}", fit._asked["tfr"]["nave"]
    if data.ndim == 4:
        names = "events", "event_id", "selection", "metadata"
        own = {name: getattr(rows, name) for name in names}
        kept = set(own["selection"].tolist())
        log = tuple(() if k in kept else ("IGNORED",) for k in range(max(kept) + 1))
        return kinds.EpochsTFRArray(*parts, method=method, drop_log=log, **own)
    if nave is None:
        return kinds.RawTFRArray(*parts, method=method)
    return kinds.AverageTFRArray(*parts, nave=nave, method=method)

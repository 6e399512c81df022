"""Preparing spectra for the protocol's steps."""

from dataclasses import replace

import numpy as np

from ..core.results.rows import Rows
from ..core.results.status import NON_FINITE, NON_POSITIVE, OK, all_ok
from ..core.runtime.checks import check_positive, log_level, warn
from ..core.spectra.power import Spectra

_USUAL_FIT = " This is a step of the ECoG protocol; for EEG or MEG, use fit_aperiodic."


def warn_unless_intracranial(
    spectra: Spectra, name: str, verbose: bool | str | int | None
) -> None:
    """Tell a user of scalp EEG or MEG that this is not the usual fit."""
    info = spectra.rows.info
    types = [] if info is None else info.get_channel_types(unique=True)
    if outside := [kind for kind in types if kind in ("eeg", "mag", "grad")]:
        with log_level(verbose):
            warn(
                f"{name} is a step of the ECoG protocol, with its ranges and model, "
                f"but these channels are {' and '.join(outside)}. For the aperiodic "
                "exponent or knee of EEG or MEG, use fit_aperiodic. If the channels "
                "are intracranial, say so with set_channel_types."
            )


def check_reach(spectra: Spectra, name: str, freq: float) -> None:
    """Raise unless the sampling rate and the spectrum reach this frequency."""
    check_positive(name, freq)
    if spectra.sfreq is not None and freq > spectra.sfreq / 2:
        raise ValueError(
            f"The sampling rate of {spectra.sfreq:g} Hz is too low: {name} is "
            f"{freq:g} Hz, which needs {2.5 * freq:g} Hz to stay clear of the "
            "anti-aliasing filter." + _USUAL_FIT
        )
    last = spectra.freqs[-2:]
    if freq > 2 * last[-1] - last[0]:
        raise ValueError(
            f"{name} is {freq:g} Hz, but the spectrum ends at {last[-1]:.4g} Hz."
            + _USUAL_FIT
        )


def average_epochs(spectra: Spectra) -> Spectra:
    """Average each channel's good epochs."""
    if len(spectra.rows.shape) == 1:
        return spectra
    power, status = _average(spectra, 0)
    rows = Rows(spectra.rows.shape[1:], spectra.rows.info)
    return replace(spectra, rows=rows, power=power, known_status=status)


def average_channels(spectra: Spectra) -> Spectra:
    """Average the good channels into one that is named "average"."""
    info = spectra.rows.info
    assert info is not None
    types = info.get_channel_types(unique=True)
    if len(types) > 1:
        raise ValueError(f"average=True needs one type of channel, got {types}.")
    power, status = _average(spectra, len(spectra.rows.shape) - 1)
    rows = spectra.rows.averaged()
    return replace(
        spectra, rows=rows, power=power, known_status=status, own_passbands=None
    )


def _average(spectra: Spectra, axis: int) -> tuple[np.ndarray, np.ndarray]:
    total = spectra.power.sum(axis=1)
    status = all_ok(len(total))
    status[~(total > 0)], status[~np.isfinite(total)] = NON_POSITIVE, NON_FINITE
    status = np.where(spectra.known_status == OK, status, spectra.known_status)
    status = spectra.rows.unflatten(status)
    good = (status == OK)[..., np.newaxis]
    with np.errstate(invalid="ignore"):
        power = spectra.rows.unflatten(spectra.power).sum(axis, where=good)
        power /= good.sum(axis)
    first = np.take(status, 0, axis)
    status = np.where(good.any(axis)[..., 0], OK, first).astype(object)
    return power.reshape(-1, len(spectra.freqs)), status.ravel()


class LogBands:
    """Means over narrow bands of equal width in log frequency.

    On an even grid, the top of the range would otherwise rule a line, and the
    logarithm of single values would be biased by their noise.
    """

    def __init__(self, freqs: np.ndarray, relative_width: float) -> None:
        band = np.floor(np.log(freqs / freqs[0]) / relative_width)
        _, self._starts, self.counts = np.unique(
            band, return_index=True, return_counts=True
        )
        self.freqs = self.mean(freqs)

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Average the last axis within each band."""
        return np.add.reduceat(values, self._starts, axis=-1) / self.counts

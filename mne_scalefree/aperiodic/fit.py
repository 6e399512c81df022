"""Power-law and knee fits of spectra, with their peaks."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.channels import Picks
from ..core.checks import check_choice, check_options, check_positive, log_level, warn
from ..core.scratch import new_array
from ..core.spectra import AnySpectrum, Spectra
from ..core.status import NO_FIT, OK, TOO_FEW_FREQS, all_ok, warn_of_bad_rows
from ..core.usable import LineFreq, result_fields, select_freqs
from .cells import Binning
from .layout import MODELS, MOST_PEAKS, STEEPEST
from .result import AperiodicFit

_CHUNK_ROWS = 128
_GROSS_MISFIT = 0.7  # decades
_SHAPES = {
    **dict.fromkeys(["offset", "exponent", "exponent_low", "knee_freq"], ()),
    **dict.fromkeys(["bend_freq", "noise_floor", "fit_error", "r_squared"], ()),
    **dict.fromkeys(["offset_ci", "exponent_ci", "exponent_low_ci"], (2,)),
    "knee_freq_ci": (2,),
    "peaks": (MOST_PEAKS, 3),
}


def fit_aperiodic(
    spectrum: AnySpectrum,
    *,
    model: str = "fixed",
    noise_floor: bool = False,
    exponent_sum: float | None = None,
    fmin: float | None = None,
    fmax: float | None = None,
    line_freq: LineFreq = "auto",
    segment_duration: float | None = None,
    picks: Picks = None,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> AperiodicFit:
    """Fit the aperiodic background of each spectrum together with its peaks.

    Parameters
    ----------
    spectrum : mne.time_frequency.Spectrum | mne.time_frequency.EpochsSpectrum
        From :func:`compute_log_psd` or from MNE's ``compute_psd``.
    model : "fixed" | "knee" | "two_slope" | "auto"
        One power law; one that is flat below a knee; one with an exponent on each
        side of a knee (Miller et al. 2009, doi:10.1371/journal.pcbi.1000609); or the
        simplest of these that each spectrum supports. A spectrum that shows no bend
        always gets ``"fixed"``.
    noise_floor : bool
        Whether to add a constant power, such as an amplifier's noise.
    exponent_sum : float | None
        For ``"two_slope"``, a fixed exponent above the knee. It is the sum of the
        paper's two exponents, which is 4 there.
    fmin, fmax : float | None
        The limits in Hz; by default the usable ones, given the resolution, the
        filters and the sampling rate. Going beyond them warns.
    line_freq : "auto" | float | None
        The mains frequency in Hz, left out with its harmonics. ``"auto"`` takes
        ``info["line_freq"]``, or else detects it. None leaves nothing out.
    segment_duration : float | None
        The length of the windows in seconds. It is needed only for MNE's spectra with
        zero-padding, or with another multitaper ``bandwidth`` (then ``2 / bandwidth``).
    picks : str | array-like | slice | None
        The channels, as in MNE; by default the spectrum's good ones.
    n_jobs : int | None
        The number of threads; -1 for all cores. It never changes the result.
    verbose : bool | str | int | None
        MNE's log level during the call.

    Returns
    -------
    fit : AperiodicFit
        ``exponent`` has shape ([n_epochs, ]n_channels), and is positive where power
        falls.

    See Also
    --------
    aperiodic_array : The same for an array.
    compare_with_fooof : The same spectra through fooof, side by side.
    """
    with log_level(verbose):
        return _fit(
            Spectra.from_mne(spectrum, picks).with_window(segment_duration),
            model=model,
            noise_floor=noise_floor,
            exponent_sum=exponent_sum,
            fmin=fmin,
            fmax=fmax,
            line_freq=line_freq,
            n_jobs=n_jobs,
        )


def aperiodic_array(
    psds: ArrayLike,
    freqs: ArrayLike,
    *,
    sfreq: float | None = None,
    segment_duration: float | None = None,
    verbose: bool | str | int | None = None,
    **options: Any,
) -> AperiodicFit:
    """Fit the background and the peaks of each spectrum in an array.

    Parameters
    ----------
    psds : array-like, shape (..., n_freqs)
        Power, not its logarithm.
    freqs : array-like, shape (n_freqs,)
        Ascending frequencies in Hz, evenly spaced or not.
    sfreq : float | None
        The sampling rate in Hz. Give it to stop short of the anti-aliasing roll-off.
    segment_duration : float | None
        The length in seconds of the windows behind the spectra, which sets how
        neighbouring values correlate. By default it is inferred from the grid.
    verbose : bool | str | int | None
        MNE's log level during the call.
    **options
        ``model``, ``noise_floor``, ``exponent_sum``, ``fmin``, ``fmax``,
        ``line_freq`` and ``n_jobs``, as in :func:`fit_aperiodic`.

    Returns
    -------
    fit : AperiodicFit
        ``exponent`` has shape (...).
    """
    check_options(options, _fit)
    spectra = Spectra.from_array(psds, freqs, sfreq).with_window(segment_duration)
    with log_level(verbose):
        return _fit(spectra, **options)


def _fit(
    spectra: Spectra,
    *,
    model: str = "fixed",
    noise_floor: bool = False,
    exponent_sum: float | None = None,
    fmin: float | None = None,
    fmax: float | None = None,
    line_freq: LineFreq = "auto",
    n_jobs: int | None = None,
) -> AperiodicFit:
    from .fitter import Fitter

    check_choice("model", model, (*MODELS, "auto"))
    if not isinstance(noise_floor, bool | np.bool_):
        raise TypeError(f"noise_floor must be True or False, got {noise_floor!r}.")
    exponent_sum = _check_exponent_sum(exponent_sum, model)
    usable = select_freqs(spectra, fmin, fmax, line_freq, 1)
    binning = Binning(spectra, usable.used)
    fitter = Fitter(binning, model, noise_floor, exponent_sum, spectra.is_windowed)
    status = all_ok(spectra.rows.size)
    values = {
        k: new_array((len(status), *shape), np.nan) for k, shape in _SHAPES.items()
    }
    values["model"] = np.full(len(status), "", dtype=object)
    if fitter.has_enough_freqs:
        chunks = spectra.map_log_power(
            fitter.fit, usable.used, status, n_jobs, _CHUNK_ROWS
        )
        for rows, found in chunks:
            good = np.isfinite(found["fit_error"] + found["exponent_ci"].sum(axis=1))
            # An exponent at its bound is where the search stopped, not an estimate.
            good &= (found["exponent"] < 0.99 * STEEPEST) | (found["model"] == "fixed")
            status[rows[~good]] = NO_FIT
            for name, array in values.items():
                array[rows[good]] = found[name][good]
    else:
        known = spectra.known_status
        status = np.where(known == OK, TOO_FEW_FREQS, known)
    warn_of_bad_rows(status, "fits")
    warn_of_misfit(values["fit_error"])
    named: dict[str, Any] = {k: spectra.rows.unflatten(v) for k, v in values.items()}
    return AperiodicFit(
        **result_fields(spectra, usable, status),
        _peaks=named.pop("peaks"),
        _bend_freq=named.pop("bend_freq"),
        _asked={"model": model, "noise_floor": bool(noise_floor)},
        **named,
        power=spectra.power_view(),
        units=spectra.units,
    )


def warn_of_misfit(errors: np.ndarray) -> None:
    """Warn if most fits miss by more than the noise of a single window could."""
    errors = errors[np.isfinite(errors)]
    if len(errors) and np.median(errors) > _GROSS_MISFIT:
        warn(
            f"The aperiodic fits miss by {np.median(errors):.1f} decades, so their "
            "exponents mean little. The range may hold a filter that the header omits: "
            "look at the spectrum, and set fmin and fmax."
        )


def _check_exponent_sum(value: float | None, model: str) -> float | None:
    if value is None:
        return None
    if model != "two_slope":
        raise ValueError(f"exponent_sum needs model='two_slope', got {model!r}.")
    if not 0.5 <= check_positive("exponent_sum", value) <= STEEPEST:
        raise ValueError(f"exponent_sum must be from 0.5 to {STEEPEST:g}, got {value}.")
    return float(value)

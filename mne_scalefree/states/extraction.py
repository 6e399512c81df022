"""Named features of each epoch and channel, on frequencies that were learned before."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np

from ..aperiodic.fit import fit_spectra
from ..core.checks import check_real_array, warn
from ..core.flags import quiet_flags
from ..core.interference import LineFreq
from ..core.pieces import map_pieces, pieces_of, reduce_rows
from ..core.result import Column
from ..core.scan import Scan, read_once
from ..core.scratch import new_array
from ..core.signal import ArraySignal, Signal, open_signal
from ..core.spectra import Spectra
from ..core.status import OK, TOO_SHORT, describe_reasons, quiet_bad_rows
from ..core.usable import select_freqs
from ..dfa.result import FIXED_RANGES
from ..dfa.scan import DFAScan
from ..dfa.settings import FEWEST_SCALES, FEWEST_WINDOWS
from ..dfa.settings import resolve_settings as dfa_settings
from ..lvd.detection import LVDScan
from ..segments.piecewise import segments_of_spectra
from ..segments.ranges import slopes_of_spectra
from ..spectrum.compute import PowerScan
from ..spectrum.settings import resolve_settings

FAMILIES = ("ranges", "segments", "aperiodic", "offset", "peaks", "dfa", "lvd")
_SCALES = np.geomspace(FIXED_RANGES["short"][0], FIXED_RANGES["long"][1], 18)
_OF_THE_FIT = {
    "aperiodic": ("exponent", "fit_error"),
    "offset": ("offset",),
    "peaks": ("n_peaks",),
}


def stack_features(
    columns: list[np.ndarray], good: np.ndarray, dtype: type
) -> np.ndarray:
    """Stack arrays of (n_epochs, n_channels) on a last axis, with NaN in bad rows."""
    features = new_array((*good.shape, len(columns)), dtype=dtype)
    for rows in pieces_of(features):
        features[rows] = np.stack([values[rows] for values in columns], axis=-1)
        features[rows][~good[rows]] = np.nan
    return features


def joined(X: Any) -> Any:
    """Join a list of Epochs, which is how scikit-learn hands over a fold of them."""
    if isinstance(X, list) and X and all(isinstance(x, mne.BaseEpochs) for x in X):
        return mne.concatenate_epochs(X, verbose="error")
    return X


def open_epochs(X: Any, sfreq: float | None) -> Signal:
    """Open Epochs, or an array of (n_epochs, [n_channels, ]n_times)."""
    X = joined(X)
    if isinstance(X, mne.BaseEpochs):
        return open_signal(X, None, None, None, True)
    if isinstance(X, mne.io.BaseRaw):
        raise TypeError(
            "X must be Epochs or an array. Cut a Raw with make_stage_epochs."
        )
    data = check_real_array("X", X)
    if data.ndim not in (2, 3):
        raise ValueError(
            f"X must have shape (n_epochs, n_channels, n_times), got {data.shape}."
        )
    if sfreq is None:
        raise ValueError("An array needs sfreq, its sampling rate in Hz.")
    return ArraySignal(data.reshape(len(data), -1, data.shape[-1]), sfreq)


def _settled(power: np.ndarray, freqs: np.ndarray) -> Spectra:
    """Wrap power at the learned frequencies, which no search may narrow again."""
    return replace(Spectra.from_array(power, freqs, None), is_searched=False)


@dataclass(frozen=True)
class Extractor:
    """All that is learned about the features, in seconds and Hz."""

    families: list[str]
    window: float
    freqs: np.ndarray
    used: np.ndarray
    ranges: np.ndarray
    breakpoints: np.ndarray
    scales: np.ndarray

    @classmethod
    def learn(
        cls,
        signal: Signal,
        families: Sequence[str],
        limits: tuple[float | None, float | None],
        line_freq: LineFreq,
        n_segments: int | str,
        n_jobs: int | None,
        within: tuple[float, float] = (0, np.inf),
    ) -> "Extractor":
        """Find the usable frequencies, the ranges and the breakpoints."""
        settings = resolve_settings(signal.sfreq, signal.n_times)
        window, freqs = len(settings.taper) / signal.sfreq, settings.freqs
        with quiet_bad_rows():
            power, status, _ = PowerScan(signal, settings).run(n_jobs)
            if not (status == OK).any():
                raise ValueError(
                    f"X holds no clean signal ({describe_reasons(status)})."
                )
            spectra = Spectra.from_array(power, freqs, signal.sfreq)
            spectra = replace(
                spectra,
                rows=signal.rows,
                resolution=1 / window,
                own_passbands=signal.passbands,
            )
            used = select_freqs(spectra, *limits, line_freq, 6, within[1]).used
            if limits[0] is None:
                used = used & (freqs >= 0.955 * within[0])  # with its own band
            learned = _settled(power[..., used], freqs[used])
            ranges, breakpoints = np.empty((0, 2)), np.empty(0)
            if "ranges" in families:
                first = _settled(power[:1, ..., used], freqs[used])
                ranges = slopes_of_spectra(first, line_freq=None).ranges
            if "segments" in families:
                fit = segments_of_spectra(
                    learned, n_segments=n_segments, line_freq=None
                )
                breakpoints = fit.breakpoints
        lengths = _SCALES * signal.sfreq
        scales = _SCALES[
            (lengths >= 4) & (lengths * (FEWEST_WINDOWS + 1) <= signal.n_times)
        ]
        stop = np.flatnonzero(used)[-1] + 2  # a band's edge depends on its neighbour
        return cls(
            list(families),
            window,
            freqs[:stop],
            used[:stop],
            ranges,
            breakpoints,
            scales,
        )

    def names(self, signal: Signal) -> list[str]:
        """List the features, by computing them for one stand-in."""
        noise = np.random.default_rng(0).standard_normal((1, 1, signal.n_times))
        return list(self._extract(ArraySignal(noise, signal.sfreq), None)[0])

    def stack(
        self, signal: Signal, names: list[str], n_jobs: int | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Give features of shape (n_epochs, n_channels, n_names), and the status."""
        found, status = self._extract(signal, n_jobs)
        missing = [name for name in names if name not in found]
        if missing:
            raise ValueError(f"These epochs are too short or too coarse for {missing}.")
        values = stack_features([found[name] for name in names], status == OK, float)
        has_nan = reduce_rows(lambda piece: np.isnan(piece).any(axis=-1), values)
        status[(status == OK) & has_nan] = TOO_SHORT
        return values, status

    def _extract(
        self, signal: Signal, n_jobs: int | None
    ) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """Give arrays of (n_epochs, n_channels) by name, and the rows' status."""
        self._check_reach(signal)
        settings = resolve_settings(
            signal.sfreq, signal.n_times, freqs=self.freqs, segment_duration=self.window
        )
        # The limits were judged in learning them.
        with mne.use_log_level("error"), quiet_flags():
            scans: dict[str, Scan[Any]] = {"power": PowerScan(signal, settings)}
            if "dfa" in self.families and len(self.scales) >= FEWEST_SCALES:
                scales = dfa_settings(signal.sfreq, signal.n_times, scales=self.scales)
                scans["dfa"] = DFAScan(signal, scales, is_searched=False)
            if "lvd" in self.families:
                scans["lvd"] = LVDScan(signal)
            read_once(list(scans.values()), n_jobs)
            power, status, _ = scans["power"].finish()
            found = self._spectral_columns(power, n_jobs)
            if "dfa" in scans:
                dfa = scans["dfa"].finish()
                found |= {"alpha": dfa._columns()["alpha"]} | dfa._range_columns()
            if "lvd" in scans:
                found["lvd_event_rate"] = scans["lvd"].finish()._columns()["event_rate"]
        return {name: column.values for name, column in found.items()}, status

    def _spectral_columns(
        self, power: np.ndarray, n_jobs: int | None
    ) -> dict[str, Column]:
        psds = map_pieces(lambda rows: {"used": power[rows][..., self.used]}, power)
        spectra = _settled(psds["used"], self.freqs[self.used])
        given: Any = {"line_freq": None, "n_jobs": n_jobs}
        found: dict[str, Column] = {}
        if "ranges" in self.families:
            found |= slopes_of_spectra(spectra, ranges=self.ranges, **given)._columns()
        if "segments" in self.families:
            columns = segments_of_spectra(
                spectra, breakpoints=self.breakpoints, **given
            )._columns()
            found |= {k: c for k, c in columns.items() if k.endswith("_slope")}
        names = [k for f, ks in _OF_THE_FIT.items() if f in self.families for k in ks]
        if names:
            lowest = 1.0 if spectra.freqs[-1] > 4 else None
            fit = fit_spectra(spectra.with_window(self.window), fmin=lowest, **given)
            columns = fit._columns()
            found |= {name: columns[name] for name in names}
            found |= fit._excess_columns() if "peaks" in self.families else {}
        return found

    def _check_reach(self, signal: Signal) -> None:
        if signal.sfreq / 2 < self.freqs[-1] * (1 - 1e-9):
            raise ValueError(
                f"The features reach {self.freqs[self.used][-1]:.3g} Hz, which a "
                f"sampling rate of {signal.sfreq:g} Hz does not."
            )
        if signal.n_times < round(self.window * signal.sfreq):
            raise ValueError(
                f"The epochs last {signal.n_times / signal.sfreq:g} s, but the "
                f"features were fitted with windows of {self.window:g} s."
            )
        info, (low, high) = signal.rows.info, self.freqs[self.used][[0, -1]]
        if info is not None and (
            info["highpass"] > 1.1 * low or info["lowpass"] < high / 1.1
        ):
            warn(
                f"The features span {low:.3g}-{high:.3g} Hz, but the recording is "
                f"filtered to {info['highpass']:g}-{info['lowpass']:g} Hz."
            )

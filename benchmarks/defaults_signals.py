"""Signals with known exponents, and the filters that nobody declares."""

import common  # noqa: F401  # isort: skip
from collections.abc import Callable

import mne
import numpy as np
from scipy import signal

Change = Callable[[np.ndarray, float], np.ndarray]


def eeg(
    exponent: float,
    shape: tuple[int, int],
    sfreq: float,
    rng: np.random.Generator,
    is_broad: bool = False,
) -> np.ndarray:
    """Draw a power law in volts with an alpha rhythm, and often a beta rhythm."""
    freqs = np.fft.rfftfreq(2 * shape[1], 1 / sfreq)[1:]
    peaks = [(rng.uniform(8, 12), rng.uniform(0.3, 1.2), rng.uniform(0.7, 2))]
    if rng.random() < 0.5:
        peaks += [(rng.uniform(16, 26), rng.uniform(0.2, 0.5), rng.uniform(1.5, 3))]
    power = freqs**-exponent
    for centre, height, width in peaks:
        bell = np.exp(-0.5 * ((freqs - centre) / width) ** 2)
        if is_broad:  # Gaussian in power, so its flanks are steep in decades
            wide = bell ** (1 / 1.5**2)
            power = power + freqs**-exponent * 10 ** (1.5 * height) * wide
        else:
            power = power * 10 ** (height * bell)
    return coloured(np.r_[0, np.sqrt(power)], shape, sfreq, rng)


def coloured(
    gain: np.ndarray, shape: tuple[int, int], sfreq: float, rng: np.random.Generator
) -> np.ndarray:
    """Draw noise of 1e-10 V²/Hz times gain², cut short so as not to be periodic."""
    white = np.fft.rfft(rng.standard_normal((shape[0], 2 * shape[1])))
    return 1e-5 * np.fft.irfft(white * gain * np.sqrt(sfreq / 2))[:, : shape[1]]


def as_raw(data: np.ndarray, sfreq: float) -> mne.io.RawArray:
    """Make EEG whose header knows of no filter."""
    return mne.io.RawArray(data, mne.create_info(len(data), sfreq, "eeg"))


def fir(low: float | None, high: float | None) -> Change:
    """Give MNE's default filter."""
    return lambda data, sfreq: mne.filter.filter_data(data, sfreq, low, high)


def iir(
    kind: str, poles: int, cutoff: float, side: str = "lowpass", twice: bool = False
) -> Change:
    """Give a filter that runs once, or forward and backward."""

    def apply(data: np.ndarray, sfreq: float) -> np.ndarray:
        design = {"ftype": kind, "btype": side, "rp": 0.5, "rs": 40, "fs": sfreq}
        sections = signal.iirfilter(poles, cutoff, output="sos", **design)
        return (signal.sosfiltfilt if twice else signal.sosfilt)(sections, data)

    return apply


def upsampled(factor: int, method: str) -> Change:
    """Give the signal as if it had been recorded so many times slower."""

    def apply(data: np.ndarray, sfreq: float) -> np.ndarray:
        slow = mne.filter.resample(data, down=factor, npad="auto")
        if method == "repeated":
            return np.repeat(slow, factor, axis=1)
        if method == "linear":
            places = np.arange(data.shape[1]) / factor
            return np.array([np.interp(places, np.arange(len(x)), x) for x in slow])
        return mne.filter.resample(slow, factor, method=method, npad="auto")

    return apply


def floor(crossing: float) -> Change:
    """Add the white noise that meets an exponent of 1.5 at this frequency."""

    def apply(data: np.ndarray, sfreq: float) -> np.ndarray:
        size = 1e-5 * np.sqrt(crossing**-1.5 * sfreq / 2)
        seed = np.abs(data[0, :4] * 1e12).astype(int)
        return data + np.random.default_rng(seed).normal(0, size, data.shape)

    return apply


_TOPS, _BOTTOMS = (30, 45, 70, 100), (0.5, 1, 2)
CHANGES: dict[str, list[Change]] = {
    "FIR": [fir(low, high) for low in (None, 1) for high in _TOPS],
    "Butterworth, 2 poles": [iir("butter", 2, high) for high in _TOPS],
    "Butterworth, 4 and 8 poles": [
        iir("butter", poles, high) for poles in (4, 8) for high in _TOPS
    ],
    "Butterworth, both ways": [
        iir("butter", poles, high, twice=True) for poles in (2, 4) for high in _TOPS
    ],
    "Butterworth high-pass": [
        iir("butter", poles, low, "highpass") for poles in (2, 4) for low in _BOTTOMS
    ],
    "Chebyshev I and II": [
        iir(kind, 6, high) for kind in ("cheby1", "cheby2") for high in _TOPS
    ],
    "Upsampled": [
        upsampled(factor, method)
        for factor in (2, 4)
        for method in ("fft", "polyphase")
    ],
    "Upsampled by linear interpolation": [upsampled(k, "linear") for k in (2, 4)],
    "Upsampled by repeating samples": [upsampled(k, "repeated") for k in (2, 4)],
    "Floor from 50 to 200 Hz": [floor(crossing) for crossing in (50, 100, 200)],
    "Floor from 30 Hz": [floor(30)],
}

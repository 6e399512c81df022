"""Real EEG with rhythms added to it, and what they do to an exponent."""

from common import load_wake_sws, real_data  # isort: skip

import mne
import numpy as np
from scipy.signal import welch

LIMITS = (2, 30)
RHYTHMS = {"theta": (5, 7, 0.8), "alpha": (9, 11, 1.0), "beta": (17, 23, 1.5)}  # and SD


def recordings() -> dict[str, list[tuple[np.ndarray, float]]]:
    """Give runs of 30 s epochs, of shape (n_runs, n_epochs, n_times), with rates."""
    root, found = real_data(), {}
    for name, pattern, count in (
        ("rest", "rest/*.edf", 5),
        ("arithmetic", "studies/arithmetic/*/eeg/*.edf", 2),
        ("ADHD", "studies/adhd/*/eeg/*.edf", 2),
    ):
        found[name] = []
        for place, path in enumerate(sorted(root.glob(pattern))):
            raw = mne.io.read_raw(path)
            picks = range(19) if count > 2 else range(place % 6, 19, 6)
            length = round(30 * raw.info["sfreq"])
            data = raw.get_data(list(picks))[:, : count * length]
            if data.shape[1] == count * length:
                found[name].append((data.reshape(-1, count, length), raw.info["sfreq"]))
    data, _, _, epochs = load_wake_sws()
    is_alive = (np.ptp(data.reshape(len(data), 30, -1), axis=2) > 0).all(axis=1)
    first = np.flatnonzero((np.diff(epochs) == 1) & is_alive[1:] & is_alive[:-1])[::14]
    found["sleepers"] = [(data[first[:, np.newaxis] + [0, 1]].astype(float), 128.0)]
    return found


def plant(data: np.ndarray, sfreq: float, band: str, seed: int) -> np.ndarray:
    """Add a Gaussian band of noise, with two to three times the power that is there."""
    rng, (low, high, sd) = np.random.default_rng(seed), RHYTHMS[band]
    shape, freqs = (*data.shape[:-1], 1), np.fft.rfftfreq(data.shape[-1], 1 / sfreq)
    centre, (coarse, power) = (
        rng.uniform(low, high, shape),
        welch(data, sfreq, nperseg=round(2 * sfreq)),
    )
    near = np.abs(coarse - centre) <= 1
    local = (power * near).sum(-1, keepdims=True) / near.sum(-1, keepdims=True)
    density = (
        rng.uniform(2, 3, shape) * local * np.exp(-0.5 * ((freqs - centre) / sd) ** 2)
    )
    white = np.fft.rfft(rng.standard_normal(data.shape))
    return data + np.fft.irfft(white * np.sqrt(density * sfreq / 2), data.shape[-1])


def versions(runs: list[tuple[np.ndarray, float]]) -> tuple[np.ndarray, float]:
    """Join a data set's runs, and stack them as they are and with each rhythm."""
    data, sfreq = np.concatenate([own for own, _ in runs]), runs[0][1]
    planted = [plant(data, sfreq, band, seed) for seed, band in enumerate(RHYTHMS)]
    return np.stack([data, *planted]), sfreq


def scores(exponents: np.ndarray) -> tuple[float, float]:
    """Give the mean shift by a rhythm, and the SD that consecutive epochs imply."""
    shift = np.nanmean(np.abs(exponents[1:] - exponents[0]))
    return float(shift), float(np.sqrt(np.nanmean(np.diff(exponents[0]) ** 2) / 2))

"""Log spectra, and the whole workload of Zempel et al., beside scipy.signal.welch."""

import resource
import sys

from common import best_times, print_table  # isort: skip
import mne
import numpy as np
from scipy.signal import welch

import mne_scalefree as sf

SFREQ, N_PER_SEGMENT = 500, 4096
PAPER = {
    "fmin": 0.122,
    "fmax": 250,
    "n_freqs": 2048,
    "method": "point",
    "segment_duration": N_PER_SEGMENT / SFREQ,
}


def make_epochs(n_epochs: int, n_channels: int) -> mne.EpochsArray:
    """Simulate 30 s epochs that alternate between two states."""
    data = np.empty((n_epochs, n_channels, 30 * SFREQ))
    for index, epoch in enumerate(data):
        epoch[:] = sf.simulation.simulate_power_law(
            30,
            SFREQ,
            exponent=[1 - index % 2, 2 + 0.3 * (index % 2), 3, 4],
            breakpoints=[1, 20, 70],
            size=n_channels,
            random_state=index,
        )
    return mne.EpochsArray(data, mne.create_info(n_channels, SFREQ, "ecog"))


def welch_alone(epochs: mne.EpochsArray) -> None:
    """Run SciPy an epoch at a time; all at once is slower and takes several GB."""
    for epoch in epochs.get_data(copy=False):
        welch(epoch, SFREQ, nperseg=N_PER_SEGMENT)


def workload(epochs: mne.EpochsArray, n_jobs: int) -> None:
    """Compute spectra, 183 slopes and 4 segments; fit and apply both classifiers."""
    spectrum = epochs.compute_log_psd(n_jobs=n_jobs, **PAPER)
    ranges = spectrum.compute_range_slopes(n_jobs=n_jobs).slopes.reshape(-1, 183)
    segments = spectrum.fit_segments(fmin=0.2, n_jobs=n_jobs).slopes.reshape(-1, 4)
    states = np.repeat(np.arange(len(epochs)) % 2, len(epochs.ch_names))
    sf.EESDClassifier().fit(ranges, states).predict(ranges)
    sf.MMLAClassifier().fit(segments, states).predict(segments)


def main() -> None:
    """Print the ratios."""
    small = make_epochs(2, 100)
    x = small.get_data().reshape(200, -1)
    spectra = best_times(
        {
            "welch": lambda: welch(x, SFREQ, nperseg=N_PER_SEGMENT),
            "point": lambda: sf.psd_array_log(x, SFREQ, **PAPER),
            "band": lambda: sf.psd_array_log(
                x, SFREQ, **{**PAPER, "method": "band", "n_freqs": None}
            ),
        },
        repeats=15,
    )
    epochs = make_epochs(110, 100)
    whole = best_times(
        {
            "welch": lambda: welch_alone(epochs),
            "one": lambda: workload(epochs, 1),
            "two": lambda: workload(epochs, 2),
        },
        repeats=3,
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024
    print_table(
        ["Measure", "Result"],
        [
            ("2,048 point frequencies / Welch", spectra["point"] / spectra["welch"]),
            ("Default bands / Welch", spectra["band"] / spectra["welch"]),
            ("Whole workload / Welch", whole["one"] / whole["welch"]),
            ("Whole workload, seconds", whole["one"]),
            ("One thread / two threads", whole["one"] / whole["two"]),
            ("Peak memory in GB, with 1.32 GB of input", peak / 1e9),
        ],
        "Speed and memory of spectra. Ratios are of times.",
    )


if __name__ == "__main__":
    main()

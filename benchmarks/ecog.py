"""The cost of the synaptic model, and the ECoG protocol on real recordings."""

from common import best_times, print_table, real_data  # isort: skip
import mne
import numpy as np
from scipy.signal import welch

import mne_scalefree as sf


def model_cost(rate: int) -> list[object]:
    """Time two minutes at 10 kHz against their Welch spectrum, in windows of 1 s."""
    x = sf.simulation.simulate_synapses(rate=rate).get_data()[0]
    calls = {
        "welch": lambda: welch(x, 10_000, nperseg=10_000),
        "model": lambda: sf.simulation.simulate_synapses(rate=rate),
    }
    times = best_times(calls, repeats=7)
    return [rate, times["model"], times["model"] / times["welch"]]


def recordings() -> dict[str, mne.io.BaseRaw]:
    """Give the intracranial recordings, the clinical one as bipolar pairs."""
    folder = real_data() / "intracranial"
    clinical = mne.io.read_raw(folder / "ecog_78ch.edf")
    # The file gives no layout. Its 64 contacts are taken to be the usual 8 x 8.
    grids = {"C": (8, 8), "BTM": (1, 6), "BTP": (1, 6)}
    pairs = sf.ecog.find_bipolar_pairs(clinical, grids=grids)
    found = {"Clinical ECoG, bipolar": pairs.apply(clinical)}
    for title, name, sfreq in (
        ("Motor ECoG", "ecog_1000hz", 1000),
        ("Rat CA1", "rat_ca1_1250hz", 1250),
    ):
        data = np.load(folder / f"{name}.npy").reshape(1, -1)
        found[title] = mne.io.RawArray(data, mne.create_info(1, sfreq, "ecog"))
    return found


def protocol(title: str, raw: mne.io.BaseRaw) -> list[object]:
    """Fit the mean spectrum above the knee, and each channel across it."""
    n_fft = round(raw.info["sfreq"])
    spectrum = raw.compute_psd(n_fft=n_fft, n_overlap=n_fft // 2, window="hann")
    mean = sf.ecog.fit_power_law(spectrum, average=True)
    knee = sf.ecog.fit_knee(spectrum)
    return [
        title,
        f"{mean.exponent[0]:.2f} ± {mean.exponent_error[0]:.2f}",
        mean.max_freq[0],
        "yes" if mean.is_stable[0] else "no",
        np.median(knee.naive_exponent),
        f"{len(sf.ecog.screen_channels(spectrum).selected)} of {len(raw.ch_names)}",
    ]


if __name__ == "__main__":
    print_table(
        ["Rate", "Seconds", "Model / Welch"],
        map(model_cost, (15, 30, 60)),
        "Cost of the synaptic model. Two minutes at 10 kHz for three rates of "
        "input, against the time for their Welch spectrum.",
    )
    print_table(
        ["Recording", "Exponent", "Up to, Hz", "Stable", "Naive", "Selected"],
        [protocol(*item) for item in recordings().items()],
        "The protocol on real recordings. The exponent of the mean spectrum from "
        "80 Hz up, the naive exponent over 15-80 Hz, and the channels that pass "
        "the screening.",
    )

"""Signals for tests, made without the package under test."""

import mne
import numpy as np
import pandas as pd

NAMES = ["Fz", "Cz", "Pz", "C3", "C4", "O1", "O2", "F3"]


def shaped_noise(power, shape, sfreq, seed=0):
    """Filter white noise so that its one-sided density is power(freqs)."""
    white = np.random.default_rng(seed).standard_normal(shape)
    freqs = np.fft.rfftfreq(shape[-1], 1 / sfreq)
    gain = np.r_[0, np.sqrt(power(freqs[1:]) * sfreq / 2)]
    return np.fft.irfft(np.fft.rfft(white) * gain, shape[-1])


def power_law(exponent, shape, sfreq, seed=0):
    return shaped_noise(lambda f: f**-exponent, shape, sfreq, seed)


def broken_power_law(freqs, slopes, breakpoints):
    log_power = slopes[0] * np.log10(freqs)
    for change, corner in zip(np.diff(slopes), breakpoints, strict=True):
        log_power = log_power + change * np.log10(np.maximum(freqs / corner, 1))
    return 10**log_power


def make_info(n_channels, sfreq, kind="eeg"):
    if n_channels > len(NAMES) or kind != "eeg":
        return mne.create_info(n_channels, sfreq, kind)
    return mne.create_info(NAMES[:n_channels], sfreq, kind).set_montage("biosemi32")


def make_raw(data, sfreq, first_samp=0):
    return mne.io.RawArray(data, make_info(len(data), sfreq), first_samp)


def make_epochs(data, sfreq):
    """Make epochs of alternating conditions "a" and "b", with metadata."""
    index = np.arange(len(data))
    return mne.EpochsArray(
        data,
        make_info(data.shape[1], sfreq),
        np.c_[index * data.shape[2], 0 * index, index % 2 + 1],
        event_id=dict(zip("ab", range(1, min(len(data), 2) + 1), strict=False)),
        metadata=pd.DataFrame({"trial": index, "side": np.where(index % 2, "R", "L")}),
    )


def load_wake_sws(real_data):
    """Give the signals, stages and subjects of the wake and deep sleep epochs."""
    files = sorted((real_data / "sleep" / "wake_sws").glob("*.npz"))
    assert len(files) == 11
    parts = []
    for file in files:
        with np.load(file) as saved:
            stage = saved["stage"]
            parts.append((saved["data"], stage, [file.stem] * len(stage)))
    return [np.concatenate(part) for part in zip(*parts, strict=True)]


def staged_signals(stages, n_channels, sfreq, seed=0):
    """Make (epochs, channels, 30 s), with a steeper spectrum in deeper sleep."""
    exponents = {"W": 1.0, "N1": 1.3, "REM": 1.6, "N2": 1.9, "N3": 2.5}
    rng, shape = np.random.default_rng(seed), (n_channels, 30 * sfreq)
    return 1e-5 * np.array(
        [
            shaped_noise(lambda f, e=e: 1 / (0.3 + f) ** e, shape, sfreq, rng)
            for e in (exponents[stage] + rng.normal(0, 0.05) for stage in stages)
        ]
    )


def write_sleep_edf(recording, hypnogram, seed):
    """Write an hour in the layout of Sleep-EDF's cassette files."""
    import edfio

    runs = [
        ("W", "W", 25),
        *[("2", "N2", 12), ("4", "N3", 12), ("R", "REM", 6), ("W", "W", 5)] * 2,
        ("W", "W", 25),
    ]
    stages = [stage for _, stage, count in runs for _ in range(count)]
    data = 1e6 * np.hstack(staged_signals(stages, 3, 100, seed))
    fast = ("EEG Fpz-Cz", "EEG Pz-Oz", "EOG horizontal")
    options = {"physical_dimension": "uV", "prefiltering": "HP:0.5Hz LP:100Hz"}
    signals = [
        edfio.EdfSignal(x, 100, label=n, **options)
        for x, n in zip(data, fast, strict=True)
    ]
    for name in ("Resp oro-nasal", "EMG submental", "Temp rectal", "Event marker"):
        signals.append(
            edfio.EdfSignal(data[0, ::100], 1, label=name, prefiltering="HP:16Hz")
        )
    edfio.Edf(signals, data_record_duration=30).write(recording)
    runs.append(("?", None, 500))
    ends = 30 * np.cumsum([count for *_, count in runs])
    annotations = [
        edfio.EdfAnnotation(int(end) - 30 * count, 30 * count, f"Sleep stage {label}")
        for (label, _, count), end in zip(runs, ends, strict=True)
    ]
    edfio.Edf([], annotations=annotations).write(hypnogram)


def scalp_eeg(shape, sfreq, seed=0, exponent=1.5):
    """Make a power law in volts, with an alpha rhythm at 10 Hz."""
    alpha = lambda f: 1 + 6 * np.exp(-((f - 10) ** 2) / 2)  # noqa: E731
    return shaped_noise(lambda f: 1e-10 * alpha(f) / f**exponent, shape, sfreq, seed)


def write_edf(path, *channels, seconds=60):
    """Write (label, sampling rate, prefiltering) of unfiltered EEG, as EDF or BDF."""
    import edfio

    is_bdf = path.suffix == ".bdf"
    signal, file = (
        (edfio.BdfSignal, edfio.Bdf) if is_bdf else (edfio.EdfSignal, edfio.Edf)
    )
    signals = [
        signal(
            1e6 * scalp_eeg((seconds * sfreq,), sfreq, seed),
            sfreq,
            label=label,
            physical_dimension="uV",
            prefiltering=text,
        )
        for seed, (label, sfreq, text) in enumerate(channels)
    ]
    file(signals).write(path)
    return path

"""The speed of compute_dfa beside its peers, and the calibration of its statistics."""

from common import best_times, print_table  # isort: skip
from collections.abc import Iterator
from functools import partial

import antropy
import mne
import numpy as np
from MFDFA import MFDFA
from neurodsp.aperiodic.dfa import compute_detrended_fluctuation

import mne_scalefree as sf
from mne_scalefree.simulation import simulate_fbm, simulate_fgn, simulate_power_law

SFREQ = 500


def antropy_lengths(n_times: int) -> np.ndarray:
    """Give the scales, in samples, that antropy always takes."""
    lengths = np.unique((4 * 1.2 ** np.arange(100)).astype(int))
    return lengths[lengths <= 0.1 * n_times]


def speed(n_signals: int, duration: int) -> list[object]:
    """Time whole calls on the same scales. The slow peers get one signal."""
    x = simulate_power_law(duration, SFREQ, size=n_signals, random_state=0)
    lengths = antropy_lengths(x.shape[1])
    ours = partial(sf.dfa_array, x, SFREQ, scales=lengths / SFREQ)
    times = best_times(
        {
            "ours": ours,
            "two": partial(ours, n_jobs=2),
            "antropy": lambda: [antropy.detrended_fluctuation(row) for row in x],
            "neurodsp": lambda: [
                compute_detrended_fluctuation(x[0], n) for n in lengths
            ],
            "MFDFA": lambda: MFDFA(x[0], lengths, order=1, q=2),
        },
        repeats=5,
    )
    each = times["ours"] / n_signals
    return [
        f"{n_signals} × {duration} s",
        1e9 * times["ours"] / x.size,
        times["antropy"] / times["ours"],
        times["neurodsp"] / each,
        times["MFDFA"] / each,
        times["ours"] / times["two"],
    ]


def as_raw(x: np.ndarray) -> mne.io.RawArray:
    """Take the rows for channels of EEG."""
    return mne.io.RawArray(x, mne.create_info(len(x), SFREQ, "eeg"))


def raw_and_array() -> Iterator[list[object]]:
    """Time 64 channels of 2 minutes. antropy always takes its own scales."""
    x = 1e-5 * simulate_power_law(120, SFREQ, size=64, random_state=0)
    raw, scales = as_raw(x), antropy_lengths(x.shape[1]) / SFREQ
    calls = {
        "Raw, antropy's scales": partial(sf.compute_dfa, raw, scales=scales),
        "Array, antropy's scales": partial(sf.dfa_array, x, SFREQ, scales=scales),
        "Raw, no options": partial(sf.compute_dfa, raw),
        "Array, no options": partial(sf.dfa_array, x, SFREQ),
    }
    peer = {"antropy": lambda: [antropy.detrended_fluctuation(row) for row in x]}
    times = best_times(calls | peer, repeats=7)
    for name in calls:
        yield [name, 1e3 * times[name], times["antropy"] / times[name]]


def short_calls() -> Iterator[list[object]]:
    """Time each method on one signal of 30 s; the fits start from its spectrum."""
    x = 1e-5 * simulate_power_law(30, SFREQ, size=1, random_state=0)
    raw = as_raw(x)
    spectrum = sf.compute_log_psd(raw)
    signal, power = (raw, (x, SFREQ)), (spectrum, (spectrum.data, spectrum.freqs))
    for function, twin, (inst, arrays) in (
        (sf.compute_dfa, sf.dfa_array, signal),
        (sf.compute_mfdfa, sf.mfdfa_array, signal),
        (sf.compute_lvd, sf.lvd_array, signal),
        (sf.compute_log_psd, sf.psd_array_log, signal),
        (sf.fit_aperiodic, sf.aperiodic_array, power),
        (sf.fit_segments, sf.segments_array, power),
    ):
        calls = {"MNE": partial(function, inst), "array": partial(twin, *arrays)}
        times = best_times(calls, repeats=30)
        yield [f"`{function.__name__}`", 1e3 * times["MNE"], 1e3 * times["array"]]


def calibration(duration: int, count: int = 1000) -> Iterator[list[object]]:
    """Give bias, coverage and false bends on pure power laws at 250 Hz."""
    cases = [
        *(
            (f"fGn, H = {h}", simulate_fgn, {"hurst": h}, True, h)
            for h in (0.2, 0.5, 0.9)
        ),
        *((f"fBm, H = {h}", simulate_fbm, {"hurst": h}, False, h) for h in (0.2, 0.8)),
        ("Random walk", simulate_fbm, {}, True, 1.5),
        ("1/f", simulate_power_law, {"exponent": 1}, True, 1.0),
        ("1/f²", simulate_power_law, {"exponent": 2}, False, 0.5),
    ]
    for seed, (name, simulate, options, integrate, alpha) in enumerate(cases):
        x = simulate(2 * duration, 250, size=count, random_state=seed, **options)
        dfa = sf.dfa_array(x[:, : duration * 250], 250, integrate=integrate)
        held = (dfa.alpha_ci[:, 0] < alpha) & (alpha < dfa.alpha_ci[:, 1])
        yield [
            name + ", not integrated" * (not integrate),
            f"{dfa.alpha.mean() - alpha:+.3f}",
            f"{held.mean():.1%}",
            f"{dfa.fit_crossover().has_crossover.mean():.1%}",
        ]


if __name__ == "__main__":
    peers = [f"{peer} / ours" for peer in ("antropy", "neurodsp", "MFDFA")]
    print_table(
        ["Signals", "ns for each sample", *peers, "One thread / two"],
        (speed(*size) for size in ((1000, 30), (100, 300), (8, 3600), (1, 30))),
        "Speed on arrays. Whole calls on signals at 500 Hz, on antropy's scales, "
        "with the search for filters.",
    )
    print_table(
        ["64 channels × 2 min", "ms", "antropy / ours"],
        raw_and_array(),
        "Speed on a Raw. The same samples as a Raw and as an array, beside antropy "
        "on each channel.",
    )
    print_table(
        ["One signal of 30 s", "MNE's object, ms", "Array, ms"],
        short_calls(),
        "Cost of a call. Each method on one short signal, as an MNE object and "
        "through its twin for arrays.",
    )
    print_table(
        ["30 s", "Bias", "Interval holds", "False bends"],
        calibration(30),
        "Calibration. The bias of alpha, the share of 95% intervals that hold the "
        "truth, and the share of false crossovers, in 1,000 pure power laws each "
        "at the default scales.",
    )

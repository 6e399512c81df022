"""Readings of Zorick and Mandelkern 2015, against its figure 4 and tables 2 and 3.

The paper (doi:10.3389/fnhum.2015.00638) leaves open how the density f of the sizes s
becomes a periodogram. Each combination of the choices runs on the paper's controls and
on the UCDDB night, which is brought to the rate and the amplitude of slpdb.
"""

from common import load_wake_sws, print_table, real_data  # isort: skip
from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

import mne
import numpy as np
from scipy.fft import next_fast_len
from scipy.io import loadmat
from scipy.signal import resample_poly

import mne_scalefree as sf
from mne_scalefree.lvd.dsi_result import MIN_EVENTS
from mne_scalefree.lvd.published import (
    FREQUENCIES,
    THRESHOLD,
    peaks_and_area,
    published_curves,
)

SFREQ, N_SEGMENTS, N_TRIALS = 250, 50, 300
STEP = FREQUENCIES[0]
NULL_SDS = (10, 20, 50, 100, 200)  # µV
# The positive deflections of tables 2 and 3: wake and stage 2, for 1 min, then 5 min.
GROUPS = [("W", 60), ("N2", 60), ("W", 300), ("N2", 300)]
PAPER_PEAKS, PAPER_AREAS = [3.91, 1.82, 1.21, 0.14], [3443, 2379, 521.3, 26.7]
COUNTS = ("samples", "deflections")
AXES = [  # as (times, values)
    ("ln s", "f"),
    ("ln s", "ln f"),
    ("s", "ln f"),
    ("index", "ln f"),
    ("ln f", "s"),
    ("ln f", "ln s"),
    ("ln f", "f"),
]
Density = tuple[np.ndarray, np.ndarray]  # the grid of sizes, and the density on it


class Reading(NamedTuple):
    """One way from a density to a periodogram."""

    times: str
    values: str
    undefined: str  # "dropped" or "floored": a point that has no logarithm
    frequencies: str  # "spec.ls", "span" or "ours"
    periodogram: str  # "spec.ls" or "textbook"


class Found(NamedTuple):
    """What a reading gives on a group of segments."""

    peaks: float  # the mean over segments, as are the areas
    summed_area: float
    integrated_area: float
    top_of_mean: float  # of the mean periodogram
    median_top: float


READINGS = [
    Reading(*axes, *rest)
    for axes in AXES
    for rest in product(
        ("dropped", "floored"),
        ("spec.ls", "span", "ours") if axes[0] == "ln s" else ("spec.ls", "span"),
        ("spec.ls", "textbook"),
    )
]
# Each with the quantity whose variance divides it.
OURS = Reading("ln s", "f", "dropped", "ours", "textbook"), "f"
LITERAL = Reading("s", "ln f", "floored", "spec.ls", "spec.ls"), "ln f"
CLOSEST = LITERAL[0], "s"


def fourier_sums(turns: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Sum each row of weights times exp(2πi k turns), for k from 1 to 256.

    Writing k as 16 a + b makes the sums one small product of matrices.
    """
    fine = np.tile(np.exp(2j * np.pi * turns), (16, 1)).cumprod(axis=0)
    coarse = np.vstack([np.ones(len(turns)), np.tile(fine[-1], (15, 1))]).cumprod(0)
    return ((weights[:, np.newaxis] * coarse) @ fine.T).reshape(len(weights), 256)


def lomb_scargle(t: np.ndarray, y: np.ndarray, step: float, kind: str) -> np.ndarray:
    """Give the power at 256 multiples of ``step``, before any normalisation.

    R's spec.ls differs from the textbook: it removes a line, tapers a tenth at each
    end, has a phase of its own, and overwrites the first bin.
    """
    n, y = len(t), y - y.mean()
    if kind == "spec.ls":
        centred, m = t - t.mean(), n // 10
        y = y - centred * (centred @ y) / (centred @ centred)
        taper = (1 - np.cos(np.pi * (np.arange(m) + 0.5) / m)) / 2
        y = y * np.r_[taper, np.ones(n - 2 * m), taper[::-1]]
    signal, single = fourier_sums(step * t, np.array([y, np.ones(n)]))
    double = fourier_sums(2 * step * t, np.ones((1, n)))[0]
    phase = np.angle(double) / 2
    if kind == "spec.ls":  # the first bin needs the power at frequency 1
        turn = np.exp(2j * np.pi * t)
        signal[0], single[0], double[0] = turn @ y, turn.sum(), turn @ turn
        phase = np.pi * np.arctan(np.tan(np.angle(single)))
    signal, cosines = signal / np.exp(1j * phase), (double / np.exp(2j * phase)).real
    # Where all the times fall on one phase, a sum of squares is only rounding error.
    power = signal.real**2 / np.maximum(n + cosines, 1e-9)
    power += signal.imag**2 / np.maximum(n - cosines, 1e-9)
    if kind == "spec.ls":
        power[0] = power[:2].mean()
        return power / 0.875
    return power


def periodograms(
    density: Density, reading: Reading
) -> tuple[dict[str, np.ndarray], float]:
    """Give the periodogram over each variance that may be meant, and its step."""
    s, f = density
    logged = {"ln s": s, "ln f": f}
    floors = {"ln s": s[s > 0][0], "ln f": 1e-16 * f.max()}  # R's FFT rounds there
    kept = np.ones(len(s), dtype=bool)
    if reading.undefined == "dropped":
        for name in {reading.times, reading.values} & set(logged):
            kept &= logged[name] >= floors[name]
    columns = {"s": s, "f": f, "index": np.arange(len(s), dtype=float)}
    columns |= {name: np.log(x.clip(floors[name])) for name, x in logged.items()}
    t, y = columns[reading.times][kept], columns[reading.values][kept]
    padded = next_fast_len(len(t), real=True)
    steps = {"spec.ls": 1 / padded, "span": 0.5 / np.ptp(t), "ours": STEP}
    step = steps[reading.frequencies]
    power = lomb_scargle(t, y, step, reading.periodogram)
    if reading.frequencies == "spec.ls":
        power[padded // 2 :] = np.nan  # its grid ends at 0.5
    divisors = {reading.times, reading.values, "f", "ln f"} - {"index"}
    return {name: power / columns[name][kept].var(ddof=1) for name in divisors}, step


def peaks_and_sum(power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Count each row's peaks, and add up its excess over the threshold."""
    return peaks_and_area(power)[0], np.nansum((power - THRESHOLD).clip(0), axis=1)


def closest_peaks_and_area(
    densities: Iterable[Density], to_millivolts: float
) -> tuple[np.ndarray, np.ndarray]:
    """Give each segment's peaks and summed area by the closest reading."""
    reading, divisor = CLOSEST
    scaled = ((s * to_millivolts, f / to_millivolts) for s, f in densities)
    power = [periodograms(density, reading)[0][divisor] for density in scaled]
    return peaks_and_sum(np.array(power))


def run(
    densities: list[Density], reading: Reading, scale: float = 1
) -> dict[str, Found]:
    """Apply a reading to segments whose signal is multiplied by ``scale``."""
    curves, steps = zip(
        *(periodograms((s * scale, f / scale), reading) for s, f in densities),
        strict=True,
    )
    found = {}
    for divisor in curves[0]:
        power = np.array([curve[divisor] for curve in curves])
        peaks, sums = peaks_and_sum(power)
        power = np.nan_to_num(power)
        found[divisor] = Found(
            peaks.mean(),
            sums.mean(),
            (sums * steps).mean(),
            power.mean(axis=0).max(),
            np.median(power.max(axis=1)),
        )
    return found


def densities_of(signals: Iterable[np.ndarray], count: str) -> list[Density]:
    """Give the densities of the signals with 50 samples above 2.5 SD.

    Both counts take these same signals, since a minute rarely has 50 deflections.
    """
    found = []
    for x in signals:
        events = sf.lvd_array(x, SFREQ, polarity="positive").events.sort_values("size")
        sizes, weights = np.array(events[["size", "n_beyond"]].T, float, order="C")
        if weights.sum() >= MIN_EVENTS and len(sizes) > 1:
            weights = weights if count == "samples" else np.ones(len(sizes))
            ends, f, _ = published_curves(sizes, weights, np.array([[0, len(sizes)]]))
            found.append((np.linspace(*ends[0], f.shape[1]), f[0]))
    return found


def slpdb() -> tuple[np.ndarray, float, float]:
    """Give slp41's first minute in ADC counts, its gain, and slpdb's median gain."""
    folder = real_data() / "slpdb"
    gains = {  # in counts for each mV; the EEG is always the third signal
        path.stem: abs(float(path.read_text().splitlines()[3].split()[2].split("/")[0]))
        for path in folder.glob("*.hea")
    }
    minute = loadmat(folder / "slp41_first_minute.mat")["val"][2].astype(float)
    return minute, gains["slp41"], float(np.median(list(gains.values())))


def like_slpdb(x: np.ndarray, scale: float) -> np.ndarray:
    """Take up to 50 segments, spread evenly, and bring them from 128 to 250 Hz."""
    x = x[np.unique(np.linspace(0, len(x) - 1, N_SEGMENTS).astype(int))]
    return scale * resample_poly(x - x.mean(axis=1, keepdims=True), 125, 64, axis=1)


def night(sd: float) -> list[np.ndarray]:
    """Give the four groups of segments, with the whole night scaled to this SD."""
    raw = mne.io.read_raw(real_data() / "sleep" / "ucddb018_night.edf")
    scale = sd / raw.get_data().std()
    return [
        like_slpdb(sf.make_stage_epochs(raw, duration=d)[stage].get_data()[:, 0], scale)
        for stage, d in GROUPS
    ]


def other_people(sd: float, duration: int) -> Iterator[np.ndarray]:
    """Yield unbroken wake from the nights of wake and deep sleep, each at this SD."""
    data, stages, subjects, places = load_wake_sws()
    n = duration // 30
    for subject in np.unique(subjects):
        wake = np.flatnonzero((subjects == subject) & (stages == "W"))
        runs = np.split(wake, np.flatnonzero(np.diff(places[wake]) != 1) + 1)
        rows = np.concatenate([run[: len(run) // n * n] for run in runs])
        if len(rows) and "018" not in subject:
            scale = sd / data[subjects == subject].std()
            yield from like_slpdb(data[rows].reshape(len(rows) // n, -1), scale)


def controls() -> list[np.ndarray]:
    """Give figure 4's series. Many random ones have too few deflections to count."""
    simulation = sf.simulation
    return [
        simulation.simulate_binomial_series(120_000)[np.newaxis],
        np.array(
            [
                simulation.simulate_wavelet_cascade(2**15, random_state=i)
                for i in range(30)
            ]
        ),
        simulation.simulate_fbm(120_000, 1, hurst=0.2, size=15, random_state=0),
    ]


def search(
    eeg: list[np.ndarray], units: dict[str, float]
) -> dict[tuple[str, str, Reading, str], list[Found]]:
    """Give each combination's 4 EEG groups, 3 controls, and 3 controls of SD 1."""
    series, found = controls(), {}
    series += [x / x.std(axis=1, keepdims=True) for x in series]
    for count in COUNTS:
        real, simulated = ([densities_of(x, count) for x in g] for g in (eeg, series))
        for reading in READINGS:
            on_controls = [run(group, reading) for group in simulated]
            for unit, scale in units.items():
                results = [run(group, reading, scale) for group in real] + on_controls
                for divisor in results[0]:
                    found[count, unit, reading, divisor] = [r[divisor] for r in results]
    return found


def is_near(values: list[float], published: list[float]) -> bool:
    """Tell whether the 1 min segments' mean is within 3 times of table 2's."""
    return 1 / 3 < sum(values[:2]) / sum(published[:2]) < 3


def criteria(found: list[Found]) -> list[bool]:
    """Tell what a combination reproduces: loosely, since the EEG is not the paper's."""
    peaks, summed, integrated, top_of_mean, median_top = map(
        list, zip(*found, strict=True)
    )
    eeg_crosses = min(top_of_mean[:2]) > THRESHOLD
    return [
        eeg_crosses and max(median_top[4:7]) < THRESHOLD,
        eeg_crosses and max(median_top[7:]) < THRESHOLD,
        is_near(peaks, PAPER_PEAKS)
        and (is_near(summed, PAPER_AREAS) or is_near(integrated, PAPER_AREAS)),
        all(sum(x[2:4]) < sum(x[:2]) / 2 for x in (peaks, summed)),
    ]


def tally(combinations: Iterable[list[Found]]) -> list[int]:
    """Count the combinations, those that meet each criterion, and those meeting all."""
    met = np.array([criteria(found) for found in combinations])
    tables = met[:, 2] & met[:, 3]
    return [len(met), *met.sum(axis=0), tables.sum(), *met[tables, :2].sum(axis=0)]


def cells(found: Iterable[Found]) -> list[str]:
    """Write the groups' peaks and summed areas."""
    return [f"{f.peaks:.2f} / {f.summed_area:.0f}" for f in found]


def tops(found: Iterable[Found]) -> str:
    """Write the controls' highest powers."""
    return ", ".join(f"{f.median_top:.3g}" for f in found)


def false_alarms(wake: np.ndarray) -> Iterator[list[object]]:
    """Give how often the closest reading fires on Gaussian minutes, by their SD."""
    rng = np.random.default_rng(0)
    amplitudes = np.abs(np.fft.rfft(wake[np.arange(N_TRIALS) % len(wake)]))
    phases = np.exp(2j * np.pi * rng.random(amplitudes.shape))
    signals = {
        "1/f noise": sf.simulation.simulate_power_law(
            60, SFREQ, exponent=1, size=N_TRIALS, random_state=0
        ),
        "Phase-randomised wake": np.fft.irfft(amplitudes * phases),
    }
    for name, x in signals.items():
        densities = densities_of(x / x.std(axis=1, keepdims=True), "samples")
        areas = [closest_peaks_and_area(densities, sd / 1000)[1] for sd in NULL_SDS]
        yield [name, len(densities), *(f"{(area > 0).mean():.0%}" for area in areas)]


def main() -> None:
    """Print the tally, the readings worth a look, and the closest's false alarms."""
    minute, gain, median_gain = slpdb()
    sd, eeg = minute.std(), night(minute.std())
    low, high = (f"mV, SD {1000 * sd / g:.0f} µV" for g in (gain, median_gain))
    units = {"counts": 1, "µV": 1000 / gain, low: 1 / gain, high: 1 / median_gain}
    found = search(eeg, units)
    labels = [
        "Tried",
        "Figure 4",
        "Figure 4, with the controls at SD 1",
        "Table 2: peaks and area within a factor of 3",
        "Table 3: peaks and area at least halve from 1 to 5 min",
        "Both tables",
        "Both tables and figure 4",
        "Both tables and figure 4, with the controls at SD 1",
    ]
    counts = [tally(v for k, v in found.items() if k[0] == c) for c in COUNTS]
    header = ["Combinations", *(f"Counting {count}" for count in COUNTS)]
    print_table(
        header,
        zip(labels, *counts, strict=True),
        "Readings that meet each criterion. Some combinations give the same "
        "periodogram. Figure 4 is met if the three controls stay below the "
        "threshold while the mean periodograms of wake and stage 2 cross it. The "
        "criteria for the tables pool the two states, and are loose because the "
        "EEG is not the paper's.",
    )

    paper = [f"{p} / {a:.0f}" for p, a in zip(PAPER_PEAKS, PAPER_AREAS, strict=True)]
    rows = [["The paper, on slpdb", *paper, f"below {THRESHOLD:.3g}", ""]]
    for name, unit, reading in (
        ("Ours, in any unit", high, OURS),
        (f"Literal, in {high}", high, LITERAL),
        *((f"Closest, in {unit}", unit, CLOSEST) for unit in (high, low, "µV")),
    ):
        one = found["samples", unit, *reading]
        rows.append([name, *cells(one[:4]), tops(one[4:7]), tops(one[7:])])

    def closest(signals: Iterable[np.ndarray], scale: float) -> str:
        peaks, areas = closest_peaks_and_area(densities_of(signals, "samples"), scale)
        return f"{peaks.mean():.2f} / {areas.mean():.0f}"

    short, long = (closest(other_people(sd, d), units[high]) for d in (60, 300))
    rows.append([f"Closest, other people, in {high}", short, "", long, "", "", ""])
    real = closest([minute], 1 / gain)
    rows.append(["Closest, slp41's first minute, in mV", real, *[""] * 5])
    groups = [f"{stage}, {duration // 60} min" for stage, duration in GROUPS]
    print_table(
        ["Peaks / area", *groups, "Controls", "Controls at SD 1"],
        rows,
        "Some readings beside the paper. The mean number of peaks and the mean "
        "area, which is here the sum of the excess over the threshold (64 times "
        "our `area`), with events counted by samples. The literal reading gives "
        "`spec.ls` the log density over size, and divides by the variance of the "
        "log density; the closest divides by that of the sizes. The controls' "
        "figures are the highest power of the binomial series, the wavelet cascade "
        "and fractional Brownian motion, as a median over the random ones. The "
        "other people are up to ten more from UCDDB.",
    )

    sds = [f"SD {sd} µV" for sd in NULL_SDS]
    print_table(
        ["Closest, no DSI", "Tested", *sds],
        false_alarms(eeg[0]),
        "False alarms of the closest reading. How often it crosses its threshold "
        "in Gaussian minutes without scale invariance, by their amplitude.",
    )


if __name__ == "__main__":
    main()

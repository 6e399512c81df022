"""The speed of the LVD analyses, their test's calibration, and the real night."""

from common import best_times, print_table, real_data  # isort: skip
from collections.abc import Iterator

import mne
import numpy as np
from scipy.signal import lombscargle, welch
from scipy.stats import gaussian_kde

import mne_scalefree as sf
from mne_scalefree.lvd.dsi import published_curves
from mne_scalefree.lvd.published import FREQUENCIES

N_TRIALS = 1000
rng = np.random.default_rng(1)
SMOOTH = {
    "Log-normal, σ = 1": lambda shape: rng.lognormal(0, 1, shape),
    "Log-normal, σ = 0.5": lambda shape: rng.lognormal(0, 0.5, shape),
    "Gamma, shape 2": lambda shape: rng.gamma(2, 1, shape),
    "Pareto, index 1": lambda shape: 1 + rng.pareto(1, shape),
    "Pareto, index 2": lambda shape: 1 + rng.pareto(2, shape),
}


def plain_periodogram(sizes: np.ndarray) -> np.ndarray:
    """Do our reading of the paper with SciPy."""
    spread = min(sizes.std(ddof=1), np.ptp(np.percentile(sizes, [25, 75])) / 1.34)
    width = 0.9 * spread * len(sizes) ** -0.2
    grid = np.linspace(sizes.min() - 3 * width, sizes.max() + 3 * width, 512)
    grid = grid[grid > 0]
    y = gaussian_kde(sizes, width / sizes.std(ddof=1))(grid)
    return lombscargle(np.log(grid), y - y.mean(), 2 * np.pi * FREQUENCIES) / y.var(
        ddof=1
    )


def speed() -> list[list[object]]:
    """Time detection on 200 minutes at 250 Hz, and periodograms of 200 events each."""
    x = sf.simulation.simulate_power_law(60, 250, size=200, random_state=0)
    sizes = rng.lognormal(0, 1, (200, 200))
    spans = 200 * np.arange(200)[:, np.newaxis] + [0, 200]
    times = best_times(
        {
            "welch": lambda: welch(x, 250),
            "detect": lambda: sf.lvd_array(x, 250),
            "plain": lambda: [plain_periodogram(row) for row in sizes],
            "ours": lambda: published_curves(
                np.sort(sizes).ravel(), np.ones(sizes.size), spans
            ),
            "all": lambda: sf.dsi_array(sizes),
        },
        repeats=5,
    )
    return [
        ["Detection / Welch", times["detect"] / times["welch"]],
        ["SciPy's periodogram / ours", times["plain"] / times["ours"]],
        ["The same, with our calibrated test too", times["plain"] / times["all"]],
    ]


def null_signals() -> Iterator[tuple[str, np.ndarray, float]]:
    """Yield signals of 4 minutes without any scale invariance, 100 at a time."""
    night = mne.io.read_raw(real_data() / "sleep" / "ucddb018_night.edf").get_data()[0]
    rest = [
        mne.io.read_raw(path).get_data(range(19), tmax=165)
        for path in sorted((real_data() / "rest").glob("*.edf"))
    ]
    real = {
        "night": (night[: 100 * 30720].reshape(100, -1), 128),
        "rest": (np.vstack(rest), 500),
    }
    freqs = np.fft.rfftfreq(60_000, 1 / 250).clip(1)
    alpha = 1 + 20 * np.exp(-0.5 * (freqs - 10) ** 2)
    for _ in range(N_TRIALS // 100):
        white = rng.standard_normal((100, 60_000))
        pink = np.fft.irfft(np.fft.rfft(white) / np.sqrt(freqs))
        yield "White noise", white, 250
        yield "1/f noise", pink, 250
        yield (
            "1/f noise with alpha",
            np.fft.irfft(np.fft.rfft(pink) * np.sqrt(alpha)),
            250,
        )
        yield "1/f noise in ADC steps of 0.5 SD", np.round(2 * pink / pink.std()), 250
        yield "White noise in ADC steps of 0.5 SD", np.round(2 * white), 250
        for name, (data, sfreq) in real.items():
            coefficients = np.abs(np.fft.rfft(data[np.arange(100) % len(data)]))
            phases = np.exp(2j * np.pi * rng.random(coefficients.shape))
            yield f"Phase-randomised {name}", np.fft.irfft(coefficients * phases), sfreq


def false_alarms() -> Iterator[list[object]]:
    """Give how often each test fires where there is nothing to find."""
    found = {
        name: [sf.dsi_array(draw((N_TRIALS, 200)))] for name, draw in SMOOTH.items()
    }
    for name, x, sfreq in null_signals():
        found.setdefault(name, []).append(sf.lvd_array(x, sfreq).compute_dsi())
    for name, results in found.items():
        p, area, n = (
            np.concatenate([getattr(r, key)[r.status == "ok"] for r in results])
            for key in ("p_value", "area", "n_events")
        )
        yield [
            name,
            len(p),
            int(np.median(n)),
            f"{(p < 0.05).mean():.1%}",
            f"{(area > 0).mean():.0%}",
        ]


def power() -> Iterator[list[object]]:
    """Plant a ripple of 60% at a ratio of 2 in 200 events."""
    for name, draw in SMOOTH.items():
        sizes = draw((N_TRIALS, 800))
        phases = 2 * np.pi * (np.log2(sizes) + rng.random((N_TRIALS, 1)))
        kept = 1.6 * rng.random(sizes.shape) < 1 + 0.6 * np.cos(phases)
        dsi = sf.dsi_array([row[k][:200] for row, k in zip(sizes, kept, strict=True)])
        fires = dsi.p_value < 0.05
        right = fires & (abs(dsi.scaling_ratio / 2 - 1) < 0.05)
        yield [name, f"{fires.mean():.1%}", f"{right.mean():.1%}"]


def night() -> Iterator[list[object]]:
    """Analyse the real night's minutes of wake and of stage 2."""
    raw = mne.io.read_raw(real_data() / "sleep" / "ucddb018_night.edf")
    for stage in ("W", "N2"):
        epochs = sf.make_stage_epochs(raw, duration=60)[stage]
        for polarity in ("positive", "negative"):
            lvd = epochs.compute_lvd(polarity=polarity)
            published = epochs.compute_lvd(
                polarity=polarity, count="samples"
            ).compute_dsi()
            tested, pooled = published.status == "ok", lvd.compute_dsi(pool=True)
            yield [
                f"{stage}, {polarity}",
                len(epochs),
                f"{lvd.n_events.mean():.0f} / {published.n_events.mean():.0f}",
                f"{(published.area > 0).sum()} of {tested.sum()}",
                published.n_peaks[tested].mean(),
                (published.p_value < 0.05).sum(),
                pooled.p_value.item(),
            ]


if __name__ == "__main__":
    print_table(
        ["No DSI", "Tested", "Events", "Our test", "Our reading of the paper's"],
        false_alarms(),
        "False alarms. How often each test fires on data without discrete scale "
        "invariance: ours at p < 0.05, and our reading of the paper's at its "
        "threshold.",
    )
    print_table(
        ["Planted on", "Fires", "And the ratio is within 5%"],
        power(),
        "Power. How often our test finds a ripple of 60% at a ratio of 2 in 200 "
        "events.",
    )
    columns = [
        "Deflections / samples",
        "Over its threshold",
        "Peaks",
        "p < 0.05",
        "Pooled p",
    ]
    print_table(
        ["Night", "Minutes", *columns],
        night(),
        "One real night. The minutes of wake and of stage 2 in the UCDDB night. "
        "Our reading of the paper's analysis counts events by samples.",
    )
    print_table(
        ["Measure", "Result"],
        speed(),
        "Speed. Detection in 200 minutes at 250 Hz, and periodograms of 200 events "
        "each.",
    )

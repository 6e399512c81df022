"""The two simulations of Wilson et al. 2022 (doi:10.7554/eLife.77348)."""

from typing import NamedTuple

import numpy as np
from scipy.signal.windows import tukey

SFREQ, DURATION = 200, 60
TIMES = np.arange(DURATION * SFREQ) / SFREQ
_KNOTS = np.linspace(
    0, DURATION, 601
)  # where the spectrum is set; it is linear between
_FREQS = np.fft.rfftfreq(len(TIMES), 1 / SFREQ)[1:]


class Peak(NamedTuple):
    """Its centre and its share of the full height, at each knot."""

    centre: np.ndarray
    share: np.ndarray
    height: float
    sd: float


class Truth(NamedTuple):
    """The parameters at each knot."""

    exponent: np.ndarray
    offset: np.ndarray
    peaks: list[Peak]


def at(values: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Give a parameter at these times."""
    return np.interp(times, _KNOTS, values)


def ramp(start: float, stop: float, first: float, last: float) -> np.ndarray:
    """Go from one value to another between two times."""
    return np.interp(_KNOTS, [start, stop], [first, last])


def bursts(*spans: tuple[float, float]) -> np.ndarray:
    """Give Tukey windows over these spans."""
    shape = tukey(1001, 0.4)
    return sum(np.interp(_KNOTS, np.linspace(*span, 1001), shape) for span in spans)


def first_challenge(rng: np.random.Generator) -> Truth:
    """Give the one course that all its series share."""
    alpha = Peak(ramp(0, 1, 8, 8), bursts((8, 40), (41, 46), (47, 52)), 1.2, 1.2)
    beta = Peak(ramp(18, 22, 18, 15), bursts((15, 25)), 0.9, 1.4)
    return Truth(ramp(24, 36, 1.5, 2), ramp(24, 36, -2.56, -1.41), [alpha, beta])


def second_challenge(rng: np.random.Generator) -> Truth:
    """Draw a course."""
    length = rng.uniform(6, 24)
    start = rng.uniform(12, 36 - length)
    exponent, offset = rng.uniform(0.8, 2.2), rng.uniform(-8.1, -1.5)
    peaks: list[Peak] = []
    for _ in range(rng.integers(5)):
        while True:
            onset, centre, sd = rng.uniform([5, 3, 1], [40, 35, 2])
            share = bursts((onset, onset + rng.uniform(3, 20)))
            if all(
                abs(p.centre[0] - centre) >= 2.5 * max(sd, p.sd) or not p.share @ share
                for p in peaks
            ):
                break
        peaks.append(Peak(ramp(0, 1, centre, centre), share, rng.uniform(0.6, 1.6), sd))
    return Truth(
        ramp(start, start + length, exponent, exponent + rng.uniform(-0.5, 0.5)),
        ramp(start, start + length, offset, offset + rng.uniform(-1, 1)),
        peaks,
    )


def simulate(truth: Truth, rng: np.random.Generator) -> np.ndarray:
    """Sum sinusoids whose Gaussian amplitudes follow the root of the spectrum."""
    log_power = truth.offset[:, None] - truth.exponent[:, None] * np.log10(_FREQS)
    for peak in truth.peaks:
        shape = np.exp(-0.5 * ((_FREQS - peak.centre[:, None]) / peak.sd) ** 2)
        log_power += peak.height * peak.share[:, None] * shape
    noise = np.fft.rfft(rng.standard_normal(len(TIMES)))[1:] * np.sqrt(SFREQ / 2)
    steady = np.fft.irfft(np.pad(10 ** (log_power / 2) * noise, ((0, 0), (1, 0))))
    knot, share = np.divmod(TIMES / _KNOTS[1], 1)
    knot, samples = knot.astype(int), np.arange(len(TIMES))
    return (1 - share) * steady[knot, samples] + share * steady[knot + 1, samples]


def band_scores(
    track: object, peak: Peak, band: tuple[float, float]
) -> tuple[float, float]:
    """Give the share of times with a peak in a band: at full height, and without it."""
    inside = track.peaks[track.peaks["frequency"].between(*band)]
    found = np.zeros(track.exponent.shape, dtype=bool)
    found[inside["dim_0"], np.searchsorted(track.times, inside["time"])] = True
    share = at(peak.share, track.times)
    return found[:, share > 0.999].mean(), found[:, share == 0].mean()

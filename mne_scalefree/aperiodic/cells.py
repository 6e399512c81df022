"""The cells in which a spectrum is fitted, and the noise expected in each.

Neighbouring values of a windowed spectrum are correlated, and a log band averages
many of them. Both enter the fit through each cell's weight, so that an even and a
logarithmic grid of the same signal give the same answer.
"""

from typing import NamedTuple

import numpy as np

from ..core.spectra.grid import cell_edges
from ..core.spectra.power import Spectra

# Power one resolution apart correlates at 4/9 under a Hann window. A Gaussian of
# this length, in resolutions, describes that and the other common tapers.
_CORRELATION_LENGTH = 1.11
# Cells this narrow, as a share of their frequency, keep all of a peak's shape.
_FINEST_CELL = 0.01
_RHYTHMS, _TRUST = (4.0, 13.0), 0.2  # Hz, and the share of their weight that they keep
_KNOWN = 20.0  # independent values
_ENOUGH = 30  # independent values
_WIDEST_PEAK = 6.0  # SD in Hz, as fooof's widest; a tenth of the frequency if more


class Cells(NamedTuple):
    """What the kernels know of the frequencies; arrays have one value for each cell."""

    freqs: np.ndarray
    x: np.ndarray  # the natural logarithm of frequency, less its mean
    weights: np.ndarray  # independent values that a cell adds to a smooth fit
    variances: np.ndarray  # of log power, relative to one value of the spectrum
    smoothing: np.ndarray  # half the window's variance over the squared frequency
    narrowest: np.ndarray  # the least SD of a peak here, in Hz
    widest: np.ndarray  # the greatest
    roughness: np.ndarray  # the variance of the second difference about this cell
    n_independent: float
    neighbour_correlation: float
    trust: np.ndarray  # a factor on the weights, for the background's final fit
    n_doubted: float = 0.0  # the independent values that this takes
    n_known: float = 0.0  # those that the noise's estimate from roughness is worth
    known_error: float = 0.0  # that of the values which a mean's Binning adds
    keeps_plain: bool = False  # whether a plain rhythm's peak is kept despite misfit


class Templates(NamedTuple):
    """Gaussians that are matched against the residuals to propose the next peak."""

    centres: np.ndarray
    widths: np.ndarray
    starts: np.ndarray  # the first cell of each
    offsets: np.ndarray  # where each begins in values
    values: np.ndarray  # times the cells' weights, end to end
    norms: np.ndarray


class Binning:
    """Merges the used frequencies into cells no narrower than the resolution.

    A spectrum that ``is_mean`` of many has so little noise that finer detail counts.
    It gets more cells, and ``n_added`` degrees of freedom for knowing its noise. A fit
    that ``is_trial`` of a range trusts all frequencies, so that no misfit is hidden.
    """

    def __init__(
        self,
        spectra: Spectra,
        used: np.ndarray,
        is_mean: bool = False,
        is_trial: bool = False,
    ) -> None:
        freqs, self.used = spectra.freqs, used
        # Without a known window, assume that the grid starts where ours would.
        resolution = spectra.resolution or min(freqs[freqs > 0][0] / 1.5, 0.5)
        edges, indices = cell_edges(freqs), np.flatnonzero(used)
        widths = np.maximum(np.diff(edges)[indices], 1e-12)
        own = (
            np.full(len(freqs), resolution)
            if spectra.resolutions is None
            else spectra.resolutions
        )
        finer = min((widths / own[indices]).sum() / _ENOUGH, 1) if is_mean else 1
        self._starts = _merge(freqs[indices], widths, indices, finer * own[indices])
        last = np.r_[self._starts[1:], len(indices)] - 1
        counts = last - self._starts + 1
        self._shares = widths / np.repeat(np.add.reduceat(widths, self._starts), counts)
        centres = np.add.reduceat(self._shares * freqs[indices], self._starts)
        bands = np.c_[
            spectra.bands[indices[self._starts], 0], spectra.bands[indices[last], 1]
        ]
        spans = np.add.reduceat(widths, self._starts)
        # Frequency counted in resolutions, in which correlation is the same everywhere.
        places = bands / resolution
        if spectra.resolutions is not None:
            steps = np.diff(edges) / own
            places = np.interp(bands, edges, np.r_[0, steps.cumsum()])
        local = np.interp(centres, freqs, own)
        self.cells = _describe(centres, bands, places, spans, local)
        own_count = self.cells.n_independent
        self.n_added = max(min(len(centres), _ENOUGH) - own_count, 0.0) * is_mean
        self.cells = self.cells._replace(n_independent=own_count + self.n_added)
        self.has_peaks = not spectra.is_background
        if self.has_peaks and not (is_trial or spectra.is_as_in_training):
            is_known = spectra.resolution > 0 and not (
                spectra.assumed_resolution or is_mean
            )
            self.cells = _guarded(self.cells, is_known)
        self.x_mean = float(np.log(centres).mean())

    def mean_of_cells(self, values: np.ndarray) -> np.ndarray:
        """Average the rows' values at the used frequencies over each cell."""
        return np.add.reduceat(values * self._shares, self._starts, axis=1)

    def log_power(self, log10_power: np.ndarray) -> np.ndarray:
        """Give the natural logarithm of each cell's mean power."""
        values = log10_power * np.log(10)
        if len(self._starts) == values.shape[1] or not len(values):
            return np.ascontiguousarray(values[:, self._starts])
        merged = np.add.reduceat(np.exp(values) * self._shares, self._starts, axis=1)
        return np.log(merged)


def _guarded(cells: Cells, is_noise_known: bool) -> Cells:
    """Add what keeps real rhythms from moving the background."""
    low, high = _RHYTHMS
    inside = 1 / (1 + (low / cells.freqs) ** 10) / (1 + (cells.freqs / high) ** 10)
    doubt = (1 - _TRUST) * inside
    n_doubted = float(cells.weights * cells.variances @ doubt)
    # It takes frequencies on both sides of the rhythms, and enough of them, to bridge.
    if not 0.5 < n_doubted < cells.n_independent / 2 or cells.freqs[0] > low:
        doubt, n_doubted = 0 * doubt, 0.0
    n_known = min(_KNOWN, cells.n_independent) * is_noise_known
    return cells._replace(
        trust=1 - doubt, n_doubted=n_doubted, n_known=n_known, keeps_plain=True
    )


def _merge(
    freqs: np.ndarray, widths: np.ndarray, indices: np.ndarray, resolutions: np.ndarray
) -> np.ndarray:
    """Give the first frequency of each cell. No cell spans a gap."""
    starts, width = [], np.inf
    for place, (freq, own, resolution) in enumerate(
        zip(freqs.tolist(), widths.tolist(), resolutions.tolist(), strict=True)
    ):
        wanted = max(resolution, _FINEST_CELL * freq)
        if width + own > 1.3 * wanted or indices[place] != indices[place - 1] + 1:
            starts.append(place)
            width = 0.0
        width += own
    return np.array(starts)


def _describe(
    freqs: np.ndarray,
    bands: np.ndarray,
    places: np.ndarray,
    spans: np.ndarray,
    resolution: np.ndarray,
) -> Cells:
    covariance = _covariance(places, _CORRELATION_LENGTH)
    variances = np.diag(covariance).copy()
    weights = 1 / covariance.sum(axis=1)
    near, far = np.diag(covariance, 1), np.diag(covariance, 2)
    roughness = np.ones(len(freqs))
    roughness[1:-1] = (
        variances[:-2]
        + 4 * variances[1:-1]
        + variances[2:]
        - 4 * (near[:-1] + near[1:])
        + 2 * far
    )
    correlations = near / np.sqrt(variances[1:] * variances[:-1])
    spread = resolution**2 / 3 + np.diff(bands)[:, 0] ** 2 / 12
    narrowest = 0.5 * np.maximum(spans, resolution)
    x = np.log(freqs)
    return Cells(
        freqs,
        x - x.mean(),
        weights,
        variances,
        # The second term stands for the higher moments, which count near 0 Hz.
        spread / 2 / np.maximum(freqs**2 - resolution**2, freqs**2 * 0.75),
        narrowest,
        np.maximum(np.maximum(_WIDEST_PEAK, freqs / 10), 1.5 * narrowest),
        roughness,
        float(weights @ variances),
        float(correlations.mean()) if len(correlations) else 0.0,
        np.ones(len(freqs)),
    )


def _covariance(bands: np.ndarray, length: float) -> np.ndarray:
    """Average the correlation exp(-(distance / length) ** 2) over pairs of bands."""
    from scipy.special import erf

    def twice_integrated(u: np.ndarray) -> np.ndarray:
        return (np.sqrt(np.pi) * u * erf(u) + np.exp(-(u**2))) / 2

    centres = bands.mean(axis=1) / length
    half = np.maximum(np.diff(bands)[:, 0] / length, 0.02) / 2
    apart = np.abs(centres[:, np.newaxis] - centres)
    outer, inner = half[:, np.newaxis] + half, half[:, np.newaxis] - half
    i, j = np.nonzero(apart < outer + 4)
    apart, outer, inner = apart[i, j], outer[i, j], inner[i, j]
    covariance = np.zeros((len(bands), len(bands)))
    covariance[i, j] = (
        twice_integrated(apart + outer)
        + twice_integrated(apart - outer)
        - twice_integrated(apart + inner)
        - twice_integrated(apart - inner)
    ) / (4 * half[i] * half[j])
    return covariance


def make_templates(cells: Cells) -> Templates:
    """Cover the cells with Gaussians whose widths double."""
    freqs = cells.freqs
    centres, widths = [], []
    for level in range(8):
        sds, previous = 1.4 * 2**level * cells.narrowest, -np.inf
        for freq, sd, widest in zip(
            freqs.tolist(), sds.tolist(), cells.widest.tolist(), strict=True
        ):
            if sd < 0.7 * widest and freq - previous > 0.6 * sd:
                centres.append(freq)
                widths.append(sd)
                previous = freq
    centre, width = np.array(centres), np.array(widths)
    starts = np.searchsorted(freqs, centre - 3 * width)
    lengths = np.searchsorted(freqs, centre + 3 * width) - starts
    offsets = np.r_[0, np.cumsum(lengths)]
    which = np.repeat(np.arange(len(centre)), lengths)
    cell = np.arange(offsets[-1]) - offsets[which] + starts[which]
    shape = np.exp(-0.5 * ((freqs[cell] - centre[which]) / width[which]) ** 2)
    values = shape * cells.weights[cell]
    norms = np.bincount(which, values * shape, len(centre)).astype(float)
    return Templates(centre, width, starts, offsets, values, norms)

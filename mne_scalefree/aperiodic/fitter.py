"""From log spectra to parameters and intervals: starts, model choice and units."""

from copy import copy
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from ..core.runtime.packed import Packed
from .cells import Binning, make_templates
from .curves import LN10, Curves
from .layout import (
    CENTRE,
    DOF,
    ERROR,
    EXPONENT,
    FLOOR,
    HEIGHT,
    INFLATION,
    KNEE,
    LEAK,
    LEAST_BEND,
    LEVEL,
    LOG_WIDTH,
    LOW,
    MODELS,
    MOST_PEAKS,
    N_BACKGROUND,
    N_PARAMETERS,
    N_PEAKS,
    N_STATISTICS,
    PEAK_COST,
    STEEPEST,
    Work,
)
from .misfit import Gauge
from .search_kernels import fit_rows

# The models tried beyond a line, and the gain in twice the log likelihood that each
# needs over it. One that was asked for by name needs less.
_RIVALS: dict[str, dict[str, float]] = {
    "fixed": {},
    "knee": {"knee": 3.0},
    "two_slope": {"two_slope": 5.0},
    "auto": {"knee": 6.0, "two_slope": 11.0},
}
_CLEAR_BEND = 5.0  # standard errors
_NEGLIGIBLE = 1e-3  # a relative misfit that is no reason for a richer model
_LOWEST_PEAK = 0.005  # decades
_MEDIAN_OF_CHI2 = 0.455


class _Fits(NamedTuple):
    thetas: np.ndarray
    covariances: np.ndarray
    statistics: np.ndarray
    variances: np.ndarray  # of the peaks' parameters

    @classmethod
    def blank(cls, n_rows: int) -> "_Fits":
        return cls(
            np.zeros((n_rows, N_PARAMETERS)),
            np.zeros((n_rows, N_BACKGROUND, N_BACKGROUND)),
            np.zeros((n_rows, N_STATISTICS)),
            np.zeros((n_rows, N_PARAMETERS)),
        )


class Fitter:
    """Fits one kind of model to chunks of spectra. Threads can share it."""

    def __init__(
        self,
        binning: Binning,
        model: str,
        noise_floor: bool,
        exponent_sum: float | None,
        is_windowed: bool,
        room: np.ndarray | None = None,
        is_additive: bool = False,
    ) -> None:
        self.binning, self._cells = binning, binning.cells
        self._rivals, self.has_floor = _RIVALS[model], noise_floor
        self._exponent_sum, self._room = exponent_sum, room
        self.has_room, self._is_additive = room is not None, is_additive
        # A plain array may be a formula's values, which no window has smoothed.
        self._leak_prior = np.array([1.0, 25.0] if is_windowed else [0.5, 4.0])
        self._templates = make_templates(self._cells)
        if not binning.has_peaks:
            self._templates = self._templates._replace(norms=np.zeros(0))
        self._gauge = Gauge(self._cells)
        n_free = self._free([MODELS[0], *self._rivals][-1])[:LEAK].sum()
        self.has_enough_freqs = self._cells.n_independent >= n_free + 1

    def fit(
        self, log10_power: np.ndarray, rows: np.ndarray | None = None
    ) -> dict[str, np.ndarray]:
        """Fit (n_rows, n_used_freqs), and give the result's arrays by name."""
        rooms = self._rooms(rows, len(log10_power))
        return self._fit_cells(self.binning.log_power(log10_power), rooms)

    def fit_mean(
        self, log10_power: np.ndarray, rows: np.ndarray
    ) -> dict[str, np.ndarray]:
        """Fit the rows' geometric mean, which is straight if each of them is."""
        observed = self.binning.log_power(log10_power)
        # The logarithm's bias stays in the mean, though the noise that shows it goes.
        bias = self._log_bias(self.noise_of(observed)).mean(axis=0)
        return self.fit_unbiased(observed.mean(axis=0, keepdims=True) + bias, rows)

    def fit_unbiased(
        self, cells: np.ndarray, rows: np.ndarray | None = None, knee_freq: float = 0.0
    ) -> dict[str, np.ndarray]:
        """Fit the cells' natural logarithms, free of bias; with a knee held, if given.

        ``rows`` are those of which one row of cells is the mean.
        """
        rooms = self._rooms(rows, len(cells))
        rooms = rooms if rows is None else rooms.mean(axis=0, keepdims=True)
        biased = cells - self._log_bias(self.noise_of(cells))
        return self._fit_cells(biased, rooms, knee_freq)

    def knowing(self, noise: float) -> "Fitter":
        """Give a fitter for a mean whose independent values have this variance."""
        told = copy(self)
        told._cells = self._cells._replace(known_error=self.binning.n_added * noise)
        return told

    def curves(self, values: dict[str, np.ndarray], rows: np.ndarray | None) -> Curves:
        """Give the models of fits; of one, with the mean noise of these rows."""
        rooms = self._rooms(rows, 1).mean(axis=0, keepdims=True)
        return self._curves(values, rooms)

    def _curves(self, values: dict[str, np.ndarray], rooms: np.ndarray) -> Curves:
        room = (self._cells.freqs, np.exp(rooms)) if rooms.size else None
        return Curves._make(
            [*(values[name] for name in Curves._fields[:6]), room, self._is_additive]
        )

    def _rooms(self, rows: np.ndarray | None, count: int) -> np.ndarray:
        """Give the natural logarithm of the rows' known noise in each cell, if any."""
        if self._room is None or rows is None:
            return np.empty((count if rows is None else len(rows), 0))
        power = np.maximum(self._room[rows][:, self.binning.used], 1e-300)
        return self.binning.log_power(np.log10(power))

    def noise_of(self, y: np.ndarray) -> np.ndarray:
        """Estimate the variance of one value's logarithm from each row's roughness."""
        roughness = np.diff(y, 2) ** 2 / self._cells.roughness[1:-1]
        return np.median(roughness, axis=1) / _MEDIAN_OF_CHI2

    def _fit_cells(
        self, observed: np.ndarray, rooms: np.ndarray, knee_freq: float = 0.0
    ) -> dict[str, np.ndarray]:
        cells, n = self._cells, observed.shape[1]
        # Relative to the top of the range, where a floor is near 1 in any units.
        reference = observed[:, n * 7 // 8 :].mean(axis=1)
        y = observed - reference[:, np.newaxis]
        noise = self.noise_of(y)
        first_bias = self._log_bias(noise)
        y += first_bias
        own = rooms - reference[:, np.newaxis]
        if knee_freq:
            held = np.log(knee_freq) - self.binning.x_mean
            models, fits = np.ones(len(y), int), self._run("knee", y, noise, own, held)
        else:
            models, fits = self._choose(y, noise, own)
        # The residuals tell the noise better, unless they hold misfit.
        error, dof = fits.statistics[:, [ERROR, DOF]].T
        bias = self._log_bias(np.minimum(1.25 * noise, error / dof))
        reference += self._mean(bias - first_bias)
        values = self._describe(models, fits, reference)
        curves = self._curves(values, rooms)
        observed = (observed + bias) / LN10
        residuals = observed - curves.log_fit(cells.freqs)
        misfit = self._mean(residuals**2)
        low = values["exponent_low"][:, np.newaxis]
        leak = fits.thetas[:, [LEAK]] * low * (low + 1) * cells.smoothing / LN10
        measures = self._gauge.measure(residuals - leak, curves, noise)
        values["misfit"] = np.stack(measures, axis=1)
        spread = self._mean((observed - self._mean(observed)[:, np.newaxis]) ** 2)
        values["fit_error"] = np.sqrt(misfit)
        values["r_squared"] = 1 - misfit / np.maximum(spread, 1e-12)
        return values

    def _mean(self, values: np.ndarray, span: slice = slice(None)) -> np.ndarray:
        """Average over cells. Unlike BLAS, this rounds alike in every row."""
        weights = self._cells.weights[span]
        return (values[..., span] * weights).sum(axis=-1) / weights.sum()

    def _log_bias(self, noise: np.ndarray) -> np.ndarray:
        """Give how far a Gamma variable's logarithm falls short, from its variance."""
        inverse_shape = np.log1p(noise[:, np.newaxis] * self._cells.variances)
        return inverse_shape / 2 + inverse_shape**2 / 12

    def _choose(
        self, y: np.ndarray, noise: np.ndarray, rooms: np.ndarray
    ) -> tuple[np.ndarray, _Fits]:
        """Fit a line and its rivals, and keep the simplest that each row supports."""
        rivals = {name: self._run(name, y, noise, rooms) for name in self._rivals}
        # A line is slow to fit to a clear bend, since it takes many peaks to follow.
        in_doubt = np.ones(len(y), dtype=bool)
        # Unasked, an exponent must not rest on the last few hertz of the range.
        highest = self._cells.x[-1] - np.log(2) if len(rivals) > 1 else np.inf
        allowed = {
            name: fits.thetas[:, KNEE] < highest for name, fits in rivals.items()
        }
        for name, rival in rivals.items():
            in_doubt &= ~(_is_clearly_bent(name, rival) & allowed[name])
        best = _Fits.blank(len(y))
        best.statistics[:, ERROR] = np.inf
        lines = self._run("fixed", y[in_doubt], noise[in_doubt], rooms[in_doubt])
        for kept, line in zip(best, lines, strict=True):
            kept[in_doubt] = line
        models, handicap = np.zeros(len(y), dtype=int), np.zeros(len(y))
        for name, rival in rivals.items():
            needed = self._rivals[name]
            old, new = best.statistics.T, rival.statistics.T
            n_values = (self._cells.n_independent + self._cells.n_known) / new[
                INFLATION
            ]
            slack = _NEGLIGIBLE**2 * self._cells.n_independent
            gain = n_values * np.log((old[ERROR] + slack) / (new[ERROR] + slack))
            wins = gain + old[PEAK_COST] - new[PEAK_COST] > needed - handicap
            wins &= allowed[name]
            models[wins], handicap[wins] = MODELS.index(name), needed
            for kept, better in zip(best, rival, strict=True):
                kept[wins] = better[wins]
        return models, best

    def _free(self, model: str) -> np.ndarray:
        free = np.ones(N_PARAMETERS, dtype=bool)
        free[EXPONENT], free[FLOOR] = self._exponent_sum is None, self.has_floor
        free[KNEE], free[LOW] = model != "fixed", model == "two_slope"
        return free

    def _bounds(self, model: str) -> np.ndarray:
        x, freqs = self._cells.x, self._cells.freqs
        bounds = np.tile([-np.inf, np.inf], (N_PARAMETERS, 1))
        if model != "fixed":
            bounds[EXPONENT] = LEAST_BEND, STEEPEST
        bounds[KNEE] = x[0] - 3, x[-1]
        bounds[LOW, 0], bounds[FLOOR, 0] = -3, 1e-8
        bounds[N_BACKGROUND + HEIGHT :: 3] = 0, 50
        bounds[N_BACKGROUND + CENTRE :: 3] = freqs[0], freqs[-1]
        return np.ascontiguousarray(bounds.T)

    def _start(self, model: str, y: np.ndarray) -> np.ndarray:
        """Start from the line through the part that a knee or a floor spares."""
        x, n = self._cells.x, y.shape[1]
        start, stop = 0, n
        if model != "fixed":
            start = min(int(np.searchsorted(x, (x[0] + x[-1]) / 2)), n - 3)
        if self.has_floor or self.has_room:
            start //= 2
            stop = max(int(np.searchsorted(x, 0.7 * x[-1] + 0.3 * x[0])), start + 3)
        span = slice(start, stop)
        centre = self._mean(x, span)
        spread = self._mean((x - centre) ** 2, span)
        exponent = -self._mean(y * (x - centre), span) / spread
        if model != "fixed":
            exponent = exponent.clip(0.8, STEEPEST)
        thetas = np.zeros((len(y), N_PARAMETERS))
        thetas[:, EXPONENT] = self._exponent_sum or exponent
        thetas[:, LEVEL] = self._mean(y, span) + thetas[:, EXPONENT] * centre
        thetas[:, KNEE] = x[0] + (0.3 if model == "knee" else 0.6) * (x[-1] - x[0])
        thetas[:, LOW] = thetas[:, EXPONENT] / 2 * (model == "two_slope")
        thetas[:, FLOOR], thetas[:, LEAK] = self.has_floor / 2, self._leak_prior[0]
        return thetas

    def _run(
        self,
        model: str,
        y: np.ndarray,
        noise: np.ndarray,
        rooms: np.ndarray,
        knee: float | None = None,
    ) -> _Fits:
        (n_rows, n), bounds, start = y.shape, self._bounds(model), self._start(model, y)
        if knee is not None:
            bounds[:, KNEE] = start[:, KNEE] = knee
        work = Work.allocate(
            n,
            self._free(model),
            bounds,
            self._leak_prior,
            rooms.size > 0,
            self._is_additive,
        )
        fits = _Fits.blank(n_rows)._replace(thetas=start)
        rooms = np.ascontiguousarray(rooms)
        packed = map(Packed, (self._cells, self._templates, work))
        fit_rows(*packed, y, noise, rooms, *fits)
        return fits

    def _describe(
        self, models: np.ndarray, fits: _Fits, reference: np.ndarray
    ) -> dict[str, np.ndarray]:
        """Turn the kernels' vectors into named values, in Hz and decades."""
        theta, x_mean, is_line = fits.thetas.T, self.binning.x_mean, models == 0
        covariance, statistics = fits.covariances.transpose(1, 2, 0), fits.statistics.T
        dof = np.maximum(statistics[DOF] / np.maximum(statistics[INFLATION], 1), 1)
        reach = stdtrit(dof, 0.975)[:, np.newaxis] * [-1, 1]

        def interval(value: np.ndarray, variance: np.ndarray) -> np.ndarray:
            return value[:, np.newaxis] + reach * np.sqrt(abs(variance))[:, np.newaxis]

        offset = (theta[LEVEL] + reference + theta[EXPONENT] * x_mean) / LN10
        offset_variance = (
            covariance[LEVEL, LEVEL]
            + 2 * x_mean * covariance[LEVEL, EXPONENT]
            + x_mean**2 * covariance[EXPONENT, EXPONENT]
        ) / LN10**2
        low = np.where(is_line, theta[EXPONENT], theta[LOW])
        low_variance = np.where(
            is_line, covariance[EXPONENT, EXPONENT], covariance[LOW, LOW]
        )
        x = self._cells.x
        has_knee = ~is_line & (theta[KNEE] >= x[0]) & (theta[KNEE] < x[-1] - 0.01)
        log_knee = np.where(has_knee, theta[KNEE] + x_mean, np.nan)
        log_knee_ci = interval(log_knee, covariance[KNEE, KNEE])
        values = {
            "model": np.array(MODELS, dtype=object)[models],
            "offset": offset,
            "offset_ci": interval(offset, offset_variance),
            "exponent": theta[EXPONENT],
            "exponent_ci": interval(theta[EXPONENT], covariance[EXPONENT, EXPONENT]),
            "exponent_low": low,
            "exponent_low_ci": interval(low, low_variance),
            "bend_freq": np.where(is_line, 0, np.exp(theta[KNEE] + x_mean)),
            "knee_freq": np.exp(log_knee),
            "knee_freq_ci": np.exp(log_knee_ci.clip(-50, 50)),
            "noise_floor": theta[FLOOR] * np.exp(reference),
        }
        peaks, errors = _peaks_of(fits)
        if (
            self._is_additive
        ):  # from their own power to their height over the background
            background = Curves._make(
                [*(values[k] for k in Curves._fields[:5]), peaks, None, False]
            )
            own = peaks[..., 1] + reference[:, np.newaxis] / LN10
            peaks[..., 1] = np.log10(
                1 + 10 ** (own - background.log_background(peaks[..., 0]))
            )
        peaks[~(peaks[..., 1] >= _LOWEST_PEAK)] = np.nan
        order = peaks[..., :1].argsort(axis=1)
        errors = np.where(np.isnan(peaks), np.nan, errors * reach[:, np.newaxis, 1:])
        values["peaks"] = np.take_along_axis(peaks, order, axis=1)
        values["peak_reach"] = np.take_along_axis(errors, order, axis=1)
        return values


def _is_clearly_bent(model: str, fits: _Fits) -> np.ndarray:
    """Mark the fits that are many standard errors from being a line."""
    theta, covariance = fits.thetas.T, fits.covariances.transpose(1, 2, 0)
    bend = theta[EXPONENT] - theta[LOW]
    # The squared relative errors of knee_freq ** bend, and of the bend itself.
    doubt = bend**2 * covariance[KNEE, KNEE]
    if model == "two_slope":
        variance = covariance[EXPONENT, EXPONENT] + covariance[LOW, LOW]
        doubt = np.maximum(doubt, (variance - 2 * covariance[EXPONENT, LOW]) / bend**2)
    return (doubt > 0) & (doubt < _CLEAR_BEND**-2)


def _peaks_of(fits: _Fits) -> tuple[np.ndarray, np.ndarray]:
    """Give frequency, height in decades and twice the SD; and their standard errors.

    That of the width is relative.
    """
    (height, centre, log_sd), variances = (
        values[:, N_BACKGROUND:].reshape(-1, MOST_PEAKS, 3).transpose(2, 0, 1)
        for values in (fits.thetas, fits.variances)
    )
    peaks = np.stack([centre, height / LN10, 2 * np.exp(log_sd)], axis=-1)
    peaks[np.arange(MOST_PEAKS) >= fits.statistics[:, [N_PEAKS]]] = np.nan
    errors = np.sqrt(np.abs(variances[[CENTRE, HEIGHT, LOG_WIDTH]])).transpose(1, 2, 0)
    return peaks, errors / [1, LN10, 1]

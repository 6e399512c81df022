"""Adding peaks one by one, and averaging the background over their number."""

import numpy as np

from ..core.runtime.jit import brief, helper, kernel, subroutine
from .cells import Cells, Templates
from .layout import (
    CENTRE,
    DOF,
    ERROR,
    HEIGHT,
    INFLATION,
    LEAK,
    LOG_WIDTH,
    MOST_PEAKS,
    N_BACKGROUND,
    N_PARAMETERS,
    N_PEAKS,
    PEAK_COST,
    Work,
)
from .model_kernels import EXACT, first_cell_from
from .optimiser_kernels import background_covariance, optimise

_PEAK_PENALTY = 11.0  # in twice the log likelihood
_LEAST_PROMISE = 3.0  # the gain that a template must promise before it is tried
_LEAST_DOF_SHARE = 0.3
# Softer than Bayes' rule, so that a marginal peak does not make the exponent jump.
_TEMPERATURE = 2.5
_LEAST_SHARE = 0.01  # of a fit in that average, below which it is not worth refining
_PLAIN_HEIGHT, _PLAIN_WIDTH, _PLAIN_GAIN = 2.0, 2.5, 100.0  # natural log; SD in Hz


@kernel
def fit_rows(
    cells: Cells,
    templates: Templates,
    work: Work,
    log_power: np.ndarray,
    noise: np.ndarray,
    rooms: np.ndarray,
    thetas: np.ndarray,
    covariances: np.ndarray,
    statistics: np.ndarray,
    variances: np.ndarray,
) -> None:
    """Fit each row from the start in ``thetas``; the last four arrays are output.

    The three named tuples come as ``Packed``.
    """
    for row in range(len(log_power)):
        for i in range(len(work.y)):
            work.y[i] = log_power[row, i]
        for i in range(len(work.room)):
            work.room[i] = rooms[row, i]
        for i in range(len(work.y)):
            work.weights[i] = cells.weights[i]
        n_fits, best = _add_peaks(cells, templates, work, thetas[row], noise[row])
        inflation = _inflation(cells, work.correlations[best])
        least = _count_plain_peaks(cells, work, n_fits * cells.keeps_plain, noise[row])
        best = _weigh(cells, work, least, n_fits, inflation)
        if cells.n_doubted > 0:
            _refit_backgrounds(cells, work, n_fits)
        _average(work, n_fits, best, inflation, thetas[row], covariances[row])
        for which in (ERROR, PEAK_COST, DOF):
            statistics[row, which] = work.statistics[best, which]
        statistics[row, N_PEAKS], statistics[row, INFLATION] = best, inflation
        for p in range(N_BACKGROUND, N_BACKGROUND + 3 * best):
            variances[row, p] = inflation * work.variances[best, p]
        for p in range(
            N_BACKGROUND, N_BACKGROUND + 3 * best * (len(work.added) > 0), 3
        ):
            rise = max(np.expm1(thetas[row, p]), 1e-12)
            thetas[row, p] = work.anchors[p] + np.log(rise)  # the peak's own log power


@brief
def _add_peaks(
    cells: Cells, templates: Templates, work: Work, theta: np.ndarray, noise: float
) -> tuple[int, int]:
    """Fit with 0, 1, ... peaks. Give the number of fits, and the best of them."""
    n_values = dof = cells.n_independent + cells.n_known
    work.known_error[0] = cells.n_known * noise
    for p in range(LEAK):
        dof -= work.free[p]
    count, best, best_score = 0, 0, np.inf
    while True:
        size = N_BACKGROUND + 3 * count
        error, priors = optimise(cells, work, theta, size, dof)
        covariance = work.covariances[count]
        background_covariance(
            cells, work, theta, size, error / dof, covariance, work.variances[count]
        )
        for p in range(N_PARAMETERS):
            work.thetas[count, p] = theta[p]
        cost = priors + _PEAK_PENALTY * count
        record = work.statistics[count]
        record[ERROR], record[PEAK_COST], record[DOF] = error, cost, dof
        # Fitting takes correlation out of the residuals; this puts it back.
        work.correlations[count] = 1 - (1 - _correlation(cells, work)) * dof / n_values
        score = n_values * np.log(error) + cost
        if score < best_score:
            best, best_score = count, score
        if (
            count in (MOST_PEAKS, best + 2)
            or dof - 3 < max(_LEAST_DOF_SHARE * n_values, cells.n_known + 1)
            or error < 2 * EXACT * len(cells.x)
            or not _start_peak(
                cells, templates, work, theta, size, min(error / dof, noise)
            )
        ):
            return count + 1, best
        count, dof = count + 1, dof - 3


@subroutine
def _start_peak(
    cells: Cells,
    templates: Templates,
    work: Work,
    theta: np.ndarray,
    p: int,
    noise: float,
) -> bool:
    """Put a peak where a template matches the residuals best, if it is worth trying."""
    promise, best, height = _LEAST_PROMISE * noise, -1, 0.0
    for index in range(len(templates.norms)):
        offset, norm = templates.offsets[index], templates.norms[index]
        shift = np.uint64(templates.starts[index] - offset)  # wraps, and wraps back
        match = 0.0
        for j in range(np.uint64(offset), np.uint64(templates.offsets[index + 1])):
            match += templates.values[j] * work.residuals[shift + j]
        if match > 0 and match * match > promise * norm:
            promise, best, height = match * match / norm, index, match / norm
    if best < 0:
        return False
    theta[p + HEIGHT], theta[p + CENTRE] = height, templates.centres[best]
    theta[p + LOG_WIDTH] = np.log(templates.widths[best])
    cell = first_cell_from(cells.freqs, templates.centres[best])
    work.anchors[p] = work.y[cell] - work.residuals[cell]
    work.bounds[0, p + LOG_WIDTH] = np.log(cells.narrowest[cell])
    work.bounds[1, p + LOG_WIDTH] = np.log(cells.widest[cell])
    return True


@subroutine
def _correlation(cells: Cells, work: Work) -> float:
    """Give the correlation of neighbouring residuals."""
    products, squares, previous = 0.0, 1e-300, 0.0
    for i in range(len(cells.x)):
        z = work.residuals[i] / np.sqrt(cells.variances[i])
        products, squares, previous = products + z * previous, squares + z * z, z
    return products / squares


@brief
def _inflation(cells: Cells, correlation: float) -> float:
    """Give the factor on variances where residuals clearly defy the window's model.

    Misfit and unknown smoothing correlate them more. A plain array's noise may not be
    correlated at all.
    """
    expected, error = cells.neighbour_correlation, 1 / np.sqrt(len(cells.x))
    if correlation < expected - 2 * error:
        return 1 / _summed_correlation(expected)
    surely = correlation - 2 * error * (1 - correlation**2)
    return _summed_correlation(max(expected, surely)) / _summed_correlation(expected)


@helper
def _summed_correlation(neighbour: float) -> float:
    """Sum a Gaussian correlation function over all lags."""
    neighbour = min(neighbour, 0.995)
    total, term, ratio = 1.0, 1.0, neighbour
    while term > 1e-3:
        term *= ratio
        ratio *= neighbour * neighbour
        total += 2 * term
    return total


@brief
def _count_plain_peaks(cells: Cells, work: Work, n_fits: int, noise: float) -> int:
    """Count the peaks up to the last that is tall, narrow and far beyond the noise.

    A background that misses its spectrum makes all else uncertain, but not such a peak.
    """
    least = 0
    for count in range(1, n_fits):
        theta, p = work.thetas[count], N_BACKGROUND + 3 * (count - 1)
        gain = work.statistics[count - 1, ERROR] - work.statistics[count, ERROR]
        centre, width = theta[p + CENTRE], np.exp(theta[p + LOG_WIDTH])
        room = min(centre - cells.freqs[0], cells.freqs[-1] - centre)
        is_tall = theta[p + HEIGHT] > _PLAIN_HEIGHT and gain > _PLAIN_GAIN * noise
        if is_tall and width < min(_PLAIN_WIDTH, room / 4):
            least = count
    return least


@brief
def _weigh(cells: Cells, work: Work, least: int, n_fits: int, inflation: float) -> int:
    """Set each fit's share in the average, and give the best."""
    shares, best = work.shares, least
    for count in range(least):
        shares[count] = 1e300
    for count in range(least, n_fits):
        misfit = (
            (cells.n_independent + cells.n_known)
            / inflation
            * np.log(work.statistics[count, ERROR])
        )
        shares[count] = misfit + work.statistics[count, PEAK_COST]
        if shares[count] < shares[best]:
            best = count
    lowest, total = shares[best], 0.0
    for count in range(n_fits):
        shares[count] = np.exp((lowest - shares[count]) / (2 * _TEMPERATURE))
        total += shares[count]
    for count in range(n_fits):
        shares[count] /= total
    return best


@brief
def _refit_backgrounds(cells: Cells, work: Work, n_fits: int) -> None:
    """Fit each likely model again, with less trust where rhythms usually lie.

    No peak describes a real rhythm exactly, and what it misses would tilt the line. The
    peaks keep their values from the first fit, which saw them best.
    """
    for i in range(len(work.y)):
        work.weights[i] = cells.weights[i] * cells.trust[i]
    theta = work.second
    for count in range(n_fits):
        if work.shares[count] > _LEAST_SHARE:
            for p in range(N_PARAMETERS):
                theta[p] = work.thetas[count, p]
            size, record = N_BACKGROUND + 3 * count, work.statistics[count]
            optimise(cells, work, theta, size, max(record[DOF] - cells.n_doubted, 1.0))
            noise, covariance = record[ERROR] / record[DOF], work.covariances[count]
            background_covariance(
                cells, work, theta, size, noise, covariance, work.trial
            )
            for p in range(N_BACKGROUND):
                work.thetas[count, p] = theta[p]


@brief
def _average(
    work: Work,
    n_fits: int,
    best: int,
    inflation: float,
    theta: np.ndarray,
    covariance: np.ndarray,
) -> None:
    """Write the best fit's peaks, and the mixture of all fits' backgrounds."""
    for p in range(N_PARAMETERS):
        theta[p] = work.thetas[best, p]
    for count in range(n_fits):
        for p in range(N_BACKGROUND):
            theta[p] += work.shares[count] * (
                work.thetas[count, p] - work.thetas[best, p]
            )
    for count in range(n_fits):
        own = work.thetas[count]
        for p in range(N_BACKGROUND):
            for q in range(N_BACKGROUND):
                within = inflation * work.covariances[count, p, q]
                between = (own[p] - theta[p]) * (own[q] - theta[q])
                covariance[p, q] += work.shares[count] * (within + between)

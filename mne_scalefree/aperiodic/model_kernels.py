"""The model's residuals and derivatives, and the priors on its peaks."""

import numpy as np

from ..core.runtime.jit import brief, helper, subroutine
from ..core.runtime.vector_math import exp, softplus
from .cells import Cells
from .layout import (
    CENTRE,
    EXPONENT,
    FLOOR,
    HEIGHT,
    KNEE,
    LEAK,
    LEVEL,
    LOG_WIDTH,
    LOW,
    N_BACKGROUND,
    Work,
)

# Real spectra are not the model, and a broad peak or one at the range's edge can
# stand in for slope. These priors stop that; their pull fades with the noise.
_USUAL_WIDTH, _LOG_WIDTH_SD = 1.5, 0.5  # a peak's SD in Hz
_NARROW_LENIENCY = 0.3
_BULK_SD = 1.7  # of height * width ** 1.5
_ADDITIVE_LENIENCY = 10.0
_EDGE_HEIGHT_SD = 0.5
_GAMMA = 40.0  # Hz above which peaks widen with their frequency
EXACT = 1e-11  # the mean squared error at which a fit counts as perfect


@helper
def first_cell_from(freqs: np.ndarray, freq: float) -> int:
    """Do as ``np.searchsorted``, which takes seconds to compile."""
    low, high = 0, len(freqs)
    while low < high:
        middle = (low + high) // 2
        if freqs[middle] < freq:
            low = middle + 1
        else:
            high = middle
    return low


@subroutine
def evaluate(cells: Cells, work: Work, theta: np.ndarray, size: int) -> float:
    """Set the residuals and the Jacobian, and give the weighted squared error."""
    residuals, n = work.residuals, len(cells.x)
    _background(cells, work, theta)
    if len(work.added):
        _add_in_power(cells, work, theta, size)
    leak = theta[LEAK]
    for i in range(n):
        residuals[i] = work.y[i] - residuals[i] - leak * work.leak[i]
        work.jacobian[LEAK, i] = work.leak[i]
    for peak in range(N_BACKGROUND, size * (len(work.added) == 0), 3):
        _subtract_peak(cells, work, theta, peak)
    error = EXACT * n + cells.known_error + work.known_error[0]
    for i in range(n):
        error += work.weights[i] * residuals[i] * residuals[i]
    return error


@helper
def _background(cells: Cells, work: Work, theta: np.ndarray) -> None:
    """Write the background's log power where the residuals will stand."""
    x, jacobian, values = cells.x, work.jacobian, work.residuals
    level, exponent, n = theta[LEVEL], theta[EXPONENT], len(x)
    # Each loop writes few arrays, or it would not vectorise.
    for i in range(n):
        values[i] = level - exponent * x[i]
        jacobian[LEVEL, i] = 1.0
        jacobian[EXPONENT, i] = -x[i]
    if work.free[KNEE]:
        knee, bend = theta[KNEE], exponent - theta[LOW]
        for i in range(n):
            drop, share = softplus(bend * (knee - x[i]))
            values[i] -= drop
            jacobian[LOW, i] = share * (knee - x[i])
            jacobian[KNEE, i] = -share * bend
        for i in range(n):
            jacobian[EXPONENT, i] -= jacobian[LOW, i]
    if work.free[FLOOR]:
        floor = theta[FLOOR]
        log_floor = np.log(floor)
        for i in range(n):
            lift, share = softplus(log_floor - values[i])
            values[i] += lift
            jacobian[LEVEL, i] = 1 - share
            jacobian[FLOOR, i] = share / floor
        for p in (EXPONENT, KNEE, LOW):
            for i in range(n):
                jacobian[p, i] *= jacobian[LEVEL, i]
    for i in range(len(work.room)):
        lift, share = softplus(work.room[i] - values[i])
        values[i] += lift
        for p in range(LEAK):
            jacobian[p, i] *= 1 - share


@helper
def _subtract_peak(cells: Cells, work: Work, theta: np.ndarray, p: int) -> None:
    freqs, jacobian = cells.freqs, work.jacobian
    height, centre = theta[p + HEIGHT], theta[p + CENTRE]
    width = np.exp(theta[p + LOG_WIDTH])
    # Whole SIMD words, and unsigned indices, which need no check for wrapping.
    start = np.uint64(first_cell_from(freqs, centre - 6 * width) // 8 * 8)
    end = (first_cell_from(freqs, centre + 6 * width) + 7) // 8 * 8
    stop = np.uint64(min(end, len(freqs)))
    for q in range(p, p + 3):
        work.support[q, 0], work.support[q, 1] = start, stop
    inverse = 1 / width
    for i in range(start, stop):
        u = (freqs[i] - centre) * inverse
        jacobian[p + HEIGHT, i] = exp(-0.5 * u * u)
    for i in range(start, stop):
        u = (freqs[i] - centre) * inverse
        value = jacobian[p + HEIGHT, i] * height
        work.residuals[i] -= value
        jacobian[p + CENTRE, i] = value * u * inverse
        jacobian[p + LOG_WIDTH, i] = value * u * u


@helper
def _add_in_power(cells: Cells, work: Work, theta: np.ndarray, size: int) -> None:
    """Add the peaks' power to the background's, where the residuals will stand."""
    jacobian, values, added, n = work.jacobian, work.residuals, work.added, len(cells.x)
    for i in range(n):
        added[i] = 1.0
    for p in range(N_BACKGROUND, size, 3):
        rise, inverse = np.exp(theta[p + HEIGHT]), np.exp(-theta[p + LOG_WIDTH])
        centre, anchor = theta[p + CENTRE], work.anchors[p]
        for i in range(n):
            u = (cells.freqs[i] - centre) * inverse
            jacobian[p + HEIGHT, i] = exp(anchor - values[i] - 0.5 * u * u)
        for i in range(n):
            u, shape = (cells.freqs[i] - centre) * inverse, jacobian[p + HEIGHT, i]
            added[i] += shape * (rise - 1)
            jacobian[p + HEIGHT, i] = shape * rise
            jacobian[p + CENTRE, i] = shape * (rise - 1) * u * inverse
            jacobian[p + LOG_WIDTH, i] = shape * (rise - 1) * u * u
    for p in range(size):
        for i in range(n):
            jacobian[p, i] /= added[i]
    for i in range(n):
        values[i] += np.log(added[i])


@subroutine
def set_leak(cells: Cells, work: Work, theta: np.ndarray) -> None:
    """Set the window's bias: half its variance, times power's relative curvature."""
    bend = theta[EXPONENT] - theta[LOW] if work.free[KNEE] else 0.0
    for i in range(len(cells.x)):
        share = 1 / (1 + exp(bend * (cells.x[i] - theta[KNEE])))
        local = theta[EXPONENT] - bend * share
        change = bend * bend * share * (1 - share)
        work.leak[i] = (local * (local + 1) - change) * cells.smoothing[i]


@brief
def add_priors(
    cells: Cells, work: Work, theta: np.ndarray, size: int, scale: float
) -> float:
    """Give the priors' cost, and add them, scaled, to the normal equations."""
    offset, precision = theta[LEAK] - work.leak_prior[0], work.leak_prior[1]
    work.hessian[LEAK, LEAK] += scale * precision
    work.gradient[LEAK] -= scale * precision * offset
    cost = precision * offset * offset
    # An additive peak's flanks fall too fast to pass for slope, however tall it is.
    bulk_sd = _BULK_SD * (_ADDITIVE_LENIENCY if len(work.added) else 1.0)
    for p in range(N_BACKGROUND, size, 3):
        height, centre = theta[p + HEIGHT], theta[p + CENTRE]
        width = np.exp(theta[p + LOG_WIDTH])
        relative = width / np.sqrt(1 + (centre / _GAMMA) ** 2)
        drift = -centre / (_GAMMA**2 + centre**2)  # of log(relative), with the centre
        excess = np.log(relative / _USUAL_WIDTH)
        gain = (1.0 if excess > 0 else _NARROW_LENIENCY) / _LOG_WIDTH_SD
        cost += _add_term(work, p, scale, gain * excess, (0.0, gain * drift, gain))
        gain = relative * np.sqrt(relative) / bulk_sd
        z = gain * height
        cost += _add_term(work, p, scale, z, (gain, 1.5 * z * drift, 1.5 * z))
        for edge in (cells.freqs[0], cells.freqs[-1]):
            u = (edge - centre) / width
            if abs(u) < 6:
                gain = np.exp(-0.5 * u * u) / _EDGE_HEIGHT_SD
                z = gain * height
                cost += _add_term(work, p, scale, z, (gain, z * u / width, z * u * u))
    return cost


@helper
def _add_term(
    work: Work, p: int, scale: float, z: float, slopes: tuple[float, float, float]
) -> float:
    """Add a standard normal term, given its derivatives by one peak's parameters."""
    if scale == 0:  # a trial step needs the cost alone
        return z * z
    for a in range(3):
        work.gradient[p + a] -= scale * z * slopes[a]
        for b in range(a + 1):
            work.hessian[p + a, p + b] += scale * slopes[a] * slopes[b]
    return z * z

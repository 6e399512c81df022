"""Smoothing a series as a random walk that sometimes jumps.

The walk's pace and its jumps are those that make the series most likely. So a steady
series is pooled over long, a lively one hardly at all, and a step stays a step.
"""

import numpy as np

from ..core.runtime.jit import kernel, ordered

_JUMP_COST = 11.0  # in twice the log likelihood
_PROMPTED_COST = 2.0  # where another series of the same signal jumps
_N_PACES, _PACE_RATIO = 9, 3.5
_MOST_ROUNDS = 6
_FASTER_COST = 1.5  # that the slowest pace must lose by
_TINY = 1e-9
_NUDGE = 1e-4


@kernel
def smooth_rows(
    values: np.ndarray,
    precisions: np.ndarray,
    prompts: np.ndarray,
    reach: float,
    jump: float,
    work: np.ndarray,
    means: np.ndarray,
    variances: np.ndarray,
    jumps: np.ndarray,
) -> None:
    """Smooth each row. A missing value has a precision of 0.

    At most about ``reach`` values to each side are pooled, and ``jump`` is the variance
    of a jump. ``work`` has shape (7, n_times); the last three arrays are output.
    """
    for row in range(len(values)):
        y, w, steps = values[row], precisions[row], work[4]
        count, total = 0, 0.0
        for t in range(len(y)):
            count, total = count + (w[t] > 0), total + w[t]
        if not count:
            continue
        slowest = count / total / reach**2
        pace, best, lowest = slowest, slowest, np.inf
        for trial in range(_N_PACES):
            cost = _place_jumps(y, w, prompts[row], pace, jump, work)
            cost += _FASTER_COST * (trial > 0)
            if cost < lowest:
                best, lowest = pace, cost
                for t in range(len(y)):
                    jumps[row, t] = steps[t] > 1.5 * pace + jump / 2
            elif cost > lowest + 20:
                break
            pace *= _PACE_RATIO
        for t in range(len(y)):
            steps[t] = best + jump * jumps[row, t]
        _estimate(y, w, 1 + _NUDGE, work, work[5], work[6])
        _estimate(y, w, 1.0, work, means[row], variances[row])
        # The noise's part of the variance is how fast it falls with more precision. The
        # rest is the walk's, which is real only as far as it beats the slowest pace.
        for t in range(len(y)):
            noise = (variances[row, t] - work[6, t]) / _NUDGE
            variances[row, t] = noise + (variances[row, t] - noise) * (
                1 - slowest / best
            )


@ordered
def _filter(y: np.ndarray, w: np.ndarray, scale: float, work: np.ndarray) -> float:
    """Set the mean and precision given the past, and given the future; give the cost.

    Both include the value itself. ``work[4, t]`` is the variance of the step before t.
    """
    mean = precision = cost = 0.0
    product = 1.0
    for t in range(len(y)):
        precision /= 1 + precision * work[4, t]
        own = scale * w[t]
        if own > 0:
            if precision > 0:
                variance = 1 / precision + 1 / own
                cost += (y[t] - mean) ** 2 / variance
                product *= variance * own
                if product > 1e100:  # a logarithm for each value would double the time
                    cost, product = cost + np.log(product), 1.0
            precision += own
            mean += own * (y[t] - mean) / precision
        work[0, t], work[1, t] = mean, precision
    mean = precision = 0.0
    for t in range(len(y) - 1, -1, -1):
        if w[t] > 0:
            precision += scale * w[t]
            mean += scale * w[t] * (y[t] - mean) / precision
        work[2, t], work[3, t] = mean, precision
        precision /= 1 + precision * work[4, t]
    return cost + np.log(product)


@ordered
def _place_jumps(
    y: np.ndarray,
    w: np.ndarray,
    prompts: np.ndarray,
    pace: float,
    jump: float,
    work: np.ndarray,
) -> float:
    """Add each stretch's best jump, drop needless ones, and give the cost."""
    steps, n = work[4], len(y)
    for t in range(n):
        steps[t] = pace
    cost = 0.0
    for turn in range(_MOST_ROUNDS + 1):
        cost, n_changes = _filter(y, w, 1.0, work), 0
        place, most, dropped = -1, 0.0, -n
        for t in range(1, n + 1):
            gain = -1.0
            if t < n and work[1, t - 1] > 0 and work[3, t] > 0:
                price = _PROMPTED_COST if prompts[t] else _JUMP_COST
                variance = 1 / work[1, t - 1] + 1 / work[3, t] + pace
                squared = (work[0, t - 1] - work[2, t]) ** 2
                gain = squared * jump / (variance * (variance + jump)) - price
                if gain > 0:
                    gain -= np.log(1 + jump / variance)
                if steps[t] > pace:
                    cost += price
                    # Two neighbours may each be needless only beside the other.
                    if gain < 0 and t > dropped + 3 and turn < _MOST_ROUNDS:
                        steps[t], dropped, n_changes = pace, t, n_changes + 1
                    gain = -1.0
            if gain > most:
                place, most = t, gain
            elif gain <= 0 and place >= 0:
                if turn < _MOST_ROUNDS:
                    steps[place], n_changes = pace + jump, n_changes + 1
                place, most = -1, 0.0
        if not n_changes:
            break
    return cost


@ordered
def _estimate(
    y: np.ndarray,
    w: np.ndarray,
    scale: float,
    work: np.ndarray,
    means: np.ndarray,
    variances: np.ndarray,
) -> None:
    _filter(y, w, scale, work)
    for t in range(len(y)):
        mean, precision = work[0, t], work[1, t]
        if t + 1 < len(y):
            later = work[3, t + 1] / (1 + work[3, t + 1] * work[4, t + 1])
            precision += later
            mean += later * (work[2, t + 1] - mean) / max(precision, _TINY)
        means[t], variances[t] = mean, 1 / max(precision, _TINY)

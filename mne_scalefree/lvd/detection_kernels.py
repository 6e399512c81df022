"""Finding the excursions from the mean that pass a threshold."""

import numpy as np

from ..core.runtime.jit import kernel

# What is known of an excursion, finished or not.
ROW, START, LENGTH, PEAK, SIZE, N_BEYOND = range(6)
_SIGN = ROW  # an unfinished one keeps its sign here, and has START -1 if it was cut


@kernel
def sum_moments(
    data: np.ndarray, stretches: np.ndarray, n_own: int, moments: np.ndarray
) -> None:
    """Merge the clean samples into each row's count, mean and sum of squares.

    A fourth column keeps the least step between samples: the ADC's, if it is coarse.
    """
    for index in range(len(stretches)):
        row = stretches[index, 0]
        x = data[row, max(stretches[index, 1], 0) : min(stretches[index, 2], n_own)]
        if not len(x):
            continue
        mean = squares = 0.0
        for i in range(len(x)):
            mean += x[i]
        mean /= len(x)
        for i in range(len(x)):
            squares += (x[i] - mean) ** 2
        least = moments[row, 3] if moments[row, 3] else np.inf
        for i in range(1, min(len(x), 512)):
            step = abs(x[i] - x[i - 1])
            least = step if 0 < step < least else least
        moments[row, 3] = least if least < np.inf else 0.0
        count, shift = moments[row, 0] + len(x), mean - moments[row, 1]
        moments[row, 2] += squares + shift**2 * moments[row, 0] * len(x) / count
        moments[row, 1] += shift * len(x) / count
        moments[row, 0] = count


@kernel
def find_deflections(
    data: np.ndarray,
    stretches: np.ndarray,
    n_own: int,
    first_sample: int,
    means: np.ndarray,
    limits: np.ndarray,
    unfinished: np.ndarray,
    events: np.ndarray,
) -> int:
    """Write the deflections that end in this block, and give their number.

    ``unfinished`` carries each row's last excursion to the next block.
    """
    count = 0
    for index in range(len(stretches)):
        row, first = stretches[index, 0], stretches[index, 1]
        i, stop = max(first, 0), min(stretches[index, 2], n_own)
        x, mean, limit, state = data[row], means[row], limits[row], unfinished[row]
        if i >= stop:
            continue
        sign, start = np.sign(x[i] - mean), -1.0
        peak = size = n_beyond = 0.0
        if first < 0:
            sign, start, peak = state[_SIGN], state[START], state[PEAK]
            size, n_beyond = state[SIZE], state[N_BEYOND]
        while i < stop:
            value = x[np.uint64(i)] - mean
            if value * sign <= 0:
                if n_beyond and start >= 0:
                    events[count, ROW], events[count, START] = row, start
                    events[count, LENGTH] = first_sample + i - start
                    events[count, PEAK], events[count, SIZE] = sign * peak, size
                    events[count, N_BEYOND] = n_beyond
                    count += 1
                sign, start = np.sign(value), float(first_sample + i)
                peak = size = n_beyond = 0.0
            value = abs(value)
            peak, size = max(peak, value), size + value
            n_beyond += value > limit
            i += 1
        state[_SIGN], state[START], state[PEAK] = sign, start, peak
        state[SIZE], state[N_BEYOND] = size, n_beyond
    return count

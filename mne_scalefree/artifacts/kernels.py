"""The fine structure of short windows."""

import numpy as np

from ..core.runtime.jit import kernel


@kernel
def measure_windows(
    data: np.ndarray,
    rows: np.ndarray,
    starts: np.ndarray,
    factor: int,
    out: np.ndarray,
    n: int,
) -> None:
    """Write each window's energy at the finest scale, its variance, and its jump.

    A window has n points, each the sum of ``factor`` samples. Its jump is its largest
    step over the mean of the others.
    """
    y = np.empty(n)
    for index in range(len(rows)):
        x = data[rows[index], starts[index] :]
        for i in range(n):
            y[i] = 0.0
        for j in range(factor):  # outermost, since it is too short to vectorise
            for i in range(n):
                y[i] += x[np.uint64(i * factor + j)] - x[0]
        fine = total = squares = largest = steps = 0.0
        for i in range(n):
            total, squares = total + y[i], squares + y[i] * y[i]
        for i in range(2, n):
            fine += (y[i] - 2 * y[i - 1] + y[i - 2]) ** 2
        for i in range(1, n):
            step = abs(y[i] - y[i - 1])
            largest, steps = max(largest, step), steps + step
        out[index, 0], out[index, 1] = fine, squares - total * total / n
        out[index, 2] = largest * (n - 2) / max(steps - largest, 1e-3 * largest)


@kernel
def count_extremes(
    data: np.ndarray, lows: np.ndarray, highs: np.ndarray, shares: np.ndarray
) -> None:
    """Write the share of each row's samples that repeat its least or greatest value."""
    for row in range(len(data)):
        x, low, high, count = data[row], lows[row], highs[row], -2
        for i in range(len(x)):
            count += (x[i] == low) + (x[i] == high)
        shares[row] = max(count, 0) / len(x)

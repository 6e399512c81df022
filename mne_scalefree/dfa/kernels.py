"""The squared residuals of every window, at every scale.

A line's residuals follow from three running sums. Sums over a whole recording would
lose their digits, so they restart in each tile, whose own trend is taken out first. A
tile serves one level of scales, and is only a few of its longest windows long.
"""

import numpy as np

from ..core.runtime.jit import helper, kernel, ordered
from .polynomials import write_basis

LEVEL_RATIO = 24  # between the longest and the shortest window of a level
_TILE_WINDOWS, _CACHED = 11, 2**16
_TRUSTED = 1e-9  # residuals below this share of the running sum are computed directly


@kernel
def sum_residuals(
    data: np.ndarray,
    stretches: np.ndarray,
    n_own: int,
    borders: np.ndarray,
    lengths: np.ndarray,
    steps: np.ndarray,
    levels: np.ndarray,
    order: int,
    integrate: bool,
    sums: np.ndarray,
) -> None:
    """Add each window's count, residual and its square to its row, group and scale.

    ``sums`` has shape (n_rows, 3, n_groups, n_scales). A window's group is that of its
    centre among the ``borders``.
    """
    starts, rest = np.empty(len(lengths), np.int64), np.empty(lengths[-1])
    basis = np.empty((order + 1, lengths[-1]))
    scratch = np.empty((min(_span(lengths[-1]) + lengths[-1], data.shape[1]) + 1, 4))
    scratch[0, 0] = scratch[0, 1] = scratch[0, 2] = 0.0
    for index in range(len(stretches)):
        row, first, stop = stretches[index, 0], stretches[index, 1], stretches[index, 2]
        for scale in range(len(lengths)):
            starts[scale] = first % steps[scale] if first < 0 else first
        for level in range(len(levels) - 1):
            longest = lengths[levels[level + 1] - 1]
            span = _span(longest)
            for tile in range(max(first, 0), min(stop, n_own), span):
                size = min(span + longest, stop - tile)
                prepare_tile(data[row, tile : tile + size], integrate, scratch)
                for scale in range(levels[level], levels[level + 1]):
                    length, step = lengths[scale], steps[scale]
                    end = min(tile + span, n_own, stop - length + 1)
                    group = 0
                    while starts[scale] < end:
                        while borders[group] <= starts[scale] + length // 2:
                            group += 1
                        last = min(end, borders[group] - length // 2)
                        count = (last - starts[scale] + step - 1) // step
                        windows = starts[scale] - tile, step, count, length
                        total, squares = 0.0, 0.0
                        if order == 1:
                            total, squares = _from_sums(scratch, windows)
                        if total <= _TRUSTED * scratch[size, 2]:
                            total, squares = _directly(scratch, rest, windows, basis)
                        sums[row, 0, group, scale] += count
                        sums[row, 1, group, scale] += total
                        sums[row, 2, group, scale] += squares
                        starts[scale] += count * step


@helper
def _span(longest: int) -> int:
    """Give the samples in which a tile's windows start; few once past the cache."""
    return min(_TILE_WINDOWS * longest, max(_CACHED, 2 * longest))


@helper
def _mean(x: np.ndarray) -> float:
    total = 0.0
    for i in range(len(x)):
        total += x[i]
    return total / len(x)


@ordered
def prepare_tile(x: np.ndarray, integrate: bool, scratch: np.ndarray) -> None:
    """Write the running sums of y, t * y and y * y, then y: the tile less a line."""
    n, origin = len(x), _mean(x) if integrate else x[0]
    slope = (x[n - 1] - x[0]) / n
    y = level = moment = energy = t = 0.0
    for i in range(n):
        y = y + (x[i] - origin) if integrate else x[i] - origin - slope * t
        level, moment, energy, t = level + y, moment + t * y, energy + y * y, t + 1
        scratch[i + 1, 0], scratch[i + 1, 1] = level, moment
        scratch[i + 1, 2], scratch[i + 1, 3] = energy, y


@ordered
def _from_sums(
    scratch: np.ndarray, windows: tuple[int, int, int, int]
) -> tuple[float, float]:
    start, step, count, length = windows
    per_level, per_moment = 1 / length, 12 / (length * (float(length) ** 2 - 1))
    # Unsigned indices need no check for wrapping.
    a, centre = np.uint64(start), start + (length - 1) / 2
    total = squares = 0.0
    for _ in range(count):
        b = a + np.uint64(length)
        level = scratch[b, 0] - scratch[a, 0]
        moment = scratch[b, 1] - scratch[a, 1] - centre * level
        explained = level * level * per_level + moment * moment * per_moment
        residual = scratch[b, 2] - scratch[a, 2] - explained
        total, squares = total + residual, squares + residual * residual
        a, centre = a + np.uint64(step), centre + step
    return total, squares


@ordered
def residual_from_sums(scratch: np.ndarray, start: int, length: int) -> float:
    """Give one window's sum of squares about a line."""
    return _from_sums(scratch, (start, 0, 1, length))[0]


@helper
def _directly(
    scratch: np.ndarray,
    rest: np.ndarray,
    windows: tuple[int, int, int, int],
    basis: np.ndarray,
) -> tuple[float, float]:
    start, step, count, length = windows
    total = squares = 0.0
    write_basis(basis, length)
    for window in range(count):
        residual = detrended(scratch, rest, start + window * step, length, basis)
        total, squares = total + residual, squares + residual * residual
    return total, squares


@helper
def detrended(
    scratch: np.ndarray, rest: np.ndarray, start: int, length: int, basis: np.ndarray
) -> float:
    """Give that about any polynomial, whose basis was written for this length."""
    n, a = np.uint64(length), np.uint64(start + 1)
    for i in range(n):
        rest[i] = scratch[a + i, 3]
    for term in range(len(basis)):
        weight = 0.0
        for i in range(n):
            weight += rest[i] * basis[term, i]
        for i in range(n):
            rest[i] -= weight * basis[term, i]
    residual = 0.0
    for i in range(n):
        residual += rest[i] * rest[i]
    return residual

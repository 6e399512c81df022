"""The squared residuals of every window about a trend that is more than a line.

A running sum over a whole recording would lose its digits, so it restarts in each tile.
A tile serves one level of scales, and is only a few of its longest windows long.
"""

import numpy as np

from ..core.runtime.jit import helper, kernel
from .kernels import prepare_tile
from .polynomials import write_basis

_LEVEL_RATIO = 24  # between the longest and the shortest window of a level
_TILE_WINDOWS, _CACHED = 11, 2**16


@kernel
def sum_polynomial_residuals(
    data: np.ndarray,
    margin: int,
    stretches: np.ndarray,
    n_own: int,
    borders: np.ndarray,
    lengths: np.ndarray,
    steps: np.ndarray,
    integrate: bool,
    sums: np.ndarray,
    order: int,
) -> None:
    """Do as :func:`.kernels.sum_residuals` does, for a polynomial of this order."""
    starts, rest = np.empty(len(lengths), np.int64), np.empty(lengths[-1])
    basis = np.empty((order + 1, lengths[-1]))
    scratch = np.empty((min(_span(lengths[-1]) + lengths[-1], data.shape[1]) + 1, 4))
    for index in range(len(stretches)):
        row, first, stop = stretches[index, 0], stretches[index, 1], stretches[index, 2]
        x, high = data[row, margin:], 0
        for scale in range(len(lengths)):
            starts[scale] = first % steps[scale] if first < 0 else first
        while high < len(lengths):
            low = high
            while high < len(lengths) and lengths[high] <= _LEVEL_RATIO * lengths[low]:
                high += 1
            span = _span(lengths[high - 1])
            for tile in range(max(first, 0), min(stop, n_own), span):
                size = min(span + lengths[high - 1], stop - tile)
                prepare_tile(x[tile : tile + size], integrate, scratch)
                for scale in range(low, high):
                    start, length, group = starts[scale], lengths[scale], 0
                    write_basis(basis, length)
                    while start < min(tile + span, n_own, stop - length + 1):
                        while borders[group] <= start + length // 2:
                            group += 1
                        residual = detrended(scratch, rest, start - tile, length, basis)
                        sums[row, 0, group, scale] += 1
                        sums[row, 1, group, scale] += residual
                        sums[row, 2, group, scale] += residual * residual
                        start += steps[scale]
                    starts[scale] = start


@helper
def _span(longest: int) -> int:
    """Give the samples in which a tile's windows start; few once past the cache."""
    return min(_TILE_WINDOWS * longest, max(_CACHED, 2 * longest))


@helper
def detrended(
    scratch: np.ndarray, rest: np.ndarray, start: int, length: int, basis: np.ndarray
) -> float:
    """Give a window's sum of squares about the basis written for its length."""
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

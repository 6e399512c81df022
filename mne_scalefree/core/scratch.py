"""Large arrays in temporary files, so that memory does not grow with a recording.

Within :func:`on_disk`, :func:`new_array` maps a file that has no name, and so vanishes
with its array or its process. Pages that were touched count as memory until they are
released, so code that may meet such an array walks it with the other functions here.
On ordinary arrays, those just keep the intermediate values small.
"""

import mmap
import tempfile
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from math import prod
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

PIECE_BYTES = 2**20
_MAPS: ContextVar[list[weakref.ref[mmap.mmap]] | None] = ContextVar(
    "maps", default=None
)


@contextmanager
def on_disk() -> Iterator[None]:
    """Keep the large arrays that are made meanwhile in the temporary folder."""
    token = _MAPS.set([])
    try:
        yield
    finally:
        _MAPS.reset(token)


def new_array(
    shape: tuple[int, ...], fill: float = 0, dtype: DTypeLike = float
) -> np.ndarray:
    """Make a filled array: in a file if that is wanted and possible, else in memory."""
    maps, kind = _MAPS.get(), np.dtype(dtype)
    n_bytes = prod(shape) * kind.itemsize
    if maps is not None and n_bytes > PIECE_BYTES and not kind.hasobject:
        with suppress(OSError), tempfile.TemporaryFile() as file:
            # Written out, since a full disk would kill a process that fills a hole.
            piece = np.full(PIECE_BYTES // kind.itemsize + 1, fill, kind)
            for _ in range(0, n_bytes, piece.nbytes):
                file.write(piece.data)
            file.flush()
            mapped = mmap.mmap(file.fileno(), n_bytes)
            maps.append(weakref.ref(mapped))
            return np.frombuffer(mapped, kind).reshape(shape)
    return np.full(shape, fill, kind) if fill else np.zeros(shape, kind)


def release() -> None:
    """Hand all files' touched pages back to the system. They keep their values."""
    if hasattr(mmap, "MADV_DONTNEED"):  # Windows trims them by itself
        for reference in _MAPS.get() or ():
            if (mapped := reference()) is not None:
                mapped.madvise(mmap.MADV_DONTNEED)


def pieces_of(array: np.ndarray, size: int | None = None) -> Iterator[slice]:
    """Walk along the first axis, by default about a megabyte at a time."""
    if size is None:
        size = PIECE_BYTES // max(abs(array.strides[0]), array[:1].nbytes, 1)
    size = max(size, 1)
    for start in range(0, max(len(array), 1), size):
        yield slice(start, min(start + size, len(array)))
        release()


def map_pieces(
    function: Callable[[slice], dict[str, np.ndarray]],
    array: np.ndarray,
    size: int | None = None,
) -> dict[str, np.ndarray]:
    """Join the named arrays that a function gives for each of an array's pieces."""
    joined: dict[str, np.ndarray] = {}
    for rows in pieces_of(array, size):
        for name, values in function(rows).items():
            if name not in joined:
                shape = len(array), *values.shape[1:]
                joined[name] = new_array(shape, dtype=values.dtype)
            joined[name][rows] = values
    return joined


def reduce_rows(
    function: Callable[[np.ndarray], np.ndarray], array: np.ndarray
) -> np.ndarray:
    """Apply a function that turns each row into a few values."""
    return np.concatenate([function(array[rows]) for rows in pieces_of(array)])


def take_rows(array: np.ndarray, marked: np.ndarray, columns: Any = ...) -> np.ndarray:
    """Give ``array[marked][:, columns]``, for a mask of the leading axes."""
    if not marked.ndim:
        return array[marked][:, columns]
    trailing = array[:0][marked[:0]][:, columns].shape[1:]
    taken, end = new_array((int(marked.sum()), *trailing), dtype=array.dtype), 0
    for rows in pieces_of(array):
        values = array[rows][marked[rows]][:, columns]
        taken[end : end + len(values)], end = values, end + len(values)
    return taken

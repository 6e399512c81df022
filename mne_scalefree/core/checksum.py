"""A hash at the end of a saved file, where HDF5 does not look.

HDF5 checks little itself: on a damaged file it may give other numbers, or never return.
"""

import hashlib
from pathlib import Path
from typing import BinaryIO

_MARK = b"mne-scalefree sha256 "
_LENGTH = len(_MARK) + 64
_PADDING = bytes(4096)  # so that a lost sector cannot take both data and the hash


def seal(path: Path) -> None:
    """Append the file's hash."""
    with path.open("ab+") as file:
        file.write(_PADDING)
        file.write(_MARK + _hash(file, file.tell()))


def is_intact(path: Path) -> bool:
    """Tell whether a file matches its hash. One without a hash passes."""
    n_hashed = max(path.stat().st_size - _LENGTH, 0)
    with path.open("rb") as file:
        file.seek(n_hashed)
        end = file.read()
        return not end.startswith(_MARK) or end == _MARK + _hash(file, n_hashed)


def _hash(file: BinaryIO, n_bytes: int) -> bytes:
    digest = hashlib.sha256()
    file.seek(0)
    for start in range(0, n_bytes, 2**20):
        digest.update(file.read(min(2**20, n_bytes - start)))
    return digest.hexdigest().encode()

"""Writing h5io's layout quickly.

An ``mne.Info`` is hundreds of single values, and h5io takes a third of a millisecond
for each. Here, equal values are links to one data set, and the rest skip h5py's upper
layer. What is not a container or a plain value is left to h5io.
"""

from pathlib import Path
from typing import Any

import h5py
import numpy as np
from h5io import write_hdf5
from h5py import h5a, h5d, h5g, h5s, h5t

_TEXT = h5py.string_dtype()
_STORED_TEXT = h5t.py_create(_TEXT, logical=True)
_SMALL = 4096  # bytes of text that are not worth compressing


def write_tree(path: Path, title: str, content: dict[str, Any]) -> None:
    """Do as ``h5io.write_hdf5`` with ``slash="replace"``."""
    # The groups of HDF5 1.8 take a third of the room of the earliest ones.
    with h5py.File(path, "w", libver=("v108", "v108")) as file:
        _write(file, f"/{title}", content, {})


def _write(file: h5py.File, name: str, value: Any, seen: dict[Any, bytes]) -> None:
    path, (kind, data) = name.encode(), _plain(value)
    if data is not None:
        key = (
            (kind, data.dtype, data.shape, data.tobytes())
            if data.nbytes < _SMALL
            else name
        )
        if key in seen:
            file.id.links.create_hard(path, file.id, seen[key])
            return
        seen[key], space = path, h5s.create_simple(data.shape)
        dataset = h5d.create(
            file.id, path, h5t.py_create(data.dtype, logical=True), space
        )
        dataset.write(h5s.ALL, h5s.ALL, np.ascontiguousarray(data))
        _label(dataset, kind)
    elif isinstance(value, dict) and all(_is_plain_key(key) for key in value):
        _label(h5g.create(file.id, path), "dict")
        for key, item in value.items():
            _write(file, f"{name}/key_{key}", item, seen)
    elif isinstance(value, list | tuple):
        _label(
            h5g.create(file.id, path), "list" if isinstance(value, list) else "tuple"
        )
        for index, item in enumerate(value):
            _write(file, f"{name}/idx_{index}", item, seen)
    else:
        write_hdf5(file, value, title=name, slash="replace")


def _plain(value: Any) -> tuple[str, np.ndarray | None]:
    """Give h5io's name for a value and its array; None if it is not a plain one."""
    if value is None:
        return "None", np.array([False])
    if isinstance(value, int | float):
        return "int" if isinstance(value, int) else "float", np.atleast_1d(value)
    if isinstance(value, np.integer | np.floating):
        return f"np_{type(value).__name__}", np.atleast_1d(value)
    if isinstance(value, str) and 0 < len(value) < _SMALL:
        return "unicode", np.frombuffer(value.encode(), np.uint8)
    if type(value) is np.ndarray and value.dtype.kind in "biuf" and value.ndim:
        return "ndarray", value if value.size else None
    return "", None


def _is_plain_key(key: Any) -> bool:
    return isinstance(key, str) and "/" not in key


def _label(node: Any, kind: str) -> None:
    attribute = h5a.create(node, b"TITLE", _STORED_TEXT, h5s.create(h5s.SCALAR))
    attribute.write(np.array(kind, _TEXT))

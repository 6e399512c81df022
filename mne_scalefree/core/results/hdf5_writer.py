"""Writing h5io's layout quickly.

An ``mne.Info`` is hundreds of single values, and h5io takes a third of a millisecond
for each. Here, equal values are links to one data set, and the rest skip h5py's upper
layer. What is not a container or a plain value is left to h5io.
"""

from functools import lru_cache
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from h5io import write_hdf5
from h5py import h5a, h5d, h5g, h5s, h5t

_TEXT = h5py.string_dtype()
_STORED_TEXT = h5t.py_create(_TEXT, logical=True)
_HELD_TEXT, _SCALAR = h5t.py_create(_TEXT), h5s.create(h5s.SCALAR)
_SMALL = 4096  # bytes of text that are not worth compressing


def write_tree(path: Path, title: str, content: dict[str, Any]) -> None:
    """Do as ``h5io.write_hdf5`` with ``slash="replace"``."""
    # The groups of HDF5 1.8 take a third of the room of the earliest ones.
    with h5py.File(path, "w", libver=("v108", "v108")) as file:
        _write(file, file.id, f"/{title}", content, {})


def _write(
    file: h5py.File, parent: Any, name: str, value: Any, seen: dict[Any, Any]
) -> None:
    """Add a value to its open parent: following a whole path takes longer."""
    leaf, (kind, data) = name.rpartition("/")[2].encode(), _plain(value)
    if data is not None:
        is_small = data.nbytes < _SMALL
        key = (kind, data.dtype, data.shape, data.tobytes()) if is_small else name
        if key in seen:
            parent.links.create_hard(leaf, *seen[key])
            return
        dataset = h5d.create(parent, leaf, *_layout(data.dtype, data.shape))
        dataset.write(h5s.ALL, h5s.ALL, np.ascontiguousarray(data))
        _labelled(dataset, kind)
        seen[key] = parent, leaf
    elif isinstance(value, dict) and all(_is_plain_key(key) for key in value):
        group = _labelled(h5g.create(parent, leaf), "dict")
        for key, item in value.items():
            _write(file, group, f"{name}/key_{key}", item, seen)
    elif isinstance(value, list | tuple):
        kind = "list" if isinstance(value, list) else "tuple"
        group = _labelled(h5g.create(parent, leaf), kind)
        for index, item in enumerate(value):
            _write(file, group, f"{name}/idx_{index}", item, seen)
    else:
        write_hdf5(file, value, title=name, slash="replace")


@lru_cache(maxsize=64)
def _layout(dtype: np.dtype, shape: tuple[int, ...]) -> tuple[Any, Any]:
    return h5t.py_create(dtype, logical=True), h5s.create_simple(shape)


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


def _labelled(node: Any, kind: str) -> Any:
    attribute = h5a.create(node, b"TITLE", _STORED_TEXT, _SCALAR)
    attribute.write(np.array(kind, _TEXT), _HELD_TEXT)
    return node

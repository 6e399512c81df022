"""The HDF5 format of saved results; doc/formats.md describes it."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from .checksum import is_intact, seal
from .files import PathLike, staged

# Format 2 added fields. A reader gives a state that lacks them their defaults.
FORMAT_VERSION = 2
# MNE's own group name, so that mne.time_frequency.read_spectrum opens our spectra.
_TITLE = "mnepython"
_SUFFIXES = (".h5", ".hdf5")
_READERS: dict[str, Callable[[dict[str, Any]], Any]] = {}


def register_reader(kind: str, reader: Callable[[dict[str, Any]], Any]) -> None:
    """Name the function that rebuilds one kind of result from its saved state."""
    _READERS[kind] = reader


def write_state(
    fname: PathLike, kind: str, state: dict[str, Any], overwrite: bool
) -> None:
    """Write a result's state, whole or not at all."""
    from h5io import write_hdf5

    path = Path(fname).expanduser()
    if path.suffix not in _SUFFIXES:
        raise ValueError(f"fname must end in .h5 or .hdf5, got {str(fname)!r}.")
    content = {**_pack(state), "scalefree_kind": kind}
    content["scalefree_format"] = FORMAT_VERSION
    with staged(path.parent, [path.name], overwrite) as scratch:
        write_hdf5(scratch / path.name, content, title=_TITLE, slash="replace")
        seal(scratch / path.name)


def read_scalefree(fname: PathLike) -> Any:
    """Read a spectrum or a result that its ``save`` method wrote.

    Parameters
    ----------
    fname : path-like
        The ``.h5`` or ``.hdf5`` file.

    Returns
    -------
    result : object
        An object of the class that was saved.
    """
    from h5io import read_hdf5

    path = Path(fname).expanduser()
    if path.is_dir():
        raise IsADirectoryError(
            f"{path} is a folder. Give an .h5 file; the main job's features.tsv "
            "opens with pandas.read_csv."
        )
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist.")
    if not is_intact(path):
        raise ValueError(f"{path} is damaged: it does not match its checksum.")
    damaged = f"{path} is damaged, or was not saved by mne-scalefree"
    try:
        content = read_hdf5(path, title=_TITLE, slash="replace")
        version = int(content.pop("scalefree_format"))
        kind = content.pop("scalefree_kind")
    except Exception as error:  # h5py and h5io raise many kinds
        raise ValueError(f"{damaged} ({error!r}).") from error
    if version > FORMAT_VERSION or kind not in _READERS:
        raise ValueError(
            f"{path} holds a {kind} in format {version}, from a newer mne-scalefree "
            f"than this one (format {FORMAT_VERSION}). Upgrade to read it."
        )
    try:
        return _READERS[kind](_unpack(content))
    except (KeyError, TypeError, ValueError, IndexError) as error:
        raise ValueError(f"{damaged} ({error!r}).") from error


def _pack(value: Any) -> Any:
    """Replace arrays of text, which h5io cannot write, by labels and codes."""
    if type(value) is dict:
        return {key: _pack(item) for key, item in value.items()}
    if isinstance(value, np.ndarray) and value.dtype.kind in "OU":
        labels, codes = np.unique(value, return_inverse=True)
        return {
            "text_labels": json.dumps(labels.tolist()),
            "text_codes": codes.ravel(),
            "text_shape": value.shape,
        }
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return {"scalar_array": value.reshape(1)}
    return value


def _unpack(value: Any) -> Any:
    if isinstance(value, np.bool_):
        return bool(value)
    if type(value) is not dict:
        return value
    if "text_codes" in value:
        labels = np.array(json.loads(value["text_labels"]), dtype=object)
        return labels[value["text_codes"]].reshape(value["text_shape"])
    if "scalar_array" in value:
        return value["scalar_array"].reshape(())
    return {key: _unpack(item) for key, item in value.items()}

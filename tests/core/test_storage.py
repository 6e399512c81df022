import datetime
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from helpers import make_epochs, power_law

import mne_scalefree as sf


@pytest.fixture
def epochs():
    return make_epochs(power_law(1.0, (3, 2, 1000), 100), 100)


def test_metadata_of_every_type_survives(epochs, tmp_path):
    epochs.metadata = pd.DataFrame(
        {
            "text": ["ü/x", None, ""],
            "float": [0.1, np.nan, np.inf],
            "flag": [True, False, True],
            "nullable": pd.array([1, None, 3], "Int64"),
            "kind": pd.Categorical(["b", None, "a"], ["b", "a", "c"], ordered=True),
            "when": pd.to_datetime(
                ["2020-01-01 01:02:03.5", None, "2021-01-01 00:00:00.0"]
            ),
            "zoned": pd.date_range("2020-01-01", periods=3, tz="Europe/Paris"),
            "lag": pd.to_timedelta([1, 2, None], "s"),
            "mixed": [[1, 2], datetime.date(2020, 1, 2), 1.5],
            7: [1, 2, 3],
        }
    )
    spectrum = epochs[1:].compute_log_psd()
    for index, saved in enumerate((spectrum, spectrum.fit_segments())):
        saved.save(tmp_path / f"{index}.h5")
        read = sf.read_scalefree(tmp_path / f"{index}.h5")
        pd.testing.assert_frame_equal(read.metadata, epochs.metadata[1:])


def test_nothing_is_lost_when_saving_fails(epochs, tmp_path, monkeypatch):
    fit, path = epochs.compute_log_psd().fit_segments(), tmp_path / "fit.h5"
    fit.save(path)
    before = path.read_bytes()
    with pytest.raises(FileExistsError, match="overwrite=True"):
        fit.save(path)
    with pytest.raises(ValueError, match=r"\.h5"):
        fit.save(tmp_path / "fit.pkl")

    def full_disk(fname, *args, **kwargs):
        Path(fname).write_bytes(b"half")
        raise OSError("No space left on device")

    monkeypatch.setattr("mne_scalefree.core.results.hdf5_writer.write_tree", full_disk)
    with pytest.raises(OSError, match="No space"):
        fit.save(path, overwrite=True)
    fit.metadata["odd"] = [object()] * 3
    with pytest.raises(TypeError, match="column 'odd'"):
        fit.save(path, overwrite=True)
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]


def test_any_lost_sector_is_noticed_or_harmless(epochs, tmp_path):
    path, dfa = tmp_path / "dfa.h5", epochs.compute_dfa()
    dfa.save(path)
    saved = path.read_bytes()
    sectors = [k for k in range(0, len(saved) - 4096, 512) if any(saved[k : k + 512])]
    assert len(sectors) > 50
    for start in sectors:
        path.write_bytes(saved[:start] + bytes(512) + saved[start + 512 :])
        with pytest.raises(ValueError, match="does not match its checksum"):
            sf.read_scalefree(path)
    path.write_bytes(saved[:-512] + bytes(512))
    assert (sf.read_scalefree(path).alpha == dfa.alpha).all()


def test_unreadable_files_say_why(epochs, tmp_path):
    path = tmp_path / "fit.h5"
    with pytest.raises(FileNotFoundError, match="does not exist"):
        sf.read_scalefree(path)
    epochs.compute_log_psd().fit_segments().save(path)
    with h5py.File(path, "r+") as file:
        file["mnepython/key_scalefree_format"][...] = 99
    with pytest.raises(ValueError, match="format 99, from a newer"):
        sf.read_scalefree(path)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(ValueError, match="damaged"):
        sf.read_scalefree(path)


def test_the_writer_gives_what_h5io_would(tmp_path):
    import datetime

    from h5io import read_hdf5, write_hdf5

    from mne_scalefree.core.results.hdf5_writer import write_tree

    content = {
        "alike": [1, 1.0, True, np.int32(1), np.float32(1), np.True_, "1", np.ones(1)],
        "nothing": (None, False, "", [], {}, np.empty((0, 3))),
        "text": ["µV²", "x" * 5000, {"a/b": 2}],
        "arrays": [np.eye(3)[:, ::2], np.arange(3000).reshape(30, -1).T, np.eye(2) > 0],
        "date": datetime.datetime(2020, 1, 2, tzinfo=datetime.UTC),
    }
    write_tree(tmp_path / "ours.h5", "h5io", content)
    write_hdf5(tmp_path / "theirs.h5", content, slash="replace")
    ours, theirs = (
        read_hdf5(tmp_path / f"{k}.h5", slash="replace") for k in ("ours", "theirs")
    )
    with np.printoptions(threshold=10**6):
        assert repr(sorted(ours.items())) == repr(sorted(theirs.items()))

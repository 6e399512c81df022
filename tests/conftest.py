import os

# The test workers already fill the cores, and BLAS threads would fight over them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import gc
import hashlib
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import matplotlib
import mne
import numpy as np
import pytest
from helpers import staged_signals, write_sleep_edf

import mne_scalefree as sf
from mne_scalefree.core.runtime.checks import quiet_library

matplotlib.use("agg")


def pytest_collection_finish():
    # Else each search for garbage walks through all the libraries that were imported.
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def _quiet_and_tidy():
    with mne.use_log_level("warning"):
        yield
    import matplotlib.pyplot as plt

    plt.close("all")


class _Handler(SimpleHTTPRequestHandler):
    def do_GET(self):
        name = self.path.lstrip("/")
        self.server.requests.append(name)
        if self.server.cuts.get(name):
            self.server.cuts[name] -= 1
            data = (self.server.folder / name).read_bytes()
            self.send_response(200)
            self.send_header("Content-Length", str(len(data)))
            self.end_headers()
            self.wfile.write(data[: len(data) // 2])
        else:
            super().do_GET()

    def log_message(self, *args):
        pass


@pytest.fixture(scope="session")
def _loopback(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(_Handler, directory=folder)
    ) as httpd:
        httpd.folder, httpd.url = folder, f"http://127.0.0.1:{httpd.server_port}"
        threading.Thread(target=httpd.serve_forever, daemon=True).start()
        yield httpd
        httpd.shutdown()


@pytest.fixture(autouse=True)
def server(_loopback, tmp_path_factory, monkeypatch):
    """An empty server on loopback, to which every download of every test goes."""
    _loopback.requests, _loopback.cuts = [], {}
    for path in _loopback.folder.iterdir():
        path.unlink()
    _loopback.cache = tmp_path_factory.mktemp("cache")
    monkeypatch.setenv("MNE_SCALEFREE_BASE_URL", _loopback.url)
    monkeypatch.setenv("PHYSIONET_SLEEP_PATH", str(_loopback.cache))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("pooch.core.time", SimpleNamespace(sleep=lambda seconds: None))
    return _loopback


@pytest.fixture
def sleep_edf(server, monkeypatch):
    """Serve made-up nights under the real names, with their own hashes."""
    from mne_scalefree.datasets import sleep_edf

    table = sleep_edf._table("cassette")
    table = {key: table[key] for key in ((0, 1), (0, 2), (1, 1), (2, 1))}
    for seed, (key, files) in enumerate(table.items()):
        paths = [server.folder / name for name, _ in files]
        write_sleep_edf(*paths, seed)
        table[key] = [(p.name, hashlib.sha1(p.read_bytes()).hexdigest()) for p in paths]
    monkeypatch.setattr(sleep_edf, "_table", lambda study: table)
    return server


@pytest.fixture
@quiet_library()
def slpdb(server, monkeypatch):
    """Serve made-up records of 36 minutes, with negative gains and late scoring."""
    import wfdb

    stages = ["W"] * 20 + ["N2"] * 18 + ["W"] * 16 + ["N2"] * 18
    for seed, name in enumerate(("slp01a", "slp01b", "slp03", "slp04")):
        millivolts = 1e3 * np.hstack(staged_signals(stages, 2, 250, seed)).T
        wfdb.wrsamp(
            name, 250, ["mV", "l"], ["EEG (C4-A1)", "Resp (nasal)"],
            d_signal=np.round(-9000 * millivolts).astype(int), fmt=["212"] * 2,
            adc_gain=[9000, 9000], baseline=[0, 0], write_dir=str(server.folder),
        )  # fmt: skip
        header = server.folder / f"{name}.hea"
        header.write_text(header.read_text().replace(" 9000", " -9000"))
        notes = [f"{stage[-1]} OA" for stage in stages[2:]]
        samples = 7500 * np.arange(2, len(stages))
        wfdb.wrann(
            name,
            "st",
            samples,
            ['"'] * len(notes),
            aux_note=notes,
            write_dir=str(server.folder),
        )
    sums = "".join(
        f"{hashlib.sha256(path.read_bytes()).hexdigest()} {path.name}\n"
        for path in server.folder.iterdir()
    )
    (server.folder / "SHA256SUMS.txt").write_bytes(sums.encode())
    pinned = hashlib.sha256(sums.encode()).hexdigest()
    monkeypatch.setattr("mne_scalefree.datasets.slpdb._SUMS_HASH", pinned)
    return stages


@pytest.fixture(scope="session")
def real_data():
    """The folder of real recordings. Once it is named, a missing file fails."""
    folder = os.environ.get("MNE_SCALEFREE_TEST_DATA")
    if not folder:
        pytest.skip("MNE_SCALEFREE_TEST_DATA does not name the real recordings")
    assert Path(folder).is_dir(), f"{folder} is missing"
    return Path(folder)


@pytest.fixture
def night(real_data):
    return mne.io.read_raw(real_data / "sleep" / "ucddb018_night.edf")


@pytest.fixture(scope="session")
def simulated_night():
    return sf.simulation.simulate_night(duration=3 * 3600, random_state=1)

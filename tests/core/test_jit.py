"""Compiled code means what its source says, and is compiled once."""

import gc
import os
import subprocess
import sys
from typing import NamedTuple

import mne
import numba
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from mne_scalefree.core.runtime import first_run, jit
from mne_scalefree.core.runtime.packed import Packed

SCRIPT = """
import sys
import numpy as np
from mne_scalefree.core.runtime.jit import kernel
from .parts import part

@kernel
def answer():
    scratch = np.empty(1)
    scratch[0] = part()
    return int(scratch[0])

print("ready", flush=True)
sys.stdin.read()
print(answer(), sum(answer.stats.cache_hits.values()))
"""
PARTS = """
from mne_scalefree.core.runtime.jit import helper
from .values import VALUE

@helper
def part():
    return VALUE
"""
HOLDER = """
import pathlib, sys
from mne_scalefree.core.runtime.first_run import one_at_a_time
with one_at_a_time(pathlib.Path(sys.argv[1])):
    print("ready", flush=True)
    sys.stdin.read()
"""


def start(folder, *arguments):
    cache = {"NUMBA_CACHE_DIR": str(folder / "cache"), "MNE_LOGGING_LEVEL": "info"}
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [sys.executable, "-B", *arguments]
    process = subprocess.Popen(
        command, cwd=folder, env=os.environ | cache, text=True, **pipes
    )
    assert process.stdout.readline() == "ready\n", process.communicate()
    return process


def test_one_of_two_processes_compiles_and_an_upgrade_is_noticed(tmp_path):
    def run(count):
        processes = [start(tmp_path, "-m", "toy.main") for _ in range(count)]
        for process in processes:  # they start together
            process.stdin.close()
            process.stdin = None
        outputs = [process.communicate() for process in processes]
        return sorted((out.strip(), err.count("happens once")) for out, err in outputs)

    (toy := tmp_path / "toy").mkdir()
    for name, text in ("main", SCRIPT), ("parts", PARTS), ("values", "VALUE = 1"):
        (toy / f"{name}.py").write_text(text)
    assert run(2) == [("1 0", 1), ("1 1", 0)]
    (toy / "values.py").write_text("VALUE = 2")
    assert run(1) == [("2 0", 1)]
    assert len(list(tmp_path.rglob("*.nbc"))) == 1


def test_a_lock_ends_with_its_holder_and_is_optional(tmp_path, monkeypatch):
    from filelock import FileLock

    monkeypatch.setattr(first_run, "_PATIENCE", 0.01)
    holder = start(tmp_path, "-c", HOLDER, str(lock := tmp_path / "a.lock"))
    with first_run.one_at_a_time(lock), pytest.raises(TimeoutError):
        FileLock(lock).acquire(timeout=0)
    holder.kill()
    holder.communicate()
    with FileLock(lock, timeout=30), first_run.one_at_a_time(lock / "unwritable"):
        pass


@pytest.mark.parametrize(("level", "expected"), [("info", 1), ("warning", 0)])
def test_quiet_workers_announce_once_among_them(monkeypatch, capsys, level, expected):
    with mne.use_log_level(level), first_run.shared_notice() as notice:
        for _ in range(2):
            monkeypatch.setattr(first_run, "_has_announced", False)  # a new process
            with mne.use_log_level("warning"), first_run.announcing(notice):
                first_run.announce(True)
    assert capsys.readouterr().err.count("Compiling") == expected


def test_a_process_announces_once(monkeypatch, capsys):
    monkeypatch.setattr(first_run, "_has_announced", False)
    for level, expected in ("warning", 0), ("info", 1), ("info", 0):
        with mne.use_log_level(level):
            first_run.announce(False)
        assert capsys.readouterr().err.count("NUMBA_CACHE_DIR") == expected


def uncached(function, monkeypatch):
    monkeypatch.setattr(jit._OptionalCache, "__init__", None)  # as if numba changed
    return jit.kernel(function)


@pytest.mark.parametrize("has_shortcuts", [True, False])
def test_loops_indices_and_extremes_are_pythons(monkeypatch, has_shortcuts):
    def part(row, i):
        return max(row[i], -0.5, i) + min(i, len(row))

    def walk(x, start, stop, step):
        total = 0.0
        for i in range(start, stop, step):
            x[-1, i, 1] = i
            total = 2 * total + part(x[i % 2, -2], i) + x[1][i, -1]
        for j in range(np.uint64(1), np.uint64(3)):
            total += x[0, j, j]
        return total

    assert jit._has_shortcuts()
    monkeypatch.setattr(jit, "_has_shortcuts", lambda: has_shortcuts)
    typing = numba.types.Function.get_call_type
    jit.brief(part)
    compiled = uncached(walk, monkeypatch)
    x = np.random.default_rng(0).integers(-9, 9, (2, 5, 6)).astype(float)
    for ends in np.ndindex(9, 9):
        for step in -3, -1, 1, 2:
            a, b, limits = x.copy(), x.copy(), (ends[0] - 4, ends[1] - 4, step)
            assert compiled(a, *limits) == walk(b, *limits)
            assert_array_equal(a, b)
    with pytest.raises(ValueError, match="must not be zero"):
        compiled(x, 0, 1, 0)
    assert gc.isenabled() and numba.types.Function.get_call_type is typing


class Fields(NamedTuple):
    cube: np.ndarray
    marks: np.ndarray
    gain: float
    is_on: bool


def test_a_packed_tuple_reads_like_the_tuple(monkeypatch):
    def use(fields):
        fields.marks[-1] = fields.is_on
        return fields.gain * fields.cube[1, 2, 3] + fields.cube[:, 1][1, 2]

    fields = Fields(np.arange(40.0).reshape(2, 4, 5), np.zeros(3, bool), 0.5, True)
    found = uncached(use, monkeypatch)(Packed(fields))
    assert list(fields.marks) == [False, False, True]
    assert found == use(fields)
    with pytest.raises(ValueError, match="contiguous"):
        Packed(fields._replace(cube=fields.cube.T))

"""Large tables, which compiled code writes, read as Python would write them."""

import numpy as np
import pandas as pd

from mne_scalefree.pipeline import writing
from mne_scalefree.pipeline.number_kernels import format_rows


def hard_numbers():
    rng = np.random.default_rng(0)
    powers = np.array([float(f"1e{power}") for power in range(-100, 101)])
    factors = 1, 1 - 1e-16, 1 + 3e-16, 1 - 4e-10, 1 - 5e-10, 1 - 6e-10, 1.000000005, 2.5
    values = np.concatenate(
        [
            np.outer(powers, factors).ravel(),
            2.0 ** np.arange(-310, 310),
            rng.normal(size=60000) * 10.0 ** rng.integers(-14, 14, 60000),
            rng.normal(size=20000).astype(np.float32),
            np.arange(3000) / 8,
            [0, np.nan, np.inf, 5e-324, 1.7e308, 123456789, 1234567885, 999999999.5],
        ]
    )
    return np.r_[values, -values]


def test_sure_numbers_have_pythons_digits():
    values = hard_numbers()
    texts, unsure = format_rows(values[:, np.newaxis])
    assert len(unsure) < 0.01 * len(values)
    expected = np.array([f"{value:.9g}".replace("nan", "n/a") for value in values])
    assert np.delete(texts, unsure).tolist() == np.delete(expected, unsure).tolist()
    longest = np.full((2, 3), -1.23456789e-50)
    assert format_rows(longest)[0] == ["\t".join(["-1.23456789e-50"] * 3)] * 2


def test_a_large_table_is_written_like_a_small_one(tmp_path, monkeypatch):
    table = pd.DataFrame(hard_numbers().reshape(-1, 2), columns=["a", "b"])
    table.insert(1, "name", "nan")
    table["count"] = pd.array([None, *range(1, len(table))], "Int64")
    for name, many in ("small", np.inf), ("large", 1):
        monkeypatch.setattr(writing, "_MANY", many)
        writing.write_tsv(tmp_path / name, [table[:9], table[:0], table[9:]])
    lines = (tmp_path / "large").read_text().splitlines()
    assert lines[:2] == ["a\tname\tb\tcount", "1e-100\tnan\t1e-100\tn/a"]
    assert lines == (tmp_path / "small").read_text().splitlines()
    assert len(lines) == len(table) + 1

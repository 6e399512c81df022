"""Tables and JSON as BIDS has them."""

from __future__ import annotations

import json
from collections.abc import Iterable
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..io.clock import is_number

if TYPE_CHECKING:
    import pandas as pd

MISSING = "n/a"
_MANY = 500_000  # cells, from which compiled code is worth loading


def write_json(path: Path, content: dict[str, Any]) -> None:
    """Write JSON that holds no NaN."""
    text = json.dumps(content, indent=2, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8")


def write_tsv(path: Path, pieces: Iterable[pd.DataFrame]) -> None:
    """Write tables with the same columns as one. pandas takes five times as long."""
    n_cells = 0
    with path.open("w", encoding="utf-8", newline="\n") as file:
        for index, piece in enumerate(pieces):
            if not index:
                file.write("\t".join(map(_text, piece.columns)) + "\n")
            n_cells += piece.size
            numeric = [dtype.kind in "fiu" for dtype in piece.dtypes]
            parts: list[list[str]] = []
            for is_run, group in groupby(range(piece.shape[1]), numeric.__getitem__):
                own = piece.iloc[:, list(group)]
                if is_run:
                    values = own.to_numpy(float, na_value=np.nan)
                    parts.append(_numbers(values, n_cells >= _MANY))
                else:
                    parts += [_texts(column) for _, column in own.items()]
            file.writelines("\t".join(row) + "\n" for row in zip(*parts, strict=True))


def _numbers(values: np.ndarray, is_compiled: bool) -> list[str]:
    """Give each row's numbers as one text."""
    texts, left = [""] * len(values), np.arange(len(values))
    if is_compiled:
        from .number_kernels import format_rows

        texts, left = format_rows(values)
    line = "\t".join(["%.9g"] * values.shape[1])
    for place, row in zip(left.tolist(), values[left].tolist(), strict=True):
        texts[place] = (line % tuple(row)).replace("nan", MISSING)
    return texts


def _texts(values: pd.Series) -> list[str]:
    codes, distinct = values.factorize()
    texts = [*map(_text, distinct), MISSING]
    return [texts[code] for code in codes.tolist()]


def _text(value: Any) -> str:
    text = str(value)
    if text.startswith(tuple("=+-@")) and not is_number(text):
        text = "'" + text  # or a spreadsheet would run it as a formula
    if set(text) & set('\t\n\r"'):
        return '"' + text.replace('"', '""') + '"'
    return text or MISSING

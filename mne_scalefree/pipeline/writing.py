"""Tables and JSON as BIDS has them."""

from __future__ import annotations

import json
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..io.clock import is_number

if TYPE_CHECKING:
    import pandas as pd

MISSING = "n/a"


def write_json(path: Path, content: dict[str, Any]) -> None:
    """Write JSON that holds no NaN."""
    text = json.dumps(content, indent=2, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8")


def write_tsv(path: Path, pieces: Iterable[pd.DataFrame]) -> None:
    """Write tables with the same columns as one. pandas takes five times as long."""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        for index, piece in enumerate(pieces):
            if not index:
                file.write("\t".join(map(_text, piece.columns)) + "\n")
            numeric = [dtype.kind in "fiu" for dtype in piece.dtypes]
            # A mark before each number tells its "nan" from that of a name.
            line = "\t".join("\0%.9g" if number else "%s" for number in numeric) + "\n"
            numbers = iter(
                piece.loc[:, numeric].to_numpy(float, na_value=np.nan).T.tolist()
            )
            columns = [
                next(numbers) if number else _texts(piece.iloc[:, place])
                for place, number in enumerate(numeric)
            ]
            text = "".join([line % row for row in zip(*columns, strict=True)])
            file.write(text.replace("\0nan", MISSING).replace("\0", ""))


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

"""Reading a table's columns as numbers or as levels. No name enters a formula."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..core.recording.channels import list_names

_MISSING = ("", "n/a")


def column_of(table: pd.DataFrame, role: str, name: Any) -> pd.Series:
    """Give a column, with BIDS's marks of missing values as NaN."""
    if not np.isscalar(name) or name not in table:
        raise ValueError(
            f"{role} must name a column of the table, got {name!r}. It has "
            f"{list_names(list(map(str, table)), 20)}."
        )
    column = table[name]
    if column.ndim > 1:
        raise ValueError(f"The table has several columns named {name!r}.")
    if pd.api.types.is_numeric_dtype(column):
        return column
    return column.mask(column.isin(_MISSING))


def as_numbers(column: pd.Series) -> pd.Series | None:
    """Give a column as floats; or None if it holds levels, such as "F" or "01"."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return None
    if pd.api.types.is_numeric_dtype(column):
        return column.astype(float).replace([np.inf, -np.inf], np.nan)
    distinct = pd.Series(column.dropna().unique(), dtype=object)
    numbers = pd.to_numeric(distinct, errors="coerce").astype(float)
    is_number = np.isfinite(numbers) & ~distinct.astype(str).str.match(r"0\d")
    if is_number.all():
        return column.map(dict(zip(distinct, numbers, strict=True))).astype(float)
    if is_number.sum() > 5 and (~np.isfinite(numbers)).any() and is_number.mean() > 0.7:
        odd = [repr(value) for value in distinct[~np.isfinite(numbers)]]
        raise ValueError(
            f"The column {column.name!r} holds numbers, and also {list_names(odd, 4)}. "
            "Replace that by a number or n/a."
        )
    return None


def levels_of(column: pd.Series) -> list[Any]:
    """Give the levels that occur: sorted, or in the order of their categories."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return list(column.cat.remove_unused_categories().cat.categories)
    levels = column.dropna().unique().tolist()
    return sorted(levels, key=str if any(isinstance(k, str) for k in levels) else None)


def find_level(role: str, value: Any, levels: Iterable[Any]) -> Any:
    """Give the level that the user means, who may write a number as text."""
    levels = list(levels)
    for level in levels:
        if level == value or level_name(level) == str(value):
            return level
    names = [repr(level_name(level)) for level in levels]
    raise ValueError(f"{role} must be one of {list_names(names, 20)}, got {value!r}.")


def level_name(level: Any) -> str:
    """Write a level as it stood in its file."""
    return f"{level:g}" if isinstance(level, float) else str(level)

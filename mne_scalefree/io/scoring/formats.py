"""Choosing a scoring file's reader, by its signature before any guessing."""

import re
from pathlib import Path

from ..text import decode, split_rows
from .annotation_files import read_edf, read_wfdb
from .entries import Request, Scoring
from .json_layouts import read_json
from .line_layouts import read_known_lines
from .table import read_table
from .table_layouts import WISCONSIN_LEGEND, names_a_stage
from .workbook import read_sheets
from .xml_layouts import read_xml

_LARGEST = 20e6  # bytes; as text, a month in epochs of 4 s
_THREE_NUMBERS = re.compile(r'(^|[\r\n])[ "]*\d+([ \t,;"]+\d){2}[ \t,;"]*[\r\n]')
_JSON = re.compile(r'\s*(\{\s*"|\[\s*([\[{"]|(-?[\d.]+|null|NaN)\s*,))')


def read_scoring(path: Path, request: Request) -> Scoring:
    """Read the labels and times of a scoring file of any known kind."""
    suffix = path.suffix.lower()
    if suffix in (".edf", ".bdf"):
        return read_edf(path, request)
    if path.stat().st_size > _LARGEST:
        raise ValueError(f"It is larger than the limit of {_LARGEST / 1e6:g} MB.")
    if suffix == ".st":
        return read_wfdb(path, request)
    with path.open("rb") as file:
        is_workbook = file.read(4) == b"PK\x03\x04"
    text = _scored_sheet(read_sheets(path), request) if is_workbook else decode(path)
    if text.lstrip().startswith("<") and re.search(r"<[?/]|/>", text):
        return read_xml(text, request)
    if suffix == ".json" or _JSON.match(text):
        return read_json(text, request)
    if suffix == ".sta" and _THREE_NUMBERS.search(text):
        # Wisconsin's columns are the epoch, the scorer's stage and the computer's.
        scoring = read_table(text, request._replace(column=request.column or "2"))
        return scoring._replace(legend=WISCONSIN_LEGEND)
    return read_known_lines(text, path, request) or read_table(text, request)


def _scored_sheet(sheets: list[str], request: Request) -> str:
    """Give the only sheet that is filled, or the only one that lists stages."""

    def count_stages(sheet: str) -> int:
        cells = [cell for row in split_rows(sheet)[0] for cell in row.cells]
        named = {cell for cell in set(cells) if names_a_stage(cell, request.mapping)}
        # A summary names each stage once.
        return sum(cell in named for cell in cells) - len(named)

    filled = [sheet for sheet in sheets if sheet.strip()] or [""]
    if len(filled) > 1:
        filled = [sheet for sheet in filled if count_stages(sheet)] or filled
    if len(set(filled)) > 1:
        raise ValueError(
            f"{len(filled)} of its sheets may hold the stages. Save the right one as "
            "CSV, or delete the others."
        )
    return filled[0]

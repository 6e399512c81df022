"""Where a table begins and what its columns are: by signature, or else by headings."""

import re
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

from ..clock import is_clock, is_number
from ..stage_names import NO_STAGE
from ..stages import UNSCORED, classify_labels
from ..text import Row
from .entries import RK_LEGEND, Request
from .notes import read_legend
from .times import heading_role, heading_words

IGNORED = "ignored"
WISCONSIN_LEGEND = RK_LEGEND | dict.fromkeys("67", UNSCORED)
# The headings that a layout is known by, with the role of each. No other column counts.
_SIGNATURES = {
    "Wonambi": {
        "clock start time": IGNORED,
        "start": "onset",
        "end": "end",
        "stage": "stage",
    },
    "RemLogic": {
        r"\w+ hh mm ss.*": "onset",
        "event|evenement|ereignis|evento": "label",
        r"(dur\w+|dauer) s": "duration",
    },
    "ISRUC": {"epoch": "epoch", "stage": "stage", "bpos": IGNORED},
    "Wisconsin": {
        "epoch": "epoch",
        "user defined stage": "stage",
        "cast defined stage": IGNORED,
    },
    "Sirenia": {
        "time": IGNORED,
        "time stamp": IGNORED,
        "time from start": "onset",
        ".* numeric": "stage",
    },
}
_TOTAL = re.compile(r"(totals?|sum(me)?|gesamt):?", re.IGNORECASE)
_UNIT = re.compile(r"\[[^\]]{0,12}\]")


class Table(NamedTuple):
    """A table's rows of data, with what stands above them."""

    header: list[str]
    roles: list[str]
    rows: list[Row]
    titles: list[str]
    legend: dict[str, str] | None = None


def find_table(rows: list[Row], request: Request) -> Table:
    """Part the titles, the header if there is one, and the rows of data."""
    if rows and len(rows[-1].cells) > 1 and _TOTAL.fullmatch(rows[-1].cells[0]):
        rows = rows[:-1]
    return (
        _noxturnal(rows) or _known_table(rows, request) or _guess_table(rows, request)
    )


def names_a_stage(cell: str, mapping: dict[str, str]) -> bool:
    """Tell whether a cell is a stage's name, the caller's own included."""
    return (cell.casefold() in mapping and not is_number(cell)) or _is_name(cell)


@lru_cache(maxsize=1024)
def _is_name(cell: str) -> bool:
    if is_number(cell) or is_clock(cell):
        return False
    is_heading = re.fullmatch(r"(sleep)?[\W_]*stages?", cell, re.IGNORECASE)
    return not is_heading and any(classify_labels([cell]))


def _noxturnal(rows: list[Row]) -> Table | None:
    """Know the table, in any language, by the row of units below its headings."""
    for index, row in enumerate(rows[1:100], 1):
        n_units = sum(bool(_UNIT.fullmatch(cell)) for cell in row.cells)
        if n_units > max(1, sum(map(bool, row.cells)) / 2):
            header = rows[index - 1].cells
            pairs = zip(header, row.cells + [""] * len(header), strict=False)
            # A unit is no role: [s] may be a duration's as well as an onset's.
            roles = list(map(heading_role, header))
            header = [f"{h} {unit}" if unit.strip("[]") else h for h, unit in pairs]
            return Table(header, roles, rows[index + 1 :], [])
    return None


def _known_table(rows: list[Row], request: Request) -> Table | None:
    for index, row in enumerate(rows[:100]):
        header = _without_side_block(row.cells)
        words = list(map(heading_words, header))
        for name, signature in _SIGNATURES.items():
            if not all(any(re.fullmatch(p, w) for w in words) for p in signature):
                continue
            roles = [
                next((r for p, r in signature.items() if re.fullmatch(p, w)), IGNORED)
                for w in words
            ]
            data = [Row(r.number, r.cells[: len(header)]) for r in rows[index + 1 :]]
            table = Table(header, roles, [r for r in data if r.cells != header], [])
            if name == "Sirenia":
                return _as_sirenia(table, rows[:index], request)
            titles = [", ".join(title.cells) for title in rows[:index]]
            legend = WISCONSIN_LEGEND if name == "Wisconsin" else None
            return table._replace(titles=titles, legend=legend)
    return None


def _as_sirenia(table: Table, preamble: list[Row], request: Request) -> Table:
    # From 129 up are the stages with an artefact, which are named with an X.
    legend = dict.fromkeys(("129", "130", "131", "255"), UNSCORED)
    for name, code, *_ in ([*row.cells, ""] for row in preamble):
        if code.isdecimal() and not name.endswith((":", " X", " x")):
            legend[code] = name
    roles = table.roles
    # An export may begin after the recording does, which only its clock shows.
    if request.raw is not None and request.raw.info["meas_date"] is not None:
        roles = [IGNORED if role == "onset" else role for role in roles]
        roles[list(map(heading_words, table.header)).index("time")] = "clock"
    return table._replace(roles=roles, legend=legend)


def _without_side_block(cells: list[str]) -> list[str]:
    """Drop the cells such as "ID:" that stand to the right of a table."""
    for index in range(2, len(cells)):
        if cells[index].endswith(":") and not cells[index - 1]:
            return cells[: index - 1]
    return cells


def _guess_table(rows: list[Row], request: Request) -> Table:
    filled = [sum(map(bool, row.cells)) for row in rows]
    # A preamble may list stages too, but in rows narrower than the table's.
    is_table = sum(count > 1 for count in filled) > len(rows) / 2
    starts = (
        index
        for index, row in enumerate(rows)
        if filled[index] > is_table and _is_data(row.cells, request.mapping)
    )
    first = next(starts, None)
    if first is None:
        raise ValueError(
            "It holds no sleep stages. If they have unusual names, say what they mean "
            "with mapping."
        )
    width = len(rows[first].cells) if is_table else 1
    headers = [k for k in range(first) if _is_header(rows[k].cells, width, request)]
    if headers:
        titles, whole = rows[: headers[-1]], rows[headers[-1]].cells
        header = _without_side_block(whole)
        stop = len(header) if header != whole else None
        below = [row for row in rows[headers[-1] + 1 :] if row.cells != whole]
        data = [Row(row.number, row.cells[:stop]) for row in below]
    else:
        # An unknown stage is short, or recurs; dropping it would shift the night.
        counts = Counter(row.cells[0] for row in rows)
        while first and not is_table:
            word = rows[first - 1].cells[0]
            if len(word) > 6 and counts[word] == 1:
                break
            first -= 1
        titles, header, data = rows[:first], [], rows[first:]
    notes = {row.number: row for row in data if _is_legend(row.cells)}
    return Table(
        header,
        list(map(heading_role, header)),
        [row for row in data if row.number not in notes],
        [", ".join(row.cells) for row in (*titles, *notes.values())],
    )


def _is_header(cells: list[str], width: int, request: Request) -> bool:
    own = _without_side_block(cells)
    if (
        not any(heading_role(cell) or _is_asked(cell, request) for cell in own)
        or any(is_number(cell) or cell.endswith(":") for cell in own)
        or (len(own) > 1 and ": " in own[0])
    ):
        return False
    if width == 1:
        return len(own[0].split()) <= 2
    is_wide = len(cells) >= max(width - 1, 2)
    return is_wide and (sum(map(bool, own)) > 1 or bool(heading_role(own[-1])))


def _is_asked(cell: str, request: Request) -> bool:
    return cell.casefold() == (request.column or "\0").casefold()


def _is_data(cells: list[str], mapping: dict[str, str]) -> bool:
    filled = [cell for cell in cells if cell]
    if is_number(filled[0]) or is_clock(filled[0]):
        return len(filled) > 1 or is_number(filled[0])
    if len(filled) == 1 and NO_STAGE.fullmatch(filled[0]):
        return True
    is_wordy = not any(is_number(cell) or is_clock(cell) for cell in filled)
    is_named = any(names_a_stage(cell, mapping) for cell in filled)
    return is_named and (len(filled) == 1 or not is_wordy)


def _is_legend(cells: list[str]) -> bool:
    if not cells or is_number(cells[0]) or is_clock(cells[0]):
        return False
    text = ", ".join(cells)
    return bool(re.search(r"[:=]|->| - ", text) and read_legend(text))

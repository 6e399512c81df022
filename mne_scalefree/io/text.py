"""Rows of cells out of a text file, however it was saved."""

import codecs
import csv
import io
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LONGEST_LINE = 10_000  # characters
_COMMENT = re.compile(r"""["']?\s*(#(?![A-Z/0]+[!?]|N/A)|%|//)""")  # but not #VALUE!
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a")) | {0x2212: "-"}
# Numbers and times at the start of a line, before a label that may hold spaces.
_LEADING = re.compile(
    r"((?:[-+]?\d[\d.,:/T+-]*(?:\s?[AP]M)?\s+)+)(\S.*)", re.IGNORECASE
)


class Row(NamedTuple):
    """The cells of one line, and its number from 1."""

    number: int
    cells: list[str]


def split_rows(text: str) -> tuple[list[Row], list[str]]:
    """Give the rows that hold something, and the comments."""
    lines, comments = [], []
    for number, line in enumerate(text.splitlines(), 1):
        is_header = re.match(r"#\s*[,;\t]", line)  # a column of row numbers
        if _COMMENT.match(line.strip()) and not is_header:
            comments.append(line)
        elif len(line) > _LONGEST_LINE:
            raise ValueError(
                f"Line {number} is longer than the limit of {_LONGEST_LINE:,} "
                "characters. Write one stage on each line."
            )
        elif line.strip() == '""':  # how pandas writes a missing value in one column
            lines.append((number, "n/a"))
        elif line.strip(" \t,;\"'") and not re.fullmatch(r'"?sep=."?', line.strip()):
            lines.append((number, re.sub(r"\s#\s.*", "", line)))
    delimiter = _delimiter([line for _, line in lines])
    try:
        rows = [Row(number, _split(line, delimiter)) for number, line in lines]
    except csv.Error as error:
        raise ValueError(f"It is not a table ({error}).") from None
    return [row for row in rows if any(row.cells)], comments


def join_rows(rows: list[list[str]]) -> str:
    """Write rows as text with tabs, which ``split_rows`` reads back."""
    text, width = io.StringIO(), max(map(len, rows), default=0)
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for row in rows:
        cells = [" ".join(cell.split()) for cell in row] + [""] * (width - len(row))
        writer.writerow(cells if any(cells) else [])
    return text.getvalue()


def decode(path: Path) -> str:
    """Read text in any Unicode encoding, or in a legacy code page."""
    data = path.read_bytes()
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data.count(0) > len(data) / 4:
        is_little = data[1::2].count(0) > data[::2].count(0)
        encoding = "utf-16-le" if is_little else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Under another code page a name with accents is unknown, but never misread.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text.rstrip("\0"):
        raise ValueError("It is not text. Save it as CSV, if it is a spreadsheet.")
    return unicodedata.normalize("NFKC", text.rstrip("\0")).translate(_INVISIBLE)


def _delimiter(lines: list[str]) -> str | None:
    """Choose the mark that most lines hold; last the comma, which may be decimal."""

    def most(pattern: str) -> bool:
        return sum(bool(re.search(pattern, line)) for line in lines) > len(lines) / 2

    for mark in "\t;":
        if most(mark):
            return mark
    if most(r"^[^|]*\d\s*\|") and not most(r"^\D[^|]*\|\d\s*$"):
        return "|"
    if most(r"^\s*[-+]?\d[\d.:]*(,\d+)?\s+[^\s,]") and not most(r",\s*\D|\s\S*,\S*,"):
        return " "
    return "," if most(",") else None


def _split(line: str, delimiter: str | None) -> list[str]:
    if delimiter == " ":
        match = _LEADING.fullmatch(line.strip())
        cells = line.split()
        if match:
            cells = [*re.split(r"\s+(?![AP]M)", match[1].strip(), flags=re.I), match[2]]
    elif delimiter is None:
        cells = [line.strip().rstrip(",;")]
    else:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [" ".join(cell.strip(" \t\"'").split()) for cell in cells]

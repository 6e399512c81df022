"""What a file's titles and comments say of its codes and its pages."""

import re

from ..clock import is_number
from ..stages import UNSCORED, classify_labels

_LONGEST_ENTRY = 200  # characters; more is prose, and slow to search
_LEGEND = re.compile(
    r"([^\s,;:=#%/\"(][^,;:=#\t(]*?)\s*(?:[:=]|->| - )\s*(-?\w[\w/ ?-]*|\?)"
)
_SECONDS = r"(?<![\d.,])(\d{1,4}(?:[.,]\d{1,6})?)"
_PAGE = re.compile(
    rf"\b(?:per|epoch|rate)\b\D{{0,20}}?,?{_SECONDS}[ -]?(?:s|sec|seconds?)\b"
    rf"|{_SECONDS}[ -]?(?:s|sec|seconds?)[ _-]epoch"
    rf"|\b(?:epoch|page)[ _]?(?:length|duration)(?: ?[(\[]s\w*[)\]])?[ :=,]+{_SECONDS}"
    r"[ ,]*$",
    re.IGNORECASE | re.MULTILINE,
)


def find_page(notes: str) -> str | None:
    """Give the seconds in a phrase such as "20 s epochs" or "Epoch length: 20"."""
    match = _PAGE.search(notes)
    return match[match.lastindex or 0] if match else None


def read_legend(notes: str) -> dict[str, str]:
    """Read entries such as "0: Wake" or "REM = 5"."""
    legend = {}
    # A code that follows a word and a space starts a new entry, unless it ends a name.
    notes = re.sub(r"(?<=\w) +(?=-?\d+ *(=|:(?!\d)) *[A-Za-z?])", ", ", notes)
    for part in re.split(r"[,;\n\t|]", notes):
        if len(part) > _LONGEST_ENTRY:
            continue
        for start in [0, *(m.end() for m in re.finditer(r"[:(]", part))]:
            match = _LEGEND.search(part, start)
            left, right = (match[1].strip(), match[2].strip()) if match else ("", "")
            for code, name in ((left, right), (right, left)):
                if re.fullmatch(r"-?\d+", code) and not is_number(name) and name:
                    legend[code] = name
    stages = classify_labels(legend.values())[0]
    is_legend = any(
        stage != UNSCORED or "stage" not in name.lower()
        for name, stage in stages.items()
    )
    return legend if is_legend else {}

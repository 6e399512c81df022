"""Numbers as the text that "%.9g" gives, for tables that hold millions of them."""

import numpy as np

from ..core.runtime.jit import kernel

_DIGITS, _LONGEST = 9, 16  # characters, with a separator
_LEAST, _MOST = 10.0 ** (_DIGITS - 1), 10.0**_DIGITS
_SIZES = 1e-90, 1e90
_DOUBT = 1e-5  # of the last digit; scaling errs by less than a tenth of this
_POWERS = np.array([float(f"1e{power}") for power in range(-110, 111)])
_TAB, _NEWLINE, _MINUS, _PLUS, _POINT, _ZERO, _E, _N, _SLASH, _A = b"\t\n-+.0en/a"


def format_rows(values: np.ndarray) -> tuple[list[str], np.ndarray]:
    """Join each row by tabs, with NaN as "n/a". Also list the rows that are not sure.

    Those hold an extreme size, or a number all but halfway between two texts.
    """
    values = np.require(values, float, ["C", "W"])
    text, unsure = (
        np.empty(_LONGEST * values.size, np.uint8),
        np.zeros(len(values), bool),
    )
    length = _write(values, values.view(np.int64), _POWERS, text, unsure)
    return text[:length].tobytes().decode().splitlines(), np.flatnonzero(unsure)


@kernel
def _write(
    values: np.ndarray,
    bits: np.ndarray,
    powers: np.ndarray,
    text: np.ndarray,
    unsure: np.ndarray,
) -> int:
    at, middle = 0, len(powers) // 2
    for row in range(len(values)):
        for column in range(values.shape[1]):
            size, word = abs(values[row, column]), bits[row, column]
            digits = exponent = 0
            if _SIZES[0] < size < _SIZES[1]:
                # The binary exponent gives the decimal one, or one less.
                exponent = (((word >> 52) & 2047) - 1023) * 78913 >> 18
                scaled = size * powers[middle + _DIGITS - 1 - exponent]
                if scaled >= _MOST:
                    exponent += 1
                    scaled = size * powers[middle + _DIGITS - 1 - exponent]
                digits = int(scaled + 0.5)
                unsure[row] |= abs(scaled - digits) > 0.5 - _DOUBT
                if digits >= _MOST:
                    digits, exponent = int(_LEAST), exponent + 1
            elif size > 0:
                unsure[row] = True
            if size != size:
                text[at], text[at + 1], text[at + 2] = _N, _SLASH, _A
                at += 3
            else:
                text[at] = _MINUS
                at += word < 0
                is_plain = -4 <= exponent < _DIGITS
                # Below 1, leading zeros count as digits.
                n_digits = _DIGITS - min(exponent, 0) * is_plain
                n_whole = max(exponent, 0) * is_plain + 1
                while n_digits > n_whole and digits % 10 == 0:
                    digits, n_digits = digits // 10, n_digits - 1
                text[at + n_whole] = _POINT
                for place in range(n_digits - 1, -1, -1):
                    text[at + place + (place >= n_whole)] = _ZERO + digits % 10
                    digits //= 10
                at += n_digits + (n_digits > n_whole)
                if not is_plain:
                    text[at], text[at + 1] = _E, _MINUS if exponent < 0 else _PLUS
                    text[at + 2] = _ZERO + abs(exponent) // 10
                    text[at + 3] = _ZERO + abs(exponent) % 10
                    at += 4
            text[at] = _TAB
            at += 1
        text[at - 1] = _NEWLINE
    return at

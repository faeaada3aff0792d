"""Numbers written as text, in any country's way."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from solver.files.spelling import fold, quote

_PLAIN = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|nan|inf|infinity)")
_DOUBTFUL = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}")
_GROUPED = re.compile(
    r"(?P<whole>[+-]?[1-9]\d{0,2}(?P<mark>[., '_])(\d{2,3}(?P=mark))*\d{3})"
    r"((?!(?P=mark))[.,](?P<fraction>\d+))?"
)
_DECIMAL = re.compile(r"[+-]?[\d ']*(?P<mark>[.,])\d+")
_LOOKALIKES = str.maketrans("\u2212\u2013\u2019", "--'")


@dataclass(frozen=True)
class Notation:
    """What is known about the mark in a number such as 1,200 or 1.200."""

    decimal: str = "."
    thousands: str = ""


class Cell(str):
    """Text from a table, which remembers how its column writes numbers."""

    notation = Notation()


def parse_number(text: str) -> float:
    """The number that `text` stands for. Raises ValueError if it is none, or could be two."""
    notation = text.notation if isinstance(text, Cell) else Notation()
    written = fold(text).translate(_LOOKALIKES).lstrip("'")
    doubtful = _DOUBTFUL.fullmatch(written)
    if doubtful and doubtful["mark"] not in (notation.decimal, notation.thousands):
        whole, fraction = written.split(doubtful["mark"])
        thousands, decimal = whole + fraction, float(f"{whole}.{fraction}")
        raise ValueError(
            f"{quote(text)} is ambiguous: {doubtful['mark']!r} may separate thousands or "
            f"decimals. Write {thousands} or {_beyond_doubt(decimal)}"
        )
    grouped = _GROUPED.fullmatch(written)
    if grouped and not (doubtful and doubtful["mark"] == notation.decimal):
        written = f"{grouped['whole'].replace(grouped['mark'], '')}.{grouped['fraction'] or 0}"
    written = written.replace(",", ".")
    if not _PLAIN.fullmatch(written):
        raise ValueError(f"{quote(text)} is not a number. Write digits alone, with no unit")
    return float(written)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that these cells use in a way that can only be decimal, as in 12,5."""
    return {
        found["mark"]
        for cell in map(str.strip, cells)
        if (found := _DECIMAL.fullmatch(cell)) and not _DOUBTFUL.fullmatch(cell)
    }


def _beyond_doubt(number: float) -> str:
    short = f"{number:g}"
    return f"{short}0" if _DOUBTFUL.fullmatch(short) else short

"""A grid of cells, from a CSV file or from one sheet of a workbook."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from solver.errors import InputError
from solver.files import limits
from solver.files.spelling import tidy

DELIMITERS = ",;\t|"
_BLANKS = ("", "-", "\u2013", "\u2014")


class Uncalculated:
    """A formula that was saved without its result, as scripts save them."""


@dataclass(frozen=True)
class Line:
    """One row, with the number that the editor or the spreadsheet shows beside it."""

    number: int
    cells: Sequence[object]
    """None stands for an empty cell."""


@dataclass(frozen=True)
class Sheet:
    """The rows that hold something. A CSV file has a delimiter, a workbook's sheet a title."""

    path: Path
    lines: Sequence[Line]
    delimiter: str = ""
    title: str = ""

    def __str__(self) -> str:
        return f"{self.path}, sheet {self.title!r}" if self.title else str(self.path)

    def place(self, line: Line) -> str:
        """Where a row stands, for a message."""
        return f"{self}, {'row' if self.title else 'line'} {line.number}"


def lines_of(rows: Iterable[tuple[int, Sequence[object]]], path: Path) -> Iterator[Line]:
    """Numbered rows without the empty ones and the comments, within the limits."""
    for number, row in rows:
        cells = [None if isinstance(cell, str) and tidy(cell) in _BLANKS else cell for cell in row]
        filled = [cell for cell in cells if cell is not None]
        if not filled or str(filled[0]).lstrip().startswith("# "):
            continue
        if number > limits.ROWS or any(cell is not None for cell in cells[limits.COLUMNS :]):
            raise InputError(
                f"{path}: is beyond the limit of {limits.ROWS:,} rows and {limits.COLUMNS} "
                "columns. Check that it is the right file."
            )
        yield Line(number, cells[: limits.COLUMNS])


def split_text(text: str, delimiter: str, path: Path) -> Sheet:
    """CSV text, split at one delimiter."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        lines = list(lines_of(((reader.line_num, row) for row in reader), path))
    except csv.Error as error:
        raise InputError(
            f"{path}, line {reader.line_num}: cannot be read as CSV ({error}). "
            "Look for a quote left open."
        ) from None
    return Sheet(path, lines, delimiter=delimiter)

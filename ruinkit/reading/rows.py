"""Rows of text, and what the parts of the reader have in common."""

import importlib
import unicodedata
from types import ModuleType
from typing import NamedTuple

MAX_BYTES = 200_000_000
MAX_ROWS = 2_000_000
TOP = 200  # so many rows at the top of a file decide its layout


class Row(NamedTuple):
    """The trimmed cells of one row, and its number as an editor or a spreadsheet shows it."""

    number: int
    cells: tuple[str, ...]

    def cell(self, column: int) -> str:
        """Return the text in a column, counted from 0. Past the end of the row it is empty."""
        return self.cells[column] if column < len(self.cells) else ""

    def filled(self) -> list[str]:
        """Return the cells that are not empty."""
        return [cell for cell in self.cells if cell]


class StoredNumber(str):
    """A cell that a workbook holds as a number: its point is a decimal point in any country."""

    __slots__ = ()


def without_accents(text: str) -> str:
    """Return the text with plain letters in place of accented and wide ones."""
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def optional_module(name: str, purpose: str) -> ModuleType:
    """Import a library that only some files need."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise ImportError(
            f"{purpose} needs a further library: pip install {name.replace('_', '-')}. "
            "Or save the file as CSV in UTF-8."
        ) from None

"""The one reader of tables: text or a workbook in, cells of text with their row numbers out."""

import os
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ruinkit.reading.delimited import decode, split
from ruinkit.reading.rows import MAX_BYTES, TOP, Row, without_accents
from ruinkit.reading.workbook import is_workbook, sheet_rows

# A number or a date, perhaps beside a currency or with the name of a month.
_VALUE = re.compile(r"\W*([^\W\d]{1,3}\W+)?\d[\d\W]*([eET][\d\W]+)?([^\W\d]{1,3}[\d\W]*)?")
_MOST_VALUES_IN_REMARKS = 3  # rows with a number or a date, such as a version or a day of export


@dataclass(frozen=True)
class Table:
    """A table of text. Empty rows are left out; every other row is in one of the first three fields.

    Attributes
    ----------
    title : list of Row
        The rows above the header.
    header : Row or None
        The names of the columns, if the file has any.
    rows : list of Row
        The rows below the header. They may differ in length: use ``row.cell(column)``.
    guessed_encoding : str or None
        The legacy code page that was assumed, if any. Accented letters depend on that guess.
    delimiter : str or None
        The character between the cells of a text file.
    """

    title: list[Row]
    header: Row | None
    rows: list[Row]
    guessed_encoding: str | None = None
    delimiter: str | None = None


def plain(name: str) -> str:
    """Return a heading as lower-case words without accents or punctuation.

    >>> plain(" StudentID "), plain("Schadenhöhe_(EUR)")
    ('student id', 'schadenhohe eur')
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", without_accents(name))
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def read_table(
    path: str | os.PathLike[str],
    *,
    is_heading: Callable[[str], bool] = lambda cell: False,
    header: int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
) -> Table:
    """Read a CSV or TSV file, or a workbook, as text, so that an ID such as 007 keeps its zeros.

    The content decides the kind of file, not its name. A workbook's dates become ``2020-04-03``.

    Parameters
    ----------
    path : str or path
    is_heading : callable, optional
        Tells whether a cell is a column name that the caller knows. It helps to find the header
        below a title, and the right sheet among several.
    header : int, optional
        The number of the header's row, counted from 1, or 0 if there is no header.
    sheet, encoding, delimiter : str, optional
        Each overrides a guess.

    Raises
    ------
    ValueError
        If the file is empty, damaged or ambiguous, or has over 200 MB or two million rows. The
        message leaves it to the caller to name the file.
    """
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be the name of a file, not {path!r:.60}")
    file = Path(path).expanduser()
    if file.is_dir():
        raise ValueError("path is a folder, not a file")
    with file.open("rb") as stream:
        data = stream.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise ValueError(f"the file is larger than the limit of {MAX_BYTES // 10**6} MB")
    guessed = None
    if is_workbook(data):
        rows, delimiter = sheet_rows(data, sheet, lambda top: _is_table(top, is_heading)), None
    elif sheet is not None:
        raise ValueError(f"sheet={sheet!r} was given, but the file is not a workbook")
    else:
        text, guessed = decode(data, encoding)
        rows, delimiter = split(text, delimiter)
    if not rows:
        raise ValueError("the file is empty")
    index = _find_header(rows[:TOP], is_heading) if header is None else _given_header(rows, header)
    if index is None:
        return Table([], None, rows, guessed, delimiter)
    return Table(rows[:index], rows[index], rows[index + 1 :], guessed, delimiter)


def _is_table(rows: list[Row], is_heading: Callable[[str], bool]) -> bool:
    """Tell a sheet with a table from one with a few remarks."""
    index = _find_header(rows, is_heading)
    if index is None or not any(map(is_heading, rows[index].filled())):
        return sum(map(_has_value, rows)) > _MOST_VALUES_IN_REMARKS
    return any(len(row.filled()) > 1 or _has_value(row) for row in rows[index + 1 :])


def _given_header(rows: list[Row], header: int) -> int | None:
    if header == 0:
        return None
    for index, row in enumerate(rows):
        if row.number == header:
            return index
    raise ValueError(f"header must be the number of a row that is not empty, or 0, not {header!r}")


def _has_value(row: Row) -> bool:
    return any(len(cell) < 50 and _VALUE.fullmatch(cell) for cell in row.cells)


def _find_header(rows: list[Row], is_heading: Callable[[str], bool]) -> int | None:
    """Return the index of the row of words that best names the columns, if there is one."""
    widths = Counter(len(row.filled()) for row in rows if _has_value(row))
    widths = widths or Counter(len(row.filled()) for row in rows)
    width = max(widths, key=lambda count: (widths[count], count))
    best, best_score, values_above = None, (0, 0), 0
    for index, row in enumerate(rows):
        cells = row.filled()
        if len(cells) == 1 and cells[0].startswith("# "):  # a comment
            continue
        known = sum(map(is_heading, cells))
        if _has_value(row) and known < 2:
            values_above += len(cells) >= width
            continue
        # Words that nobody knows make a header only if they stand right above the first values.
        leads_values = index + 1 < len(rows) and _has_value(rows[index + 1])
        # R and pandas leave the column of row numbers without a name.
        names = len(cells) + (not row.cells[0] and leads_values and not values_above)
        if names < min(width, 2) or not (known or (leads_values and not values_above)):
            continue
        score = (known, min(len(cells), width))
        # Of two equals, the lower is the header and the upper its title, unless values lie between.
        if score > best_score or (score == best_score and best == index - 1 and leads_values):
            best, best_score = index, score
    return best

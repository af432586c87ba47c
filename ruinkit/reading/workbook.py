"""From the bytes of a workbook to the rows of its sheets.

python-calamine reads xls and ods. It could read xlsx too, but it shows neither a formula that was
never calculated nor the format that gives an ID its leading zeros, so there openpyxl stays.
"""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import chain, islice
from typing import Any

from ruinkit.reading.rows import MAX_ROWS, TOP, Row, StoredNumber, optional_module

MAX_UNPACKED_BYTES = 600_000_000
_MAX_CELLS = 50_000_000
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGED = "the workbook is damaged or has a password: save it again as xlsx or CSV"

Sheet = tuple[str, bool, Iterable[Iterable[str]]]  # Its name, whether it is visible, its cells.


class _TooLarge(ValueError):
    """A limit of our own, as opposed to whatever the libraries let through from their parsers."""


def is_workbook(data: bytes) -> bool:
    """Tell a workbook by its first bytes."""
    return data.startswith((_ZIP, _OLD_OFFICE))


def sheet_rows(data: bytes, name: str | None, is_table: Callable[[list[Row]], bool]) -> list[Row]:
    """Return the rows that are not empty, of the sheet with the given name.

    With no name, take the only visible sheet that is not empty, or else the only one with a table.
    """
    names, started = [], {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about styles, which do not matter here
            for title, is_visible, records in _sheets(data):
                names.append(title)
                rows, wanted = _rows(records), is_visible if name is None else title == name
                if wanted and (top := list(islice(rows, TOP))):
                    started[title] = top, rows
            tables = [x for x, (top, _) in started.items() if len(started) == 1 or is_table(top)]
            if len(tables) == 1:
                return list(chain(*started[tables[0]]))
    except (_TooLarge, ImportError):
        raise
    except Exception as error:
        raise ValueError(_DAMAGED) from error
    if name not in (None, *names):
        raise ValueError(f"sheet={name!r} is not among the sheets {names}")
    if started:
        raise ValueError(
            f"the table could be on any of the sheets {tables or list(started)}: "
            "choose one with sheet=, or save it as a file of its own"
        )
    return []


def _sheets(data: bytes) -> Iterator[Sheet]:
    members = zipfile.ZipFile(io.BytesIO(data)).infolist() if data.startswith(_ZIP) else []
    if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
        limit = MAX_UNPACKED_BYTES // 10**6
        raise _TooLarge(f"the workbook unpacks to more than the limit of {limit} MB")
    is_ods_or_xlsb = {"content.xml", "xl/workbook.bin"} & {member.filename for member in members}
    return _by_calamine(data) if is_ods_or_xlsb or not data.startswith(_ZIP) else _by_openpyxl(data)


def _by_openpyxl(data: bytes) -> Iterator[Sheet]:
    openpyxl = optional_module("openpyxl", "An xlsx workbook")

    @cache
    def book(*, saved_values: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved_values)

    def rows(title: str, *, saved_values: bool) -> Iterator[Any]:
        sheet = book(saved_values=saved_values)[title]
        sheet.reset_dimensions()  # some programs record too small a size, which hides rows
        yield from sheet.rows

    def records(title: str) -> Iterator[Iterable[str]]:
        # The values of formulas take a second pass, which goes only as far as there are formulas.
        second_pass = enumerate(rows(title, saved_values=True))
        for index, cells in enumerate(rows(title, saved_values=False)):
            has_formula = any(cell.data_type == "f" for cell in cells)
            saved = next(row for i, row in second_pass if i == index) if has_formula else cells
            yield map(_cell_text, cells, saved)

    for sheet in book(saved_values=False).worksheets:
        yield sheet.title, sheet.sheet_state == "visible", records(sheet.title)


def _cell_text(typed: Any, saved: Any) -> str:
    """A formula that was never calculated keeps its text, lest its row pass for empty."""
    if (text := _text(saved.value, saved.number_format)) or typed.data_type != "f":
        return text
    formula = typed.value if isinstance(typed.value, str) else "="
    return "" if '""' in formula else formula  # "" in a formula asks for an empty cell


def _by_calamine(data: bytes) -> Iterator[Sheet]:
    calamine = optional_module("python_calamine", "An xls or ods workbook")
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    for sheet in book.sheets_metadata:
        if sheet.typ == calamine.SheetTypeEnum.WorkSheet:
            records = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            is_visible = sheet.visible == calamine.SheetVisibleEnum.Visible
            yield sheet.name, is_visible, (map(_text, record) for record in records)


def _rows(records: Iterable[Iterable[str]]) -> Iterator[Row]:
    count = 0
    for number, cells in enumerate(map(tuple, records), start=1):
        if any(cells):
            count += len(cells)
            yield Row(number, cells)
        if count > _MAX_CELLS or number > MAX_ROWS:
            limits = f"{_MAX_CELLS:,} cells or {MAX_ROWS:,} rows"
            raise _TooLarge(f"the sheet has more than the limit of {limits}")


def _text(value: object, number_format: str | None = None) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).replace("\u200b", "").strip()
    if value % 1:
        return StoredNumber(repr(value))
    # An ID such as 00123 is often the number 123 under the format 00000.
    zeros = re.fullmatch("0+", number_format or "")
    return StoredNumber(str(int(value)).zfill(len(zeros[0]) if zeros else 0))

"""From the bytes of a CSV or TSV file to its rows: the encoding, then the delimiter."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import groupby, islice

from ruinkit.reading.amounts import CURRENCY
from ruinkit.reading.rows import MAX_ROWS, TOP, Row, optional_module

_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
_LATIN_PAGES = ("cp1250", "cp1252", "cp1254", "cp1257", "cp1258")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")
# A currency after a number tells the code page, where one letter is too little for a detector.
_CURRENCY_BYTES = {
    "cp1250": rb"z\xb3|K\xe8",
    "cp1251": rb"\xf0\.|\xf0\xf3\xe1|\xe3\xf0\xed|\xeb\xe2",
}
_BEFORE_NUMBER = r"[^\w,]*(?:[A-Za-z]{2,3}\.? |[A-Z]{1,2}\$\s?)?"
_ONE_NUMBER = re.compile(_BEFORE_NUMBER + r"(\d[\d.\s']*),(\d+)(?:,\d{3})*(\.\d+)?[^\d,]{0,5}")
_UNIT = re.compile(rf"(\w+\.? )?{CURRENCY}\.?", re.IGNORECASE)
_GROUPED = re.compile(r"\D*[1-9]\d{0,2}(,\d{3})+(\.\d+)?\D*")


def decode(data: bytes, encoding: str | None) -> tuple[str, str | None]:
    """Return the text, and the name of its code page if that had to be guessed."""
    guessed = None
    if encoding is None and not (encoding := _unicode_encoding(data)):
        encoding = guessed = _code_page(data)
    try:
        text = data.decode(encoding)
    except (LookupError, TypeError):
        raise ValueError(f"encoding={encoding!r} is not the name of a text encoding") from None
    except UnicodeError:
        raise ValueError(f"the file is not valid {encoding}: give the right encoding=") from None
    if "\0" in text:
        raise ValueError("the file is neither text nor a workbook: save it as CSV or xlsx")
    return _INVISIBLE.sub("", text), guessed


def _unicode_encoding(data: bytes) -> str | None:
    # UTF-32 comes first because its byte-order mark begins with that of UTF-16.
    for name in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8"):
        if data.startswith("\ufeff".encode(name)):
            return name
    # In UTF-16, every other byte of a digit or a Latin letter is zero.
    even, odd = data[:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) > min(len(data), 4000) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeError:
        return None
    return "utf-8"


def _code_page(data: bytes) -> str:
    sample = b"\n".join(islice((line for line in io.BytesIO(data) if not line.isascii()), TOP))
    for page, currency in _CURRENCY_BYTES.items():
        if re.search(rb'\d[ \xa0]?(%b)[ ."]*([;,\t\r\n]|$)' % currency, sample):
            return page
    # A few accents say too little for a detector. Western text has them singly, among plain letters.
    if not re.search(
        rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[a-z][\xa3\xb3\xb9\xbf][a-z]", sample
    ):
        return "cp1252"
    detector = optional_module("charset_normalizer", "Text in a legacy code page")
    other_script = re.search(rb"[\xc0-\xff]{5}", sample)  # no Latin word has five accents in a row
    pages = [page for page in _CODE_PAGES if not (other_script and page in _LATIN_PAGES)]
    best = detector.from_bytes(sample, cp_isolation=pages).best()
    if best is None:  # too little text, so take the commonest page that could fit
        return "cp1251" if other_script else "cp1252"
    return str(best.encoding)


def split(text: str, delimiter: str | None) -> tuple[list[Row], str]:
    """Return the rows that are not empty, and the delimiter."""
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS:
        raise ValueError(f"the file has more than the limit of {MAX_ROWS:,} rows")
    if declared := re.match(r'"?sep=(.)"?[ \t,;]*(?=[\r\n])', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    if delimiter is None:
        delimiter = _find_delimiter(text[:200_000])
    elif not isinstance(delimiter, str) or len(delimiter) != 1 or delimiter in '"\r\n':
        raise ValueError(f"delimiter must be one character such as ';', not {delimiter!r}")
    return list(_rows(text, delimiter, strict=True)), delimiter


def _rows(text: str, delimiter: str, *, strict: bool) -> Iterator[Row]:
    if strict and '"' in text:  # padding after a closing quote is harmless, but csv refuses it
        text = re.sub(rf'"[ \xa0]+(?=[{re.escape(delimiter)}\r\n]|\Z)', '"', text)
    # Not StringIO, which would take four bytes for each character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    number = 1
    try:
        for record in reader:
            cells = tuple(map(str.strip, record))
            if any(cells):
                yield Row(number, cells)
            number = reader.line_num + 1
    except csv.Error:
        if strict:  # reading on would swallow the following rows into one cell
            raise ValueError(
                f"row {number} has a quotation mark that is not closed where its cell ends: "
                "mend it, or give the right delimiter="
            ) from None


def _find_delimiter(text: str) -> str:
    """Choose among tab, semicolon, bar and comma. The comma is last, as numbers hold it too."""
    tops = {mark: list(islice(_rows(text, mark, strict=False), TOP)) for mark in "\t;|,"}
    blocks = {mark: _longest_block(rows) for mark, rows in tops.items()}
    longest = max(map(len, blocks.values()))
    for mark in "\t;|":
        block = blocks[mark]
        if not block:
            continue
        has_header = not re.search(r"\d", "".join(block[0].cells))
        if len(block) == longest or (has_header and len(block) > max(1, longest / 2)):
            below = sum(row.number >= block[0].number for row in tops[mark])
            if 2 * len(block) >= below or sum(len(row.cells) > 1 for row in tops[mark]) > below / 2:
                return mark
        # Rows whose later cells are often empty, as under a column of remarks.
        start = min(block[0].number, blocks[","][0].number) if blocks[","] else block[0].number
        divided = [len(row.cells) > 1 for row in tops[mark] if row.number >= start]
        if divided and divided[0] and sum(divided) >= 0.9 * len(divided) > 1:
            return mark
    return ";" if _is_one_column(tops[","], text) else ","


def _longest_block(rows: list[Row]) -> list[Row]:
    runs = groupby(rows, key=lambda row: len(row.cells) > 1 and any(row.cells[1:]))
    return max((list(run) for divided, run in runs if divided), key=len, default=[])


def _is_one_column(rows: list[Row], text: str) -> bool:
    """Tell whether the commas lie inside the numbers of a single column, as in 1,5 or 1,250.00."""
    numbered = [row for row in rows if re.match(_BEFORE_NUMBER + r"\d", row.cells[0])]
    if not numbered:
        return False
    first = rows.index(numbered[0])
    above = rows[first - 1].cells if first else ()
    # A comma and a space may be punctuation: "Fires, 2020" is a title, and "Loss, EUR" one heading.
    is_prose = len(above) == 2 and ", ".join(above) in text
    is_title = is_prose and bool(re.match(r"(19|20)\d\d\b", above[1]))
    has_unit = is_prose and bool(_UNIT.fullmatch(above[1]))
    is_header = len(above) > 1 and not (is_title or has_unit)
    if all(len(row.cells) == 1 for row in rows[first:]):
        return first <= 3 and not is_header
    lines = [",".join(row.cells) for row in numbered if len(row.cells) > 1]
    numbers = [match for line in lines if (match := _ONE_NUMBER.fullmatch(line))]
    if 2 * len(numbers) <= len(lines) or any(
        match[3] and not _GROUPED.fullmatch(match[0]) for match in numbers
    ):
        return False
    if above and not (is_title or has_unit):
        return not is_header
    # With no header, the part before the comma might be a serial number, a year or an ID.
    left = [int(re.sub(r"\D", "", match[1])) for match in numbers]
    whole = [float(f"{part}.{match[2]}") for part, match in zip(left, numbers, strict=True)]
    serial = left == sorted(left) and (len(set(left)) == len(left) or whole != sorted(whole))
    labels = (
        len({len(match[1]) for match in numbers}) == 1
        and numbers[0][1].isdigit()
        and min(left) > 999
    )
    if all(len(row.cells) > 1 for row in rows[first:]) and (serial or labels or has_unit):
        raise ValueError(
            f"row {rows[first].number}, {lines[0]!r}, may be one number or two columns: "
            "give delimiter=';' for one number, or delimiter=',' for two columns"
        )
    return True

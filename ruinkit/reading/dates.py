"""Dates as people write them: 2020-04-03, 3/4/20, 3 April 2020, Apr 3rd, 2020 14:30."""

import datetime
import re
from functools import lru_cache

from ruinkit.reading.rows import without_accents

Readings = tuple[datetime.date | None, ...]  # one for each of the orders, None where it fails

ORDERS = ("dmy", "mdy", "ymd")
_YEAR = re.compile(r"(1[6-9]|2[0-2])[0-9]{2}(\.0)?")
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)
_TIME = re.compile(
    r"(?:t|,?\s+(?:at\s+)?)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]\.?m\.?)?"
    r"\s*(?:z|utc|gmt|[a-z]{1,3}t)?\s*(?:[-+]\d\d(?::?\d\d)?)?"
)
_FILLER = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)(?:[a-z]*day|s|rs?)?\b|(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b|[年月日]"
)
# English, German, French, Spanish, Italian, Portuguese, Dutch and Scandinavian, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt marts",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro desember",
)
_MONTHS = {
    name[:length]: str(number)
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"  # June or July
}


def read_year(cell: str) -> Readings | None:
    """Return the first day of the year in a cell, or None if it holds no year."""
    return _in_any_order(datetime.date(int(cell[:4]), 1, 1)) if _YEAR.fullmatch(cell) else None


def read_date(cell: str) -> Readings | None:
    """Return what a cell means under each order of day, month and year, or None if it is no date."""
    text = cell.casefold() if cell.isascii() else without_accents(cell.casefold())
    return _read_day(_TIME.sub("", text) if ":" in text else text)


@lru_cache(2**15)  # ninety years of days, so that a day with many claims is read only once
def _read_day(text: str) -> Readings | None:
    text = _FILLER.sub(" ", text).strip(" ,'")
    if re.fullmatch(r"[1-7][0-9]{4}([.,][0-9]+)?", text):  # a spreadsheet's count of days
        return _in_any_order(_SPREADSHEET_EPOCH + datetime.timedelta(int(text[:5])))
    if re.fullmatch(r"(19|20)[0-9]{6}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = re.findall(r"[0-9]+|[a-z]+", text)
    if len(parts) != 3 or re.search(r"[^0-9a-z\s/.,-]", text):
        return None
    dmy, mdy, ymd = (_date(*(parts[order.index(x)] for x in "ymd")) for order in ORDERS)
    if not (first := dmy or mdy or ymd):
        return None
    if re.search("[a-z]", text) or len(parts[0]) == 4:  # these spellings leave no doubt
        return _in_any_order(first)
    # A year of two digits comes first only in 20-04-03, or where nothing else makes sense.
    return dmy, mdy, ymd if "-" in text or not (dmy or mdy) else None


def _in_any_order(date: datetime.date) -> Readings:
    return (date,) * len(ORDERS)


def _date(year: str, month: str, day: str) -> datetime.date | None:
    month = _MONTHS.get(month, month)
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    try:
        number = int(year) if len(year) == 4 else 1969 + (int(year) - 69) % 100
        return datetime.date(number, int(month), int(day)) if 1600 <= number < 2300 else None
    except ValueError:  # no such day, or a word that is not the name of a month
        return None

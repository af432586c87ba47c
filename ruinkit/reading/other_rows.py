"""The rows of a claims table that are not claims: totals, notes and repeated headers."""

import math
import re
from collections import defaultdict
from collections.abc import Container
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ruinkit.reading.amounts import is_unit, read_amount
from ruinkit.reading.columns import Column, Layout, columns_of
from ruinkit.reading.dates import read_date
from ruinkit.reading.rows import TOP, Row
from ruinkit.reading.tables import Table

_TOTAL = (
    r"((grand|sub|sous)[ -]?)?(totals?|totale|totaal|totalt|totaux|sum|summe|summa|suma|gesamt\w*|"
    r"zwischensumme|ergebnis|insgesamt|i alt|razem|celkem|összesen|toplam|итого?|合計|合计)"
)
_SUMMARY = re.compile(
    rf"\W*(\d{{4}} )?({_TOTAL}|average|mean|median|count|min(imum)?|max(imum)?)\b", re.IGNORECASE
)
# A spreadsheet puts "Fire Total" or "Total Fire" under a group of rows that say "Fire".
_GROUP_TOTAL = re.compile(rf"(?P<before>.+) {_TOTAL}:?|{_TOTAL} (?P<after>.+)", re.IGNORECASE)
_NOTE = re.compile(
    r"\W*((source|notes?|quelle|kilde)\W*:|generated|exported|printed|end of|\d+ (rows?|records?|claims)\b)",
    re.IGNORECASE,
)
_FEWEST_TO_TRUST_A_SUM = 5


def other_rows(
    table: Table, layout: Layout, total_row: bool | None, asked: Container[int]
) -> dict[int, str]:
    """Return the number of each row that is plainly no claim, with what it is instead.

    Rows that the reader has ``asked`` to skip count towards a total, but raise no question.
    """
    found = {row.number: kind for row in table.rows if (kind := _interruption(row, table, layout))}
    rows = [row for row in table.rows if row.number not in found]
    first = columns_of(table.header, table.rows)[0]
    while rows and _is_note(rows[-1], layout, first):
        found[rows.pop().number] = "note"
    while rows and not table.header and _is_note(rows[0], layout, first) and len(found) < TOP:
        found[rows.pop(0).number] = "title"
    if total_row and rows:
        found[rows.pop().number] = "total"
    if total_row is not False:
        found |= dict.fromkeys(_labelled_totals(rows, layout, asked), "total")
    rows = [row for row in rows if row.number not in found]
    if (
        total_row is None
        and len(rows) > 2
        and rows[-1].number not in asked
        and _ends_in_total(rows, layout)
    ):
        found[rows[-1].number] = "total"
    return found


def _interruption(row: Row, table: Table, layout: Layout) -> str | None:
    """Say what a row is, if it is a part of the table's frame or a comment."""
    if (amount := layout.amount.cell(row))[:1].isdigit():
        return None
    text = "\t".join(row.filled())
    if table.header and text.casefold() == "\t".join(table.header.filled()).casefold():
        return "repeated header"
    if re.fullmatch(r"([-=_+:]{3,}(\t|\Z))+", text):
        return "ruled line"
    if row is table.rows[0] and is_unit(amount) and not re.search(r"\d", text):
        return "units"
    return "note" if row.cells[0].startswith("# ") and not layout.has_amount(row) else None


def _is_note(row: Row, layout: Layout, first: Column) -> bool:
    """Tell whether a row is a line of words at the left, such as "Source: claims department"."""
    start = first.cell(row)
    if layout.has_amount(row) or layout.has_day(row):
        return False
    # Other words are a note only where claims have a date or an ID. "House fire" may be a claim.
    return bool(_NOTE.match(start)) or (
        first.position != layout.amount.position
        and row.filled() == [start]
        and bool(re.search(r"[^\W\d]{2}\W* \w", start))
        and not read_date(start)
        and (first == layout.day or first.mostly(lambda cell: re.fullmatch(r"\S*\d\S*", cell)))
    )


def _labelled_totals(rows: list[Row], layout: Layout, asked: Container[int]) -> list[int]:
    """Find the rows marked "Total" or the like. A claim for a total loss is not among them.

    The rows with one label stand or fall together, since a few may add up by chance.
    """
    totals = []
    for label, verdicts in _verdicts(rows, layout).items():
        proved = [number for number, verdict in verdicts.items() if verdict]
        refuted = [number for number, verdict in verdicts.items() if verdict is False]
        if len(proved) <= len(refuted):
            continue
        if label or len(proved) > 1:
            totals += [number for number in verdicts if number not in refuted]
            doubtful, why = refuted, "is like the subtotals, but does not add up"
        else:  # One sum with no label is weak evidence. The last row is judged on its own.
            doubtful, why = list({*proved} - {rows[-1].number}), "may be a claim or a total"
        if number := next((x for x in doubtful if x not in asked), None):
            raise ValueError(
                f"row {number} {why}: give skip_rows=[{number}] if it is a total, "
                "or total_row=False if no row is"
            )
    return totals


def _verdicts(rows: list[Row], layout: Layout) -> dict[str, dict[int, bool | None]]:
    """Return by label and row number whether each marked row is a total, or None if it may be."""
    marked = _marked_rows(rows, layout)
    ordinary = [row for index, row in enumerate(rows) if index not in marked]
    verdicts: dict[str, dict[int, bool | None]] = defaultdict(dict)
    for previous, index in pairwise([-1, *marked]):
        row, place, group = rows[index], marked[index], rows[previous + 1 : index]
        label, adds_up = row.cell(place).casefold(), _is_sum(row, group, layout.amount)
        # The word stands where claims have a number or a date.
        out_of_place = ordinary and all(re.search(r"\d", x.cell(place)) for x in ordinary[:20])
        named = _GROUP_TOTAL.fullmatch(label)
        name = named and (named["before"] or named["after"])
        is_at_an_end = index in (0, len(rows) - 1) and len(ordinary) > 1
        is_proved = (
            (_SUMMARY.match(label) and (out_of_place or label.startswith(("sub", "grand"))))
            or (adds_up and (len(group) > 1 or name == group[0].cell(place).casefold()))
            or (is_at_an_end and _is_sum(row, ordinary, layout.amount))
        )
        # A row that repeats the one claim above it is a total only if others like it are.
        verdicts[label][row.number] = True if is_proved else None if adds_up else False
    return verdicts


def _marked_rows(rows: list[Row], layout: Layout) -> dict[int, int]:
    """Return the index of each row without a date that may be a total, with the place of its label.

    A row that has only its amount, among fuller ones, has an empty label.
    """
    usually_fuller = 2 * sum(len(row.filled()) > 1 for row in rows[:TOP]) >= len(rows[:TOP])
    has_label = lru_cache(1000)(lambda cell: _SUMMARY.match(cell) or _GROUP_TOTAL.fullmatch(cell))
    marked = {}
    for index, row in enumerate(rows):
        if layout.has_day(row):
            continue
        if usually_fuller and row.filled() == [layout.amount.cell(row)]:
            marked[index] = len(row.cells)
        for place, cell in enumerate(row.cells):
            # The first test spares most dates and amounts the search.
            if (not cell[-1:].isdigit() or " " in cell) and has_label(cell):
                marked[index] = place
    return marked


def _ends_in_total(rows: list[Row], layout: Layout) -> bool:
    """Tell whether the last row is a total that no label has given away."""
    *above, last = rows
    labels, adds_up = set(filter(_SUMMARY.match, last.cells)), _is_sum(last, above, layout.amount)
    if layout.has_day(last):
        return bool(labels) and adds_up
    if adds_up:
        emptier = len(last.filled()) < min(len(row.filled()) for row in above[:TOP])
        if layout.day or labels or emptier or len(above) >= _FEWEST_TO_TRUST_A_SUM:
            return True
        doubtful = len(above) > 2
    else:
        doubtful = bool(labels) and all(labels.isdisjoint(row.cells) for row in above)
    if doubtful:
        raise ValueError(
            f"row {last.number} may be a claim or the total of the rows above it: "
            "give total_row=False or total_row=True"
        )
    return False


def _is_sum(total: Row, rows: list[Row], amount: Column) -> bool:
    """Tell whether a row's amount is the sum of the others, to its last digit, by either decimal mark."""
    stated = read_amount(amount.cell(total))
    if not (stated and rows):
        return False
    target, sums = np.array(stated[:2]), np.zeros(2)
    for row in rows:
        if value := read_amount(amount.cell(row)):
            sums += value[:2]
            if not (sums <= 1.001 * target + 1).any():  # an ordinary last claim is soon passed
                return False
    decimals = re.search(r"[.,](\d+)\D*$", amount.cell(total))
    # A spreadsheet adds the amounts before it rounds them for display.
    places = len(decimals[1]) if decimals else 0
    last_digit = np.where((target % 1 == 0) & (places == 3), 1, 10.0**-places)  # 1,234 may be whole
    rounding = last_digit * math.sqrt(len(rows))
    return bool((abs(sums - target) < np.minimum(rounding + 1e-9 * target, 1e-3 * target)).any())

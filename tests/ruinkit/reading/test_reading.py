"""Files as people save them give the claims of a clean file, or a message that says what to do."""

import datetime
import sys
import zipfile

import numpy as np
import openpyxl
import pytest

import ruinkit as rk
from ruinkit.reading import rows, tables, workbook
from ruinkit.reading.tables import plain, read_table

AMOUNTS = [1250.5, 980, 1234567.25, 45.1]
DATES = [datetime.date(2020, *day) for day in [(1, 3), (2, 14), (5, 25), (12, 5)]]


@pytest.fixture
def write(tmp_path):
    def write(text, encoding="utf-8"):
        path = tmp_path / "claims.csv"
        path.write_bytes(text.encode(encoding))
        return path

    return write


@pytest.fixture
def write_book(tmp_path):
    def write(**sheets):
        book = openpyxl.Workbook()
        for name, content in sheets.items():
            sheet = book.create_sheet(name)
            for row in content:
                sheet.append(row)
        book.save(tmp_path / "claims.xlsx")
        return tmp_path / "claims.xlsx"

    return write


def lines(pattern, amounts=AMOUNTS, dates=DATES):
    return "".join(
        pattern.format(i=i, a=amount, d=date) + "\n"
        for i, (amount, date) in enumerate(zip(amounts, dates, strict=True), start=1)
    )


def assert_clean(data, dated=True):
    assert data.amounts.tolist() == AMOUNTS
    assert data.dates.tolist() == DATES if dated else data.dates is None


CONTINENTAL = ["1.250,50", "980,00", "1.234.567,25", "45,10"]


def test_the_danish_file(book):
    path = book / "chapters" / "data" / "danish_fire.csv"
    data = rk.read_claims(path)
    np.testing.assert_array_equal(
        data.amounts, np.loadtxt(path, delimiter=",", skiprows=1, usecols=1)
    )
    np.testing.assert_array_equal(
        data.dates, np.loadtxt(path, "M8[D]", delimiter=",", skiprows=1, usecols=0)
    )
    assert data.skipped == {}


def test_skipping_a_row_does_not_turn_an_unreadable_claim_into_a_note(tmp_path):
    (tmp_path / "claims.csv").write_text("loss\n1.5\n-7\n2.25\nnot known\n")
    with pytest.raises(ValueError, match="not known"):
        rk.read_claims(tmp_path / "claims.csv", skip_rows=[3])


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp1250"],
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(write, encoding, ending):
    text = "Schäden, 2020\n\nNr;Datum;Schadenhöhe\n" + lines(
        "{i};{d:%d.%m.%Y};{a}\xa0€", CONTINENTAL
    )
    data = rk.read_claims(write(text.replace("\n", ending), encoding))
    assert_clean(data)
    assert data.skipped == {1: "title"}


@pytest.mark.parametrize(
    ("heading", "encoding"),
    [("Дата убытка;Сумма убытка", "cp1251"), ("事故の日付;支払の金額", "cp932")],
)
def test_other_scripts(write, heading, encoding):
    assert_clean(rk.read_claims(write(heading + "\n" + lines("{d};{a}"), encoding)))


@pytest.mark.parametrize(
    "text",
    [
        " DATE \t Claim Amount \n" + lines(" {d} \t {a} "),
        "date|loss\n" + lines("{d}|{a}"),
        "sep=;\ndate;loss\n" + lines("{d};{a}"),
        "when,kroner\n" + lines("{d},{a}"),
        lines("{d},{a}"),
        lines("{i},{d},{a}"),
        lines("{d:%Y%m%d};{a}", CONTINENTAL),
        "Fires of 2020\n\n" + lines("{d},{a}"),
        "claim,date,amount\n" + lines("9{i}{i}7,{d},{a}"),
        "Claim ID,Loss date,Loss type,Premium,Paid to date\n"
        + lines("{i}0,{d},total loss,12.5,{a}"),
        "Claim No.,Date of birth,Date of loss,Loss (USD)\n"
        + lines('{i},1970-01-01,{d},"${a:,.2f}"'),
        "ClaimID,LossDate,ClaimAmount\n" + lines('C-{i},{d}, "{a:,.2f} EUR" '),
        ",date,loss\n" + lines("{i},{d},{a:.9e}"),
        "date,note,loss\n" + lines("{d},fire; kitchen,{a}"),
        "date,note,loss\n" + lines('{d},"two\nlines, one cell",{a}'),
        "Fires, all\nRegion, north\ndate;loss, EUR\n" + lines("{d};{a}", CONTINENTAL),
        "Report,Claims\nDate,2021-01-01\n\ndate,loss\n" + lines("{d},{a}"),
        "date,loss,,\n,,,\n" + lines("{d},{a},,\n"),
        "date,loss\n,EUR\n" + lines("{d},{a}") + "Source: claims department\n",
        "date,loss\n" + lines("{d},{a}") + "TOTAL,1236842.85\nAverage,309210.71\n",
        "date,loss\n" + lines("{d},{a}") + "Total,\n",
        "date,loss\n" + lines("{d},{a}") + ",1236842.85\n",
        "id,date,loss\n" + lines("{i},{d},{a}") + "Grand total,,1236843\n",
        "town,date,loss\n" + lines("Ribe,{d},{a}") + "I alt,,1236842.85\n",
        "id,date,loss\n" + lines("{i},{d},{a}") + "Total,2020-12-31,1236842.85\n",
        lines("date,loss\n{d},{a}"),
        "dato;beløb\n"
        + lines("{d};kr. {a}", ["1 250,50", "980,-", "1\u202f234\u202f567,25", "45,1"]),
        "date;loss\n" + lines("{d};CHF {a}", ["1'250.50", "980.–", "1’234’567.25", "45.10"]),
        "date;loss\n" + lines("{d};₹{a}", ["1,250.50", "980", "12,34,567.25", "45.10"]),
    ],
)
def test_layouts(write, text):
    assert_clean(rk.read_claims(write(text)))


@pytest.mark.parametrize(
    "text",
    [
        lines("{a}"),
        "loss\n" + lines("{a}"),
        "Claims\nloss\n" + lines("{a}"),
        "# Source: our books\n# Rows: 4\n" + lines("{a}"),
        lines("{a}", CONTINENTAL),
        lines("{a:,.2f}"),
        "Amount\n" + lines("${a:,.2f}"),
        "Beløb\n" + lines("{a} kr", CONTINENTAL),
        "x\n" + lines("{a}") + "Source: our books\n",
        "id,size\n" + lines("{i},{a}") + "Total,1236842.85\n",
        "id,size\n" + lines("{i},{a}") + ",1236842.85\n",
        "cause,size\n" + lines("Total loss,{a}"),
        "cause,size\n" + lines("fire,{a}") + "Sum,1236842.85\n",
        "year,x\n" + lines("2020,{a}"),
        lines("{i},{a}"),
    ],
)
def test_layouts_without_dates(write, text):
    assert_clean(rk.read_claims(write(text)), dated=False)


@pytest.mark.parametrize(
    "spelling",
    [
        *["%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%Y/%m/%d", "%d.%m.%y", "%m/%d/%y", "%Y%m%d"],
        *["%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%A, %d %B %Y", "%Y-%b-%d", "%Y年%m月%d日"],
        *["%Y-%m-%dT23:59:01.5+02:00", "%Y-%m-%d 00:00:00", "%m/%d/%Y 1:05 PM", "%Y-%m-%dT10:00Z"],
    ],
)
def test_spellings_of_dates(write, spelling):
    assert_clean(rk.read_claims(write("date;loss\n" + lines("{d:" + spelling + "};{a}"))))


@pytest.mark.parametrize(
    "dates",
    [
        ["3rd Jan. 2020", "14 février 2020", "25. maj 2020", "5 de diciembre de 2020"],
        [43833, 43875, 43976, 44170.5],
    ],
)
def test_dates_in_other_languages_and_as_day_counts(write, dates):
    assert_clean(rk.read_claims(write("date;loss\n" + lines("{d};{a}", dates=dates))))


@pytest.mark.parametrize(
    ("text", "message", "settled", "amounts"),
    [
        (
            "date,loss\n03/04/2020,1\n05/04/2020,7",
            "row 2.*date_order=",
            {"date_order": "mdy"},
            [1, 7],
        ),
        ("date,loss\n13/04/2020,1\n04/13/2020,7", "row 3.*date_order=", {"skip_rows": [3]}, [1]),
        ("date,loss\n2020-02-30,1\n2020-03-01,7", "row 2.*date=False", {"date": False}, [1, 7]),
        ("date,loss\n2020-02-03,1\n,7", "row 3.*no date", {"date": False}, [1, 7]),
        ("date,loss\nspring,1\nsummer,7", "row 2.*not a date", {"date": False}, [1, 7]),
        ("paid,incurred\n1,5\n7,9", "'paid'.*'incurred'.*amount=", {"amount": "INCURRED"}, [5, 9]),
        ("loss,loss\n1,5\n7,9", "amount='A'", {"amount": "B"}, [5, 9]),
        ("x,y\n1.5,5\n7,9.5", "amount=", {"amount": "y"}, [5, 9.5]),
        ("id,premium\n1,5\n2,9", "no amounts.*amount=", {"amount": "premium"}, [5, 9]),
        ("date,reported,loss\n2020-01-01,2020-02-01,4", "date=", {"date": "reported"}, [4]),
        ("id;loss\n1;1,234\n2;5,678", "row 2.*decimal=", {"decimal": ","}, [1.234, 5.678]),
        ("loss\n1.234\n5.678", "row 2.*decimal=", {"decimal": ","}, [1234, 5678]),
        ("id;loss\n1;1.5\n2;2,5\n3;3.5", "row 3", {"skip_rows": [3]}, [1.5, 3.5]),
        ("loss\n$5\n€7", "row 3.*convert", {"skip_rows": [3]}, [5]),
        ("1,1200\n2,3400\n3,560", "delimiter=", {"delimiter": ","}, [1200, 3400, 560]),
        ("date,loss\n2020-01-01,5\n2020-01-02,1,250", "row 3 has 3 cells", {"skip_rows": [3]}, [5]),
        ("10\n20\n30\n60", "row 4.*total_row=", {"total_row": False}, [10, 20, 30, 60]),
        ("cause,loss\nfire,5\nwind,7\nTotal,99", "row 4.*total_row=", {"total_row": True}, [5, 7]),
        ("about 300\n5\n7", "row 1.*header=", {"header": 1}, [5, 7]),
        ("2020-01-01,4\ndate,loss\n2020-01-02,5", "row 1.*header=", {"header": 2}, [5]),
        ("loss\n5\n-1\n7\n11\n13\n17\n52", "row 3", {"skip_rows": [3]}, [5, 7, 11, 13, 17]),
    ],
)
def test_what_is_unclear_is_named_with_the_argument_that_settles_it(
    write, text, message, settled, amounts
):
    with pytest.raises(ValueError, match=message):
        rk.read_claims(write(text))
    assert rk.read_claims(write(text), **settled).amounts.tolist() == amounts


@pytest.mark.parametrize(
    "bad",
    [
        "",
        "n/a",
        "NaN",
        "inf",
        "1e999",
        "-5",
        "(5)",
        "5-",
        "−5",
        "-$5",
        "5k",
        "5%",
        "1.2.3",
        "1_0",
        "not known",
    ],
)
@pytest.mark.parametrize("place", [0, 1, 3])
@pytest.mark.parametrize(
    "layout", ["date,loss\n2020-01-01,{}", "loss,id\n{},A", "cause,loss\nhouse fire,{}"]
)
def test_a_bad_amount_is_never_dropped(write, bad, place, layout):
    heading, row = layout.split("\n")
    values = ["1.5", "7", "2.25"]
    values.insert(place, bad)
    with pytest.raises(
        ValueError, match=rf"row {place + 2}, column . \('loss'\).*skip_rows=\[{place + 2}\]"
    ):
        rk.read_claims(write("\n".join([heading, *map(row.format, values)])))


@pytest.mark.parametrize(
    ("text", "amounts"),
    [
        ("id,loss\n1,1.234\n2,5.678", [1.234, 5.678]),
        ('id,loss\n1,"1,234"\n2,950', [1234, 950]),
        ("id;loss\n1;12.500\n2;950", [12500, 950]),
        ("loss\n$1,234\n$5,678", [1234, 5678]),
        ("100\n200\n300", [100, 200, 300]),
        ("loss\n0\n5", [0, 5]),
        ("5", [5]),
        ("kind,loss\nPartial,1\nPartial,2\nTotal,3\nPartial,4\nTotal,9", [1, 2, 3, 4, 9]),
        ("1,5\n1,75\n2,25\n10", [1.5, 1.75, 2.25, 10]),
        (
            "cause,loss\nfire,5\nwind,7\nSubtotal,12\nfire,1\nwind,2\nSubtotal,3\nTotal,15",
            [5, 7, 1, 2],
        ),
    ],
)
def test_close_calls(write, text, amounts):
    assert rk.read_claims(write(text)).amounts.tolist() == amounts


@pytest.mark.parametrize(
    "argument",
    [
        *[
            {"amount": 1},
            {"amount": "cost"},
            {"date": True},
            {"decimal": ";"},
            {"date_order": "day"},
        ],
        *[
            {"header": 9},
            {"skip_rows": 3},
            {"skip_rows": [99]},
            {"encoding": "?"},
            {"delimiter": ";;"},
        ],
        *[{"sheet": "Claims"}, {"total_row": "yes"}],
    ],
)
def test_a_bad_argument_is_named(write, argument):
    with pytest.raises(ValueError, match=next(iter(argument))):
        rk.read_claims(write("date,loss\n" + lines("{d},{a}")), **argument)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n\n", "empty"),
        ("date,loss\n", "no claims"),
        ("PK\x03\x04 broken", "workbook"),
        ('note,loss\n"open,5\nshut,7\n', "row 2 has a quotation mark"),
    ],
)
def test_unusable_files(write, text, message):
    with pytest.raises(ValueError, match=message):
        rk.read_claims(write(text))


def test_a_workbook(write_book):
    table = [
        ["Fires"],
        [],
        ["Date", "Loss"],
        *zip(DATES, AMOUNTS, strict=True),
        ["Total", "=SUM(B4:B7)"],
    ]
    data = rk.read_claims(write_book(About=[["Kept by the claims office"]], Claims=table))
    assert_clean(data)
    assert data.skipped == {1: "title", 8: "total"}


def test_a_workbooks_numbers_are_not_ambiguous(write_book):
    assert rk.read_claims(write_book(Claims=[[1.234], [5.678]])).amounts.tolist() == [1.234, 5.678]


def test_two_sheets_of_claims(write_book):
    path = write_book(Fire=[["loss"], [1]], Wind=[["loss"], [2]])
    with pytest.raises(ValueError, match=r"Fire.*Wind.*sheet="):
        rk.read_claims(path)
    assert rk.read_claims(path, sheet="Wind").amounts.tolist() == [2]


def test_a_formula_counts_by_its_saved_value(write_book, tmp_path):
    path = write_book(Claims=[["loss"], [1.5], ["=A2*2"]])
    with pytest.raises(ValueError, match=r"row 3.*formula"):
        rk.read_claims(path)
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as new:
        for name in old.namelist():
            content = old.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
            new.writestr(name, content.replace(b"<v></v>", b"<v>3</v>"))
    assert rk.read_claims(tmp_path / "saved.xlsx").amounts.tolist() == [1.5, 3]


def test_a_table_keeps_text_and_row_numbers(write):
    path = write("Class list, 2026\n\nStudent ID;Name\n007;Zoë\n\n012;Bo, Jr\n", "cp1252")
    table = read_table(path, is_heading=lambda cell: plain(cell) == "name")
    assert table.header == (3, ("Student ID", "Name"))
    assert table.rows == [(4, ("007", "Zoë")), (6, ("012", "Bo, Jr"))]
    assert table.guessed_encoding == "cp1252"


def test_limits_of_size(write, write_book, monkeypatch, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as huge:
        huge.truncate(tables.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="200 MB"):
        rk.read_claims(tmp_path / "huge.csv")
    with pytest.raises(ValueError, match="2,000,000 rows"):
        rk.read_claims(write("1\n" * (rows.MAX_ROWS + 1)))
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 100)
    with pytest.raises(ValueError, match="unpacks"):
        rk.read_claims(write_book(Claims=[[1]]))


def test_only_workbooks_and_rarer_code_pages_need_other_libraries(write, write_book, monkeypatch):
    book = write_book(Claims=[[1]])
    for name in ("openpyxl", "charset_normalizer"):
        monkeypatch.setitem(sys.modules, name, None)
    assert_clean(rk.read_claims(write("dato;beløb\n" + lines("{d};{a}"), "cp1252")))
    with pytest.raises(ImportError, match="pip install openpyxl"):
        rk.read_claims(book)


@pytest.mark.parametrize(
    "rest",
    [
        "Fire,5\nFire,6\nFire Total,11\nWind,3\nWind Total,3\nGrand Total,14",
        "Feuer,5\nFeuer,6\nFeuer Ergebnis,11\nWind,3\nWind Ergebnis,3\nGesamtergebnis,14",
        "Feu,5\nFeu,6\nTotal Feu,11\nVent,3\nTotal Vent,3",
        "fire,5\nwind,6\nTotal,11\nfire,3\nTotal,3",
        "fire,5\nwind,6\n,11\nfire,3\n,3\n,14",
        "Total,14\nfire,5\nwind,6\nhail,3",
    ],
)
def test_subtotals_are_not_claims(write, rest):
    data = rk.read_claims(write(f"cause,loss\n{rest}"))
    assert data.amounts.tolist() == [5, 6, 3]
    assert list(data.skipped.values()) == ["total"] * (rest.count("\n") - 2)


def test_a_total_of_amounts_that_are_shown_rounded(write):
    amounts = [1250, 980, 4411, 45, 730, 2208]
    data = rk.read_claims(write("\n".join(map(str, ["loss", *amounts, sum(amounts) + 2]))))
    assert (data.amounts.tolist(), data.skipped) == (amounts, {8: "total"})


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Data;Kwota\n" + lines("{d};{a} zł", CONTINENTAL), "cp1250"),
        ("Datum;Částka\n" + lines("{d};{a} Kč", CONTINENTAL), "cp1250"),
        ("Дата;Сумма\n" + lines("{d};{a} р.", CONTINENTAL), "cp1251"),
        ("Tarih;Tutar\n" + lines("{d};{a} TL", CONTINENTAL), "cp1254"),
        ("Valor\n" + lines("R$ {a}", CONTINENTAL), "cp1252"),
        ("Fire claims, 2020\n" + lines("{a}", CONTINENTAL), "utf-8"),
        ("Fire claims, 2020\n" + lines("{a}"), "utf-8"),
        ("Betrag, EUR\n1250,5\n980\n1234567,25\n45,1", "utf-8"),
        ("1250,50;\n980,00;roof\n1234567,25;\n45,10;", "utf-8"),
        ('"","x"\n' + lines('"{i}",{a}'), "utf-8"),
        (",loss\n" + lines("{i},{a}"), "utf-8"),
        ("loss (EUR),currency\n1250.5,USD\n980,GBP\n1234567.25,EUR\n45.1,EUR", "utf-8"),
    ],
)
def test_exports_from_other_countries_and_programs(write, text, encoding):
    assert rk.read_claims(write(text, encoding)).amounts.tolist() == AMOUNTS


def test_a_dash_for_no_cents_or_for_no_money(write):
    assert rk.read_claims(write("id;loss\n1;1.234,-\n2;6,-")).amounts.tolist() == [1234, 6]
    assert rk.read_claims(write("id,loss\n1, $ 5.50 \n2, $ -   ")).amounts.tolist() == [5.5, 0]


@pytest.mark.parametrize(
    ("text", "message", "settled", "amounts"),
    [
        ("Betrag, EUR\n757,78\n85,5", "delimiter=", {"delimiter": ";"}, [757.78, 85.5]),
        ("loss,currency\n5,USD\n7,EUR", "row 3.*amount='A'", {"amount": "A"}, [5, 7]),
        ("paid,reserve\n5,1\n7,9", "'paid'.*'reserve'.*amount=", {"amount": "paid"}, [5, 7]),
        ("x;y\n31;5 zz\n8;7 zz", "'x'.*'y'.*amount=", {"amount": "x"}, [31, 8]),
        ("loss,note\n1,200\n950\n70,roof", "row 2.*amount='A'", {"amount": "A"}, [1, 950, 70]),
        ("A1,open\nA2,6\nA3,8", "row 1.*header=", {"header": 0, "skip_rows": [1]}, [6, 8]),
        ("fire,open\nwind,6\nfire,8", "row 1.*header=", {"header": 1}, [6, 8]),
        ("cause,loss\na,1\nb,2\n,3\nc,9", "row 4.*total_row=", {"total_row": False}, [1, 2, 3, 9]),
        (
            "cause,loss\na,1\nb,2\nTotal,3\na,4\nb,5\nTotal,8\na,2\nb,5\nTotal,7",
            r"row 7.*skip_rows=\[7\]",
            {"skip_rows": [7]},
            [1, 2, 4, 5, 2, 5],
        ),
    ],
)
def test_what_could_be_misread_is_asked_about(write, text, message, settled, amounts):
    with pytest.raises(ValueError, match=message):
        rk.read_claims(write(text))
    assert rk.read_claims(write(text), **settled).amounts.tolist() == amounts

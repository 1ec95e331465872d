"""Tables as people and spreadsheets save them give the clean case, or name the setting that decides."""

import datetime as dt
import re
import unicodedata
from zoneinfo import ZoneInfo

import pytest

from dplr_schemas.inputs.cells import CellError
from dplr_schemas.inputs.readers.folder.numbers import NumberReader
from dplr_schemas.inputs.readers.folder.sheet import Sheet
from dplr_schemas.inputs.readers.folder.stamps import StampReader


def with_header(text, change):
    header, rest = text.split("\n", 1)
    return f"{change(header)}\n{rest}"


FORMS = {
    "byte-order mark": lambda text: "\ufeff" + text,
    "Windows lines": lambda text: text.replace("\n", "\r\n"),
    "old Mac lines": lambda text: text.replace("\n", "\r"),
    "semicolons, decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "quoted and padded": lambda text: re.sub(r"[^,\n]+", r' "\g<0>" ', text),
    "headings as words": lambda text: with_header(text, lambda h: h.replace("_", " ").title()),
    "empty rows and columns": lambda text: text.replace("\n", ",,\n\n,,,\n"),
    "title": lambda text: "Planning data, winter\nDate,2026-01-10\n\n" + text,
    "remarks": lambda text: with_header(text.replace("\n", ",ok\n"), lambda h: h[:-2] + "Note"),
    "accents apart": lambda text: unicodedata.normalize("NFD", text),
    "slashed dates": lambda text: re.sub(r"2026-01-(\d\d)", r"1/\1/2026", text),
}


@pytest.mark.parametrize("form", FORMS)
def test_form_gives_the_clean_case(folder, clean, form):
    for path in folder.path.glob("*.csv"):
        folder.write(path.name, FORMS[form](folder.read(path.name)))
    assert folder.values() == clean


def test_order_of_rows_and_case_of_file_names_do_not_matter(folder, clean):
    for name in "cost_curves.csv", "startup_costs.csv", "load.csv", "series.csv":
        header, *rows = folder.read(name).splitlines()
        (folder.path / name).unlink()
        folder.write(name.upper(), "\n".join([header, *reversed(rows)]), "utf-16")
    assert folder.values() == clean


def test_code_page_needs_the_setting(folder, clean):
    folder.write("buses.csv", folder.read("buses.csv"), "cp1252")
    assert re.search(r"line 4: .*encoding =", folder.problem())
    folder.set_csv('encoding = "cp1252"')
    assert folder.values() == clean


def test_data_above_the_header_is_not_taken_for_a_title(folder):
    header, first, second = folder.read("profiles.csv").splitlines()
    folder.write("profiles.csv", f"{first}\n{header}\n{second}")
    assert "row 1: data stands above the header" in folder.problem()


def read_number(text, delimiter, neighbour="1", setting=None):
    sheet = Sheet("a.csv", delimiter, ["x"], [[text], [neighbour]])
    return NumberReader(sheet, [0], setting).read(text)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (("1.234", ","), 1.234),
        (("0,125", ";"), 0.125),
        (("1.234,5", ";"), 1234.5),
        (("1,234,567", ","), 1234567),
        (("1\u00a0234,5", ";"), 1234.5),
        (("\u22121,5E-2", ";"), -0.015),
        (("1.234", ";", "0,5"), 1234),
        (("1,234", ";", "0,5"), 1.234),
        (("1,234", ",", "0.5"), 1234),
        (("1,234", ";", "1", ","), 1.234),
        (("1,234", ";", "1", "."), 1234),
        (("1,23,4", ";"), None),
        (("1_000", ","), None),
        (("nan", ","), None),
    ],
)
def test_number(arguments, expected):
    assert read_number(*arguments) == expected


@pytest.mark.parametrize(("text", "delimiter"), [("1,234", ","), ("1,234", ";"), ("1.234", ";")])
def test_doubtful_number_names_the_setting(text, delimiter):
    with pytest.raises(CellError, match="decimal ="):
        read_number(text, delimiter)


def read_stamp(text, neighbour="", setting=None):
    return StampReader([text, neighbour], ZoneInfo("Europe/Berlin"), setting).read(text)[0]


@pytest.mark.parametrize(
    "arguments",
    [
        ("2026-03-04T14:00Z",),
        ("2026-03-04 08:00:00-06:00",),
        ("2026-03-04 14:00 UTC",),
        ("2026-03-04 16:00 UTC+2",),
        ("2026/3/4 3:00 PM",),
        ("04.03.2026 15:00",),
        ("4 Mar 2026 15:00",),
        ("March 4, 2026 3pm",),
        ("3/4/26 15:00", "3/13/26 15:00"),
        ("04/03/2026 15:00", "", "dmy"),
    ],
)
def test_stamp(arguments):
    assert read_stamp(*arguments) == dt.datetime(2026, 3, 4, 14, tzinfo=dt.UTC).timestamp()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("03/04/2026 15:00",), "date_order"),
        (("13/04/2026 3:00 PM", "", "mdy"), "not a date"),
        (("2026-03-04 24:00",), "with its start"),
        (("2026-03-04 15:00 CST",), "abbreviation"),
        (("26-03-04 15:00",), "four digits"),
        (("4 Mar 15:00",), "not a date"),
        (("15:00",), "not a date"),
        (("46085.625",), "not a date"),
    ],
)
def test_doubtful_stamp(arguments, message):
    with pytest.raises(CellError, match=message):
        read_stamp(*arguments)

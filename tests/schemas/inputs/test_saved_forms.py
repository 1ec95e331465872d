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
from tests.schemas.inputs.conftest import CASES, flatten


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
    "sep line, kept zeros, accounts": lambda text: (
        "sep=,\n" + re.sub(r",-([\d.]+)", r",(\1)", text).replace("007,", '="007",').replace("true", "WAHR")
    ),
    "serial dates, no-break spaces": lambda text: re.sub(
        r"2026-01-(\d\d) (\d\d):(\d\d)",
        lambda m: f"{46022 + int(m[1]) + int(m[2]) / 24 + int(m[3]) / 1440:.5f}",
        text.replace(",", "\u00a0,"),
    ),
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


def test_a_code_page_needs_the_setting_only_for_names_that_no_other_table_spells(folder, clean):
    folder.write("profiles.csv", "発電所の表\n" + folder.read("profiles.csv"), "cp932")
    folder.write(
        "reserves.csv",
        "reserve;requirement_mw;shortfall_usd_per_mwh;note\nspinning;50,5;1\u00a0000;café",
        "cp1252",
    )
    folder.write("buses.csv", folder.read("buses.csv"), "mac_roman")
    loaded = folder.load()
    assert flatten(loaded.case) == clean and "as the other tables spell them: 'Zürich'" in loaded.notes[0]
    folder.write("buses.csv", (CASES / "three_bus" / "buses.csv").read_text(encoding="utf-8"))
    folder.write("profiles.csv", "unit,bus,max_mw\nMühle,NA,5", "cp1252")
    assert re.search("row 2 .*in doubt.*encoding = \"cp1252\" would read 'Mühle'", folder.problem())
    folder.set_csv('encoding = "cp1252"')
    assert folder.load().case.profiles.names[0] == "Mühle"


@pytest.mark.parametrize(
    ("text", "message"), [(",note\n1,2", "is not a date"), ("time\u00a0,system\nx,2", "row 2, time\\udca0")]
)
def test_odd_headers_give_a_printable_message(bare, text, message):
    bare.write("load.csv", text, "cp1252")
    assert message.encode() in bare.problem().encode()


def test_comments_of_the_settings_may_be_in_any_code_page(folder, clean):
    folder.write("case.toml", "# Für März\r\n" + folder.read("case.toml"), "cp1252")
    assert folder.values() == clean


def test_units_and_totals_are_not_data(folder, clean):
    folder.edit("load.csv", "north,south\n", "north (MW),south [MW]\n,MW,MW\n")
    folder.write("load.csv", folder.read("load.csv") + "Total,24050,2938\n")
    folder.write("reserves.csv", folder.read("reserves.csv") + "Total,50.5,\n")
    folder.edit("cost_curves.csv", "400,8000", '400 MW,"$8,000.00"')
    folder.edit("lines.csv", "0.125", "12.5%")
    assert folder.values() == clean


def test_other_units_are_refused_and_a_name_may_be_total(folder):
    folder.write("reserves.csv", folder.read("reserves.csv") + "Total,20,\n")
    assert folder.load().case.demand.products == ("spinning", "Total")
    folder.edit("profiles.csv", "mwh\n", "mwh\n,,kW,kW,\n")
    folder.edit("cost_curves.csv", "400,", "400 kW,")
    folder.edit("series.csv", "wind,2.5", "wind,2.5%")
    folder.write(
        "storage.csv", "unit,bus,max_mwh,max_charge_mw,max_discharge_mw,Loss per h (%)\ns,NA,1,1,1,0.5"
    )
    assert {problem.value for problem in folder.error().problems} >= {"'kW'", "'400 kW'", "'2.5%'", "'0.5'"}


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date,Hour,Load (MW)", "15/01/2026,{start},{start}"),
        ("Date,Hour,Demand", "2026-01-15,{end},{start}"),
        ("Year,Month,Day,Hour ending,system", "2026,1,15,{end}:00,{start}"),
        ("Date,2026-01-10\ntime,system", "2026-01-15 {end:02}:00,{start}"),
        (",system", "15.01.2026 {start:02}:00 - 15.01.2026 {end:02}:00,{start}"),
        ("Date,Time,Zone,MW", "46037,{start}:00,system,{start}"),
    ],
)
def test_hours_by_their_start_or_their_end(bare, header, row):
    bare.write("load.csv", "\n".join([header, *(row.format(start=h, end=h + 1) for h in range(24))]))
    assert bare.load().case.demand.load_mw.tolist() == [list(range(24))]


def test_a_heading_may_say_that_times_are_in_utc(bare):
    rows = [f"2026-01-{14 + hour // 24} {hour % 24}:00,{hour}" for hour in range(48)]
    bare.write("load.csv", "\n".join(["Time (UTC),system", *rows]))
    assert bare.load().case.demand.load_mw.tolist() == [list(range(23, 47))]


def test_what_may_be_read_against_the_users_wish_is_noted(folder):
    folder.edit("profiles.csv", "import", "#import")
    folder.write("storage.csv.zip", "")
    (folder.path / "lines.csv").rename(folder.path / "lines.csv.txt")
    unread, marked = folder.load().notes
    assert unread.endswith("are not read: storage.csv.zip.") and marked.endswith("are data, not comments: 3.")


def test_hours_from_0_to_24_are_in_doubt(bare):
    bare.write("load.csv", "\n".join(["date,hour,system", *(f"2026-01-15,{h},5" for h in range(25))]))
    assert "row 26, date and hour: 24:00 ends a period, but others start one" in bare.problem()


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
        ("46085,625",),
        ("202603041500",),
        ("2026年3月4日 15:00",),
        ("2026-03-03 24:00-14:00",),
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
        (("2026-03-04 25:00",), "not a date"),
        (("2026-03-04 15:00 CST",), "abbreviation"),
        (("26-03-04 15:00",), "four digits"),
        (("4 Mar 15:00",), "not a date"),
        (("15:00",), "not a date"),
        (("1772632800",), "not a date"),
    ],
)
def test_doubtful_stamp(arguments, message):
    with pytest.raises(CellError, match=message):
        read_stamp(*arguments)

"""A table saved as .xlsx gives the clean case, or a message that names the sheet and the cell."""

import datetime as dt

import pytest

from dplr_schemas.inputs.readers.folder.sheet import read_sheet
from dplr_schemas.inputs.report import Report
from tests.schemas.inputs.workbooks import book_of, packed, patched, saved


def opened(folder, table):
    """The table as a workbook; its CSV file is removed."""
    book = book_of(folder.read(f"{table}.csv"))
    (folder.path / f"{table}.csv").unlink()
    return book, book.active, folder.path / f"{table}.xlsx"


@pytest.fixture
def read(tmp_path):
    """A workbook's rows, or else its one problem."""

    def rows(data):
        path, report = tmp_path / "profiles.xlsx", Report()
        path.write_bytes(data)
        sheet = read_sheet(path, ["unit", "min_mw", "max_mw"], "utf-8", report)
        assert len(report.problems) == (sheet is None)
        return sheet.rows if sheet else str(report.problems[0])

    return rows


@pytest.mark.filterwarnings("error")
def test_every_table_as_a_workbook(folder, clean):
    for table in [path.stem for path in folder.path.glob("*.csv")]:
        book, sheet, path = opened(folder, table)
        for row in sheet.iter_rows():
            for cell in row:
                if cell.value == "007":
                    cell.value, cell.number_format = 7, "000"
                elif cell.is_date:
                    cell.value -= dt.timedelta(seconds=0.4 * cell.row)
        sheet.insert_rows(1, 2)
        sheet.insert_cols(1)
        sheet["B1"] = "Load and units, winter"
        sheet.merge_cells("B1:E1")
        sheet["XFD900"].number_format = "0.0"
        book.create_sheet("Old").append(["unit", "time", "line"])
        book["Old"].sheet_state = "hidden"
        name = {"lines": "lines.csv", "cost_curves": "Cost Curves.XLSX"}.get(table, path.name)
        path.with_name(name).write_bytes(patched(saved(book), rb"<dimension .*?>", b'<dimension ref="A1"/>'))
        path.with_name(f"~${path.name}").write_bytes(b"\x05owner")
    assert folder.values() == clean


def test_numbers_are_exact_whatever_their_format_and_the_decimal_setting(folder):
    folder.set_csv('decimal = ","')
    book = book_of("unit,bus,max_mwh,max_charge_mw,max_discharge_mw,charge_efficiency\n1.1,NA,1.234,,5,0.925")
    sheet = book.active
    sheet["D2"] = "1.234"
    for place, number_format in {"A2": "0.00", "C2": "0", "E2": '0"%"', "F2": "0%"}.items():
        sheet[place].number_format = number_format
    book.save(folder.path / "storage.xlsx")
    store = folder.load().case.storage
    arrays = store.max_mwh, store.max_charge_mw, store.max_discharge_mw, store.gained_mwh_per_mw
    assert [array[0, 0] for array in arrays] == [1.234, 1234, 5, 0.925]
    assert store.names == ("1.10",) and type(store.names[0]) is str


def test_faulty_cells_are_named_and_those_that_are_not_used_are_no_fault(folder):
    book, sheet, path = opened(folder, "units")
    sheet["B2"], sheet["C2"], sheet["D2"], sheet["E2"] = 7, "#DIV/0!", "=C2*2", 0.5
    sheet["E2"].number_format = "0%"
    sheet["M1"], sheet["M2"] = "Note", "#N/A"
    book.save(path)
    book, sheet, path = opened(folder, "load")
    sheet["B3"] = "#REF!"
    sheet.append([dt.datetime(2026, 2, 1), "#N/A", "=B2"])
    book.save(path)
    book, sheet, path = opened(folder, "profiles")
    sheet["A3"] = dt.date(2026, 1, 2)
    book.save(path)
    error = folder.error()
    assert len(error.problems) == 6
    for message in (
        "units.xlsx, sheet 'Data', row 2 ('coal'), bus: there is no such bus (found '7')",
        "Did you mean '007'? A spreadsheet drops leading zeros",
        "ramp_up_mw_per_h: cell C2 holds a spreadsheet error (found '#DIV/0!')",
        "cell D2 holds a formula that has no saved value",
        "startup_limit_mw: is a percentage (found '50%')",
        "load.xlsx, sheet 'Data', row 3, north: cell B3 holds a spreadsheet error",
        "has made a date of this name",
    ):
        assert message in str(error)


@pytest.mark.parametrize("end", [False, True])
def test_dates_and_times_of_day_in_two_columns(folder, clean, end):
    book, sheet, path = opened(folder, "load")
    sheet.insert_cols(1)
    sheet["A1"] = "Date"
    for date, time, *_ in sheet.iter_rows(min_row=2):
        date.value, time.value, time.number_format = time.value.date(), (time.value.hour + end) / 24, "h:mm"
    book.save(path)
    assert folder.values() == clean


def test_dates_that_a_spreadsheet_converted_by_half_are_refused(folder):
    book, sheet, path = opened(folder, "fixed_status")
    sheet["C2"], sheet["D2"] = dt.datetime(2026, 3, 1), "15/01/2026 04:30"
    sheet.delete_rows(3)
    book.save(path)
    assert "row 2 ('gas'), start: other dates are text" in folder.problem()


def test_an_export_beside_its_workbook_is_read_with_a_note(folder):
    book_of("line\nb").save(folder.path / "outages.xlsx")
    loaded = folder.load()
    assert loaded.case.network.outages.tolist() == [0, 2]
    assert "outages.csv is read, and not: outages.xlsx." in loaded.notes


@pytest.mark.parametrize(
    ("cell", "expected"),
    [(b'<c r="B2"><f>2*4</f><v>8</v></c>', "8"), (b'<c r="B2" t="str"><f>""</f><v></v></c>', "")],
)
def test_a_formula_gives_its_saved_value(read, cell, expected):
    data = saved(book_of("unit,min_mw,max_mw\nfarm,1,9"))
    assert read(patched(data, rb'<c r="B2".*?</c>', cell)) == [["farm", expected, "9"]]


def test_a_merged_value_holds_for_every_cell(read):
    book = book_of("unit,Range,\n,min_mw,max_mw\na,1,9\nb,2,\nc,5,")
    for span in "A1:A2", "B1:C1", "C3:C4", "B5:C5":
        book.active.merge_cells(span)
    assert read(saved(book)) == [["a", "1", "9"], ["b", "2", "9"], ["c", "5", "5"]]


def test_the_sheet_is_the_only_one_with_a_header_or_has_the_tables_name(read):
    book = book_of("unit,max_mw\na,1")
    book.create_sheet("Cover", 0).append(["Winter plan"])
    assert read(saved(book)) == [["a", "1"]]
    other = book.copy_worksheet(book["Data"])
    other["B2"] = 2
    assert "sheets 'Data', 'Data Copy': each could be the table. Call one 'profiles'" in read(saved(book))
    other.title = "Profiles"
    assert read(saved(book)) == [["a", "2"]]
    other.sheet_state = book["Data"].sheet_state = "hidden"
    assert "sheet 'Cover': there is no header" in read(saved(book))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda _: b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "old .xls workbook"),
        (lambda _: packed({"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}), "(.ods)"),
        (lambda data: data[:-40], "not a sound .xlsx"),
        (lambda data: patched(data, b'<row r="3"', b'<row r="2"'), "out of order"),
    ],
)
def test_what_is_not_a_sound_workbook(read, damage, message):
    assert message in read(damage(saved(book_of("unit,max_mw\na,1\nb,2"))))

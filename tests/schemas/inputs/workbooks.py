"""Workbooks made from the sample's tables, and changed below the level that openpyxl can write."""

import csv
import datetime as dt
import io
import re
import zipfile

import openpyxl

SHEET = "xl/worksheets/sheet1.xml"


def typed(text):
    """What a spreadsheet makes of a cell as it opens a CSV file, except that 007 stays text."""
    if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", text):
        return float(text)
    if re.fullmatch(r"\d{4}-\d\d-\d\d \d\d:\d\d", text):
        return dt.datetime.fromisoformat(text)
    return {"true": True, "false": False, "": None}.get(text, text)


def book_of(text):
    book = openpyxl.Workbook()
    book.active.title = "Data"
    for row in csv.reader(text.splitlines()):
        book.active.append([typed(cell) for cell in row])
    return book


def saved(book):
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def parts_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def packed(parts):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 1)
    return stream.getvalue()


def patched(data, pattern, new, part=SHEET):
    parts = parts_of(data)
    parts[part], count = re.subn(pattern, lambda _: new, parts[part], count=1)
    assert count
    return packed(parts)

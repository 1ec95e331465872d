"""The time of each row of a table, from one column of stamps or from a date and an hour."""

import re
from dataclasses import dataclass
from pathlib import Path
from zoneinfo import ZoneInfo

from dplr_schemas.inputs.cells import CellError, DateCell, FaultyCell, plain
from dplr_schemas.inputs.readers.folder.clock import Clock
from dplr_schemas.inputs.readers.folder.grid import without_zone
from dplr_schemas.inputs.readers.folder.layout import TIME_HEADINGS
from dplr_schemas.inputs.readers.folder.sheet import Sheet
from dplr_schemas.inputs.readers.folder.stamps import END_OF_DAY, StampReader, serial_date
from dplr_schemas.inputs.report import Report

_ENDING, _BEGINNING = ("hourending", "he"), ("hourbeginning", "hb")
_OF_DAY = re.compile(r"(\d\d?)(?:[.,]0+)?|\d\d?(?::\d\d|\s*[ap]m).*", re.IGNORECASE)
_UNTIL = re.compile(r"(?<=:\d\d) - .*:\d\d$")
_MIDNIGHT = re.compile(r"(?:^|[ T])0?0:00(?::00)?(?![\d:])")


@dataclass(frozen=True)
class Times:
    """`texts` has each row's stamp, made from `columns`. `instants` is as `StampReader.read` gives them."""

    columns: list[int]
    texts: list[str]
    instants: dict[str, tuple[float, float]]


def read_times(sheet: Sheet, clock: Clock, date_order: str | None, report: Report) -> Times | None:
    headings = [without_zone(plain(heading)) for heading in sheet.header]
    columns = _find_columns(sheet, headings)
    if not columns:
        remedy = "Add the start of each period"
        report.add(sheet.file, sheet.place("header"), None, "there is no column 'time'", remedy)
        return None
    last, label = headings[columns[-1]], " and ".join(sheet.header[column] or "time" for column in columns)
    texts = sheet.column(columns[0]) if len(columns) == 1 else [_join(row, columns) for row in sheet.rows]
    if last not in _ENDING:
        texts = [_UNTIL.sub("", text) if " - " in text else text for text in texts]
    first_lines = dict(zip(texts[::-1], sheet.lines[::-1], strict=True))
    has_24 = any(map(END_OF_DAY.search, first_lines))
    ending = last in _ENDING or (
        has_24 and last not in _BEGINNING and not any(map(_MIDNIGHT.search, first_lines))
    )
    if ending and last not in _ENDING:
        name = Path(sheet.file).name
        report.notes.append(f"Times in {name} run to 24:00 with no 00:00, so each ends its period.")
    zone = ZoneInfo("UTC") if "utc" in plain(label) else clock.zone
    reader, instants = StampReader(first_lines, zone, date_order), {}
    for text, line in sorted(first_lines.items(), key=lambda item: item[1]):
        try:
            if has_24 and not ending and END_OF_DAY.search(text):
                raise CellError("24:00 ends a period, but others start one", "Stamp each with its start")
            instants[text] = reader.read(text, clock.step_seconds * ending)
        except CellError as error:
            report.add(sheet.file, sheet.place(f"row {line}, {label}"), text or None, *error.args)
            sheet.whole = False
    return Times(columns, texts, instants)


def _find_columns(sheet: Sheet, headings: list[str]) -> list[int]:
    def first(*names: str) -> list[int]:
        return [headings.index(name) for name in names if name in headings][:1]

    parts = first("year") + first("month") + first("day")
    date = first("date") or (parts if len(parts) == 3 else first("day"))
    hour = first("time", "starttime", *_ENDING, *_BEGINNING, "hour")
    if date and hour and all(_OF_DAY.fullmatch(row[hour[0]]) for row in sheet.rows[:1]):
        return date + hour
    return first(*map(plain, TIME_HEADINGS), *_ENDING, *_BEGINNING) or ([] if headings[0] else [0])


def _join(row: list[str], columns: list[int]) -> str:
    *parts, hour = cells = [row[column] for column in columns]
    if faulty := [cell for cell in cells if isinstance(cell, FaultyCell)]:
        return faulty[0]
    if not (match := _OF_DAY.fullmatch(hour)):
        return f"{' '.join(parts)}, hour {hour}?"
    date = re.sub(r"[ T]0?0:00(?::00)?$", "", "-".join(parts))
    text = f"{serial_date(date)[:10] or date} {f'{match[1]:0>2}:00' if match[1] else hour}"
    return DateCell(text) if isinstance(parts[0], DateCell) else text

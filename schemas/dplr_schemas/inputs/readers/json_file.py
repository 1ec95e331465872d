"""What the JSON formats share: strict parsing, and sections of named records read as tables."""

import datetime
import json
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from dplr_core.case import Horizon
from dplr_schemas.inputs.cells import REPORTED, UNDECODED, CellError, TableMaker, plain, to_number
from dplr_schemas.inputs.files import read_text
from dplr_schemas.inputs.nesting import measure_json
from dplr_schemas.inputs.report import Report, show, suggest
from dplr_schemas.inputs.spec import TableSpec
from dplr_schemas.inputs.table import Origin, Table

Record = dict[str, Any]
Records = dict[str, Record]

# Keys that describe a file or record and cannot change the model.
_REMARKS = {
    "source",
    "license",
    "licence",
    "comment",
    "comments",
    "description",
    "note",
    "notes",
    "remarks",
    "$schema",
}


class _Repeating(Record):
    """An object in which keys were repeated; a plain dict would silently keep the last of each."""

    repeated: list[str]


class JsonFile:
    def __init__(self, path: Path, report: Report) -> None:
        self.file = str(path)
        self.report = report
        self.name = re.sub(r"(?i)(\.json)?(\.gz)?$", "", path.name)
        self._has_repeats = False
        text = read_text(path, report, lenient=True) or ""
        report.raise_problems()
        measure_json(text, self.file, report)
        self._undecoded = text if not text.isascii() and UNDECODED.search(text) else ""
        self.root = self._parse(text)
        if self._has_repeats:
            self._report_repeats()

    def _parse(self, text: str) -> Record:
        try:
            root = json.loads(text, object_pairs_hook=self._object)
        except json.JSONDecodeError as error:
            self._require_unicode(text[max(error.pos - 2, 0) : error.pos + 1])
            where, near = f"line {error.lineno}, column {error.colno}", text[error.pos : error.pos + 20]
            cause = f"this is not valid JSON: {error.msg.removesuffix(' at').lower()}"
            remedy = (
                "Correct it there (JSON has no comments or trailing commas), or copy the whole file again"
            )
            self.report.stop(self.file, where, near or None, cause, remedy)
        except ValueError:
            self.report.stop(self.file, "", None, "a number has thousands of digits", "Correct it")
        if not isinstance(root, dict):
            remedy = "Give one case as one object; lists of scenarios are not modelled"
            self.report.stop(self.file, "top level", root, "is not a JSON object", remedy)
        return root

    def _object(self, pairs: list[tuple[str, Any]]) -> Record:
        record = dict(pairs)
        if self._undecoded:
            for key, value in pairs:
                if not _is_remark(key):
                    self._require_unicode(key)
                    self._require_unicode(value)
        if len(record) < len(pairs):
            self._has_repeats = True
            record = _Repeating(record)
            record.repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
        return record

    def _require_unicode(self, text: object) -> None:
        """Only remarks may be in an unknown code page."""
        if self._undecoded and isinstance(text, str) and UNDECODED.search(text):
            line = self._undecoded.count("\n", 0, max(self._undecoded.find(text), 0)) + 1
            cause = "the text is not valid utf-8"
            self.report.stop(self.file, f"line {line}", text, cause, "Save the file as UTF-8")

    def _report_repeats(self) -> None:
        pending: list[tuple[str, Any]] = [("", self.root)]
        while pending:
            where, node = pending.pop()
            for key in getattr(node, "repeated", ()):
                self.add(
                    where or "top level", key, "the key is used twice", "Rename or remove one of the two"
                )
            children = node.items() if isinstance(node, dict) else enumerate(node)
            pending += [
                (f"{where} {show(key)}".strip(), child)
                for key, child in children
                if isinstance(child, dict | list)
            ]

    def add(self, where: str, value: object, cause: str, remedy: str) -> None:
        self.report.add(self.file, where, value, cause, remedy)

    def respell(self, where: str, record: Record, known: Collection[str]) -> None:
        """Give keys the format's own letter case, spaces and punctuation, in place."""
        strange = [key for key in record if key not in known and not _is_remark(key)]
        proper = {plain(key): key for key in known} if strange else {}
        for key in strange:
            if meant := proper.get(plain(key)):
                if meant in record:
                    self.add(where or "top level", key, "the key is used twice", f"Keep only {meant!r}")
                record[meant] = record.pop(key)

    def has_any(self, *keys: str) -> bool:
        """Whether one of these is a top-level key, however it is spelt."""
        return not {plain(key) for key in self.root}.isdisjoint(map(plain, keys))

    def refuse_unknown(self, where: str, record: Record, known: Collection[str]) -> None:
        """Respell the keys. An unknown one could change the model, unless it is empty or a remark."""
        self.respell(where, record, known)
        for key, value in record.items():
            if key in known or value in (None, [], {}) or _is_remark(key):
                continue
            remedy = f"{suggest(key, known)}Remove it, or set it to null, to solve without it"
            self.add(
                f"{where}, {show(key)}".lstrip(", "), None, "this key is unknown or not modelled", remedy
            )

    def object(self, where: str, value: Any) -> Record:
        if value is None or value == []:
            return {}
        if not isinstance(value, dict):
            self.report.stop(
                self.file, where, value, "is not a JSON object", 'Write it as {"key": value, ...}'
            )
        return value

    def records(self, section: str) -> Records:
        found = self.object(section, self.root.get(section))
        return {
            name: record if type(record) is dict else self.object(place(section, name), record)
            for name, record in found.items()
        }

    def listed(self, where: str, value: Any) -> list[Any] | None:
        """None after reporting that the value is not a list."""
        if value is None or isinstance(value, list):
            return value or []
        self.add(where, value, "is not a list", "Write it as [first, second, ...]")
        return None

    def number(self, where: str, value: Any) -> float:
        """A number without which nothing else can be read."""
        if value is None:
            self.report.stop(self.file, where, None, "is missing", "Give a number")
        try:
            return to_number(value)
        except CellError as error:
            self.report.stop(self.file, where, value, *error.args)

    def table(
        self,
        maker: TableMaker,
        spec: TableSpec,
        section: str,
        records: Records,
        keys: Mapping[str, str],
        defaults: Mapping[str, Any] | None = None,
    ) -> Table:
        """A row for each record. `keys` has the record's key for each column."""
        maker.require_room(spec, len(records), self.file)
        names = list(records)
        cells = {column: [record.get(key) for record in records.values()] for column, key in keys.items()}
        origin = Origin(self.file, lambda row: place(section, names[row]), {spec.key: "", **keys})
        return maker.make(spec, origin, {spec.key: names, **cells}, defaults)

    def points(
        self,
        maker: TableMaker,
        spec: TableSpec,
        section: str,
        points: Mapping[str, Sequence[Sequence[Any]]],
        labels: Sequence[str],
    ) -> Table:
        """A row for each point of each unit. A point has a value, and `labels` a key, for each column."""
        maker.require_room(spec, sum(map(len, points.values())), self.file)
        rows = [(name, number, point) for name, own in points.items() for number, point in enumerate(own, 1)]
        columns = [column.name for column in spec.columns[1:]]
        cells = {column: [point[index] for *_, point in rows] for index, column in enumerate(columns)}
        origin = Origin(
            self.file,
            lambda row: f"{place(section, rows[row][0])}, point {rows[row][1]}",
            dict(zip(columns, labels, strict=True)),
        )
        return maker.make(
            spec, origin, {spec.key: [name for name, *_ in rows], **cells}, dict.fromkeys(columns)
        )


UNREADABLE_POINTS = ((REPORTED, REPORTED),)


def _is_remark(key: str) -> bool:
    return key.strip().lower() in _REMARKS or key.startswith(("_", "#"))


def place(section: str, name: str) -> str:
    return f"{section} {show(name)}" if section else ""


def undated_horizon(periods: int, step_minutes: int, date: datetime.date | None) -> Horizon:
    """These formats have no clock and no look-ahead."""
    return Horizon(step_minutes, periods, f"{date:%Y-%m-%d}T00:00" if date else "", "UTC")

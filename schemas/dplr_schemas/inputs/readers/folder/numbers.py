"""Numbers written with either decimal mark, and with or without separators of thousands."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from dplr_schemas.inputs.cells import CellError, to_number
from dplr_schemas.inputs.readers.folder.sheet import Sheet


def _grammar(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{other} '\u2019\u00a0\u202f\u2009][0-9]{{3}})+"
    return re.compile(rf"[+-]?(?:(?:[0-9]+|{grouped})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?")


# The typographic minus, and the full-width forms that East Asian keyboards type.
_TO_ASCII = {0x2212: ord("-")} | {code + 0xFEE0: code for code in b"+-.0123456789"}
# Most cells: only exactly three digits after a point could be thousands.
_BEYOND_DOUBT = re.compile(r"-?[0-9]+(?:\.(?:[0-9]{1,2}|[0-9]{4,}))?")
_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def _readings(text: str) -> dict[str, float]:
    """The value under each decimal mark that makes the text a number."""
    text = text.translate(_TO_ASCII)
    return {
        mark: float(re.sub(rf"[^0-9eE+\-{mark}]", "", text).replace(mark, "."))
        for mark, grammar in _GRAMMARS.items()
        if grammar.fullmatch(text)
    }


@dataclass
class NumberReader:
    """Reads the numeric `columns` of one sheet. `setting` is the user's decimal mark, if any."""

    sheet: Sheet
    columns: Collection[int]
    setting: str | None

    def read(self, text: str) -> float | None:
        """None if the text is no number at all."""
        if _BEYOND_DOUBT.fullmatch(text):
            return to_number(float(text))
        readings = _readings(text)
        values = set(readings.values())
        if len(values) < 2:
            return to_number(values.pop()) if values else None
        # A comma-separated file keeps the point for decimals unless its other cells say otherwise.
        usual = "." if self.sheet.delimiter == "," and "," not in text else None
        mark = self._evident_mark or self.setting or usual
        if mark is None:
            raise CellError(
                "the mark could be a decimal one or separate thousands",
                'Say which is the decimal mark in case.toml: [csv] decimal = "." or ","',
            )
        return to_number(readings[mark])

    @cached_property
    def _evident_mark(self) -> str | None:
        """The mark that the sheet's unambiguous cells agree on."""
        cells = {row[index] for row in self.sheet.rows for index in self.columns}
        marks = [
            mark
            for mark, other in (".,", ",.")
            if any(
                _GRAMMARS[mark].fullmatch(c) and not _GRAMMARS[other].fullmatch(c) for c in cells if mark in c
            )
        ]
        return marks[0] if len(marks) == 1 else None

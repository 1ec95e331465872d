"""Measure JSON and TOML before parsing: a parser's objects take many times the memory of their text."""

import re

import numpy as np

from dplr_schemas.inputs.limits import (
    MAX_DEPTH,
    MAX_JSON_CONTAINERS,
    MAX_JSON_VALUES,
    MAX_SETTINGS_CHARACTERS,
)
from dplr_schemas.inputs.report import Report

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_TOML_TEXT = re.compile(
    r'"""(?:\\.|[^\\])*?"{3,5}|' r"'''.*?'{3,5}|" r'"(?:\\.|[^"\\\n])*"?|' r"'[^'\n]*'?|#[^\n]*", re.DOTALL
)
_TOO_DEEP = f"is nested too deeply: more than {MAX_DEPTH} levels", "Give a case file"


def measure_json(text: str, file: str, report: Report) -> None:
    containers = text.count("[") + text.count("{")
    for count, most, what in (
        (containers, MAX_JSON_CONTAINERS, "lists and objects"),
        (containers + text.count(","), MAX_JSON_VALUES, "values"),
    ):
        if count > most:
            report.stop(file, "", None, f"has more than {most:,} {what}", "Give fewer periods in one file")
    unescaped = text.encode("ascii", "ignore").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE).replace(b'""', b""), np.uint8)
    quotes = marks == ord('"')
    if _depth(marks[~(quotes | np.logical_xor.accumulate(quotes))].tobytes()) > MAX_DEPTH:
        report.stop(file, "", None, *_TOO_DEEP)


def measure_toml(text: str, file: str, report: Report) -> None:
    if len(text) > MAX_SETTINGS_CHARACTERS:
        cause = f"has more than {MAX_SETTINGS_CHARACTERS:,} characters"
        report.stop(file, "", None, cause, "Keep only settings in it; values belong in the tables")
    bare = _TOML_TEXT.sub("", "\n".join(text.splitlines()))
    dotted = max(key.count(".") for key in re.split("[=,\n]", bare))
    if _depth(bare.encode("ascii", "ignore")) + dotted > MAX_DEPTH:
        report.stop(file, "", None, *_TOO_DEEP)


def _depth(text: bytes) -> int:
    codes = np.frombuffer(text, np.uint8)
    steps = np.isin(codes, list(b"[{")).astype(np.int8) - np.isin(codes, list(b"]}"))
    return int(steps.cumsum().max(initial=0))

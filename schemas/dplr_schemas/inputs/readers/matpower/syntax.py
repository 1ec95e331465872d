"""The part of MATLAB that a case file needs: assignments of literals. Nothing is ever evaluated."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, NoReturn

from dplr_schemas.inputs.limits import MAX_DEPTH, MAX_ROWS
from dplr_schemas.inputs.report import Report

MAX_NUMBERS = 20_000_000
MAX_TOKENS = 4_000_000  # A row of numbers takes three.
MAX_FIELDS = 1_000

# A number must end where its cell does, so `1-2` and `135/3` are no numbers. Repeats are bounded or
# possessive, which keeps the time linear and the pieces small.
_NUMBER = r"[+-]?(?:(?:\d++(?:\.\d*+)?|\.\d++)(?:[eEdD][+-]?\d++)?|[Ii]nf|NaN|nan)(?=[\s,;\]}%#]|\.\.\.|\Z)"
_TOKEN = re.compile(
    rf"""[ \t]*+(?:
    (?P<numbers>{_NUMBER}(?:(?:[ \t]*+,[ \t]*+|[ \t]++){_NUMBER}){{0,999}})
    |(?P<newline>(?:(?:[%\#][^\n]*+)?\n\s*+){{1,999}}+)
    |(?P<continuation>\.\.\.[^\n]*+\n)
    |(?P<text>'(?:[^'\n]++|''){{0,999}}+'|"(?:[^"\n]++|""){{0,999}}+")
    |(?P<name>[A-Za-z]\w*+(?:\.[A-Za-z]\w*+){{0,9}}+)
    |(?P<mark>.))""",
    re.VERBOSE | re.ASCII,
)
_BLOCK_MARK = re.compile(r"^[ \t]*+[%#]([{}])[ \t]*+$", re.MULTILINE)
_EXPONENTS = str.maketrans(",dD", " ee")
_CLOSERS = {"[": "]", "{": "}"}
_ENDS = ("newline", ";", ",")
_LAST_WORDS = ("return", "end", "endfunction")
_NOT_DATA = (
    "this is not a plain assignment of numbers or text, and code is never run",
    "Write the values that it gives into the file, as MATPOWER's savecase does, or remove it",
)


class _Token(NamedTuple):
    kind: str
    text: str
    line: int
    at: int


@dataclass
class Literal:
    """Numbers row after row, with each row's length and line. `text` is that of a lone string."""

    line: int
    values: "array[float]" = field(default_factory=lambda: array("d"))
    widths: list[int] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    text: str | None = None
    is_numeric: bool = True


def parse(text: str, file: str, report: Report) -> dict[str, Literal]:
    """Every assignment, by the name on its left. The struct that the function returns is called `mpc`."""
    return _Parser(text, file, report).assignments()


class _Parser:
    def __init__(self, text: str, file: str, report: Report) -> None:
        self._file, self._report, self._numbers = file, report, 0
        # Text that was copied from a page may have no-break spaces.
        text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")
        self._text = self._without_blocks(text + "\n\n")
        self._tokens = self._scan()

    def assignments(self) -> dict[str, Literal]:
        found: dict[str, Literal] = {}
        struct, ended = None, False
        for token in self._tokens:
            if token.kind in _ENDS:
                continue
            if token.text in _LAST_WORDS:
                ended = True
            elif ended:
                self._refuse(token, "this stands after the end of the function", "Move it up, or remove it")
            elif token.text == "function" and struct is None:
                struct = self._header()
            elif token.kind == "name" and next(self._tokens).kind == "=":
                owner, dot, rest = token.text.partition(".")
                name = f"mpc.{rest}" if dot and owner == struct else token.text
                literal = self._literal(token)
                if name in found:
                    self._refuse(token, f"this was assigned in line {found[name].line} already", "Keep one")
                if len(found) == MAX_FIELDS:
                    self._refuse(token, "there are too many assignments", f"Keep within {MAX_FIELDS:,}")
                found[name] = literal
            else:
                self._refuse(token, *_NOT_DATA)
        return found

    def _header(self) -> str:
        """The name of the function's first result."""
        words: list[_Token] = []
        while (token := next(self._tokens)).kind not in ("newline", ";"):
            # After the function's name, these would belong to a statement on the same line.
            if len(words) > 40 or (token.kind in ("=", ",") and any(word.kind == "=" for word in words)):
                self._refuse(token, *_NOT_DATA)
            words.append(token)
        return next((word.text for word in words if word.kind == "name"), "")

    def _literal(self, name: _Token) -> Literal:
        literal, token = Literal(name.line), next(self._tokens)
        if token.kind in _CLOSERS:
            literal.is_numeric = token.kind == "["
            self._rows(literal, token)
        elif token.kind == "text":
            literal.text, literal.is_numeric = token.text[1:-1], False
        elif token.kind == "numbers" and self._add_numbers(literal, token) == 1:
            literal.widths, literal.lines = [1], [token.line]
        else:
            self._refuse(token, *_NOT_DATA)
        if (after := next(self._tokens)).kind not in _ENDS:
            self._refuse(after, *_NOT_DATA)
        return literal

    def _rows(self, literal: Literal, opening: _Token) -> None:
        """Brackets within brackets are only passed over, as no matrix that is read has any."""
        closers, width, previous = [_CLOSERS[opening.kind]], 0, opening.kind
        for token in self._tokens:
            if token.kind == "numbers":
                if not width:
                    literal.lines.append(token.line)
                width += self._add_numbers(literal, token)
            elif token.kind in ("newline", ";", closers[-1]):
                if width:
                    literal.widths.append(width)
                    width = 0
                if len(literal.widths) > MAX_ROWS:
                    self._refuse(token, "the matrix is too long", f"Keep within {MAX_ROWS:,} rows")
                if token.kind == closers[-1]:
                    closers.pop()
                if not closers:
                    return
            elif token.kind == "text":
                literal.is_numeric = False
            elif token.kind in _CLOSERS and not literal.is_numeric:
                closers.append(_CLOSERS[token.kind])
                if len(closers) > MAX_DEPTH:
                    self._refuse(token, "brackets are nested too deeply", f"Keep within {MAX_DEPTH} levels")
            elif token.kind != "," or previous == ",":
                cause = (
                    f"what opens in line {opening.line} holds something that is not a plain number or text"
                )
                remedy = (
                    "Write out its value, as code is never run, or add the closing bracket if it is missing"
                )
                self._refuse(token, cause, remedy)
            previous = token.kind
        self._refuse(opening, "this bracket is never closed", "Close it, or copy the whole file again")

    def _add_numbers(self, literal: Literal, token: _Token) -> int:
        cells = token.text.translate(_EXPONENTS).split()
        literal.values.extend(map(float, cells))
        self._numbers += len(cells)
        return len(cells)

    def _scan(self) -> Iterator[_Token]:
        """The last token is a newline, even after a continuation, so every statement has an end."""
        line = 1
        for count, match in enumerate(_TOKEN.finditer(self._text)):
            kind = match.lastgroup or ""
            token = _Token(match[kind] if kind == "mark" else kind, match[kind], line, match.start(kind))
            if count > MAX_TOKENS or self._numbers > MAX_NUMBERS:
                remedy = f"Keep within {MAX_ROWS:,} rows and {MAX_NUMBERS:,} numbers in all"
                self._refuse(token, "the file is too large", remedy)
            if kind != "continuation":
                yield token
            line += token.text.count("\n")

    def _without_blocks(self, text: str) -> str:
        """Block comments nest. Their line ends stay, so that lines keep their numbers."""
        kept, depth, start, opened = [], 0, 0, 0
        for mark in _BLOCK_MARK.finditer(text):
            if mark[1] == "{":
                opened, depth = opened if depth else mark.start(), depth + 1
            elif depth and not (depth := depth - 1):
                kept += [text[start:opened], "\n" * text.count("\n", opened, mark.end())]
                start = mark.end()
        if depth:
            line = text.count("\n", 0, opened) + 1
            remedy = "Close it with a line that holds only %}"
            self._report.stop(self._file, f"line {line}", None, "this block comment is never closed", remedy)
        return "".join([*kept, text[start:]])

    def _refuse(self, token: _Token, cause: str, remedy: str) -> NoReturn:
        start = max(self._text.rfind("\n", 0, token.at) + 1, token.at - 40)
        near = " ".join(self._text[start : token.at + 80].partition("\n")[0].split())
        self._report.stop(self._file, f"line {token.line}", near or None, cause, remedy)

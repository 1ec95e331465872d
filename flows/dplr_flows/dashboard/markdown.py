"""Markdown in which names from input files stay text.

Prefect's table artifact is of no use for that: one of its two UIs reads cells as markdown, and the other as
plain text, so no escaping suits both.
"""

import re
from collections.abc import Iterable, Sequence

_LINK_LIKE = re.compile(r"(?<=www)(?=\.)|(?=://|@)", re.IGNORECASE)
_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")


def verbatim(lines: Iterable[str]) -> str:
    """An indented block. Nothing inside can end it, as it could end a fence."""
    return "\n".join(f"    {line}" for line in "\n".join(lines).strip().splitlines())


def bullets(items: Iterable[str]) -> str:
    return "\n".join(f"- {_escaped(item)}" for item in items)


def table(columns: Sequence[str], rows: Iterable[Sequence[str]], texts: int) -> str:
    """The first `texts` columns hold any text. The others hold numbers."""
    sides = [":--"] * texts + ["--:"] * (len(columns) - texts)
    cells = [columns, sides, *([*map(_escaped, row[:texts]), *row[texts:]] for row in rows)]
    return "\n".join(f"| {' | '.join(row)} |" for row in cells)


def _escaped(text: str) -> str:
    # An address becomes a link even when it is escaped, unless an invisible character breaks it.
    line = _LINK_LIKE.sub("\N{WORD JOINER}", " ".join(text.split()))
    return _PUNCTUATION.sub(r"\\\g<0>", line)

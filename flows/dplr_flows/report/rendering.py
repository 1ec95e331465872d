"""Filling the templates. Every value is escaped, so names from input files stay text."""

from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemBytecodeCache, FileSystemLoader, StrictUndefined
from jinja2.bccache import Bucket

from dplr_flows.report.blocks import number, percent, status, usd


class _Compiled(FileSystemBytecodeCache):
    """Compiling the templates takes longer than all else, so Jinja keeps them in the temporary folder."""

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().dump_bytecode(bucket)


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= {"number": number, "percent": percent, "status": status, "usd": usd}
    # Jinja refuses a folder that is not the user's alone.
    with suppress(OSError, RuntimeError):
        environment.bytecode_cache = _Compiled()
    return environment

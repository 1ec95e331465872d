"""Reads each case in a folder with little memory to spare, and prints the messages as JSON."""

import json
import resource
import sys
from pathlib import Path

import openpyxl  # noqa: F401

from dplr_schemas.errors import InputError
from dplr_schemas.inputs import load_case

SPARE_BYTES = 2**30

if __name__ == "__main__":
    used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + SPARE_BYTES,) * 2)
    messages = {}
    for path in Path(sys.argv[1]).iterdir():
        try:
            load_case(path)
        except (InputError, MemoryError) as error:
            messages[path.name] = f"{type(error).__name__}: {error}"[:2000]
    print(json.dumps(messages))

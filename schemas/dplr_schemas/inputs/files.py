"""The one place that turns a file into text: compression, size, byte-order marks and encodings."""

import codecs
import gzip
import zlib
from pathlib import Path

from dplr_schemas.inputs.limits import MAX_FILE_BYTES
from dplr_schemas.inputs.report import Report

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CHUNK_BYTES = 2**20
ZIP_MARK = b"PK\x03\x04"


def read_text(
    path: Path,
    report: Report,
    encoding: str = "utf-8",
    remedy: str = "Save the file as UTF-8",
    lenient: bool = False,
) -> str | None:
    """The file's text, or None after reporting why not. See `decode` for the rest."""
    data = read_bytes(path, report)
    if data is None:
        return None
    if data.startswith((ZIP_MARK, b"\xd0\xcf\x11\xe0")):
        remedy = "Unpack an archive; a workbook is one table of a case folder, so give the folder"
        report.add(str(path), "", None, "this is a workbook or zip archive", remedy)
        return None
    return decode(data, str(path), report, encoding, remedy, lenient)


def decode(data: bytes, file: str, report: Report, encoding: str, remedy: str, lenient: bool) -> str | None:
    """`encoding` is for files that are not Unicode. If `lenient` and none is named, their bytes beyond ASCII
    become lone surrogates, for the caller to refuse wherever the text matters.
    """
    marked = _unicode_form(data)
    for candidate in [marked] if marked else ["utf-8", encoding]:
        try:
            return data.decode(candidate).lstrip("\ufeff").rstrip("\x1a")
        except UnicodeError as error:
            at = getattr(error, "start", 0)
    if lenient and candidate == "utf-8":
        # Without a mark, even what is valid UTF-8 may be other letters of a code page.
        text = data.decode(marked or "ascii", "surrogateescape")
        return text.lstrip("\ufeff").rstrip("\x1a")
    line = data.count(b"\n", 0, at) + 1
    report.add(file, f"line {line}", data[at : at + 1], f"the text is not valid {candidate}", remedy)
    return None


def _unicode_form(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, the zero bytes of the opening ASCII characters give the width and order away.
    zeros = bytes(byte == 0 for byte in data[:4])
    forms = {b"\0\1\0\1": "utf-16-le", b"\1\0\1\0": "utf-16-be", b"\0\1\1\1": "utf-32-le"}
    return forms.get(zeros, "utf-32-be" if zeros == b"\1\1\1\0" else None)


def read_bytes(path: Path, report: Report) -> bytes | None:
    """Decompressed, or None after reporting why not."""
    data = bytearray()
    try:
        with path.open("rb") as raw:
            stream = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw
            while len(data) <= MAX_FILE_BYTES and (chunk := stream.read(_CHUNK_BYTES)):
                data += chunk
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        cause, remedy = f"the gzip data is damaged or cut short ({error})", "Copy or download it again"
    except OSError as error:
        cause, remedy = f"cannot be read ({error.strerror})", "Check the path and its permissions"
    else:
        if len(data) <= MAX_FILE_BYTES:
            return bytes(data)
        cause, remedy = f"holds more than {MAX_FILE_BYTES // 2**20} MiB of text", "Split it by date"
    report.add(str(path), "", None, cause, remedy)
    return None

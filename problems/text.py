"""Text and numbers as people save them. Every file that a user brings is decoded here."""

import codecs
import logging
import os
import re
from collections.abc import Iterable
from pathlib import Path

MAX_BYTES = 64 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(
    r"(?P<mantissa>[+-]?(?:\d+[.,]?\d*|[.,]\d+))(?:[edq](?P<exponent>[+-]?\d+)|(?P<bare>[+-]\d{3}))?"
    r"|(?P<word>[+-]?(?:inf|infinity|nan))",
    re.IGNORECASE | re.ASCII,
)


def read_text(path: str | os.PathLike[str], limit: int = MAX_BYTES, legacy: bool = True) -> str:
    """The file's text with plain newlines, from UTF-8, UTF-16 or UTF-32.

    With `legacy`, anything else is read as Windows-1252. That suits files whose content is numbers, where a
    wrong guess can only garble a title.
    """
    try:
        with Path(path).open("rb") as file:
            oversize = os.fstat(file.fileno()).st_size > limit
            data = b"" if oversize else file.read(limit + 1)
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    if oversize or len(data) > limit:
        raise ValueError(f"{path} is larger than the limit of {limit // 2**20} MiB")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise ValueError(f"{path} is a workbook or an archive; save it as plain text or CSV")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if not legacy or encoding != "utf-8":
            line = data.count(b"\n", 0, error.start) + 1
            raise ValueError(f"{path}, line {line}: not valid {encoding.upper()}; save it as UTF-8") from None
        text = data.decode("cp1252", errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise ValueError(f"{path} is not a text file")
    if not text.strip():
        raise ValueError(f"{path} is empty")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def remark(path: str | os.PathLike[str], notes: Iterable[str]) -> None:
    """Tells the user what was left out of a file that could be read all the same."""
    for note in notes:
        logging.getLogger("trivet").warning("%s: %s", path, note)


def with_its_line(error: ValueError, text: str) -> str:
    """The message, and the line of `text` that it begins by naming, unless it quotes that line already."""
    message = str(error)
    if found := re.match(r"line (\d+)", message):
        number = int(found[1])
        line = "".join(text.split("\n", number)[number - 1 : number]).strip()
        if line and repr(line[:40])[:-1] not in message:
            return f"{message}. The line is {line[:60]!r}{'...' * (len(line) > 60)}"
    return message


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]  # In UTF-16, every other byte of ASCII text is zero.
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 4:
            return encoding
    return "utf-8"


def to_number(text: str) -> float | None:
    """The number that `text` spells, or None. Takes a decimal comma, and Fortran's 1.0D-03 and 0.1-100."""
    found = _NUMBER.fullmatch(text.strip().replace("\u2212", "-")) if len(text) < 400 else None
    if not found or (found["bare"] and "." not in text):
        return None
    if found["word"]:
        return float(found["word"])
    return float(f"{found['mantissa'].replace(',', '.')}e{found['exponent'] or found['bare'] or 0}")

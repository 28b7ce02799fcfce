"""Bytes to text, whatever saved them."""

import codecs
import re

from core.errors import InputError
from core.files import InputFile

# UTF-32's marks begin with UTF-16's, so they are tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")


def wide_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark states, or that alternate zero bytes betray."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2048]
    even_zeros, odd_zeros = head[0::2].count(0), head[1::2].count(0)
    if max(even_zeros, odd_zeros) > 0.35 * len(head) and min(even_zeros, odd_zeros) < 0.02 * len(head):
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    return None


def decode(source: InputFile, expected: str = "a text file") -> str:
    """Text with `\\n` line ends. What is neither marked nor UTF-8 is taken as Windows-1252."""
    encoding = wide_encoding(source.data)
    try:
        text = source.data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{source.name}: its text is cut off or damaged. Save it again.") from error
        # The code pages agree on digits and ASCII letters, and the Windows ones on ° and µ too.
        text = source.data.decode("cp1252", "replace")
    text = text.rstrip("\x00\x1a").lstrip("\ufeff")
    if _CONTROL.search(text, 0, 65_536):
        raise InputError(f"{source.name}: this is binary data, not {expected}. Check that it is the right file.")
    if not text.strip():
        raise InputError(f"{source.name}: the file is empty. Copy or export it again.")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text

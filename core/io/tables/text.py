"""Bytes to text, whatever saved them."""

import codecs
import logging
import re
from functools import lru_cache

from core.errors import InputError
from core.io.files import InputFile

# UTF-32's marks begin with UTF-16's, so they are tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_FOREIGN_WORD = re.compile(rb"[\x80-\xff][\x40-\xff]*")
# The Windows code pages all put these signs in the same places.
_BEYOND_SIGNS = re.compile(r"[^\x00-\x7f°µ±\xa0–—‘’“”]")
# Where the others have the µ of dBµV, or the degree sign.
_TELLING_SIGNS = {
    "cp850": rb"dB\(?\xe6V|[0-9(\[]\xf8",
    "mac_roman": rb"[0-9(\[][\xa1\xbc][ -?\]]",
    "cp932": rb"dB\(?\x83\xcaV|[0-9(\[]\x81\x8b",
    "gbk": rb"dB\(?\xa6\xccV|[0-9(\[]\xa1\xe3",
}
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_OTHER_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]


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
    """Text with `\\n` line ends."""
    if source.data.startswith(_OLD_WORKBOOK):
        raise InputError(f"{source.name}: this is an xls or a locked workbook. Save it as xlsx or CSV.")
    encoding, guess = wide_encoding(source.data), None
    try:
        text = source.data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding not in (None, "utf-8-sig"):
            raise InputError(f"{source.name}: its text is cut off or damaged. Save it again.") from error
        guess = encoding or _likely_encoding(source.data)
        text = source.data.decode(guess, "replace")
    text = text.rstrip("\x00\x1a").lstrip("\ufeff")
    if _CONTROL.search(text, 0, 65_536):
        raise InputError(f"{source.name}: this is binary data, not {expected}. Check that it is the right file.")
    if not text.strip():
        raise InputError(f"{source.name}: the file is empty. Copy or export it again.")
    if guess and _BEYOND_SIGNS.search(text):
        _warn_of_guess(source.name, guess)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _likely_encoding(data: bytes) -> str:
    """Code pages agree on digits and ASCII letters, so only names can come out wrong."""
    words = b" ".join(_FOREIGN_WORD.findall(data[:1_000_000])[:2000])
    as_utf_8 = words.decode("utf-8", "replace")
    if 2 * as_utf_8.count("\ufffd") <= sum(letter > "\x7f" for letter in as_utf_8) > 0:
        return "utf-8"
    for encoding, signs in _TELLING_SIGNS.items():
        if re.search(signs, data[:65_536]):
            return encoding
    # Western languages have an accent here and there; other scripts are not ASCII for whole words.
    if not re.search(rb"[\x80-\xff]{4}", words):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=_OTHER_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


@lru_cache(maxsize=64)
def _warn_of_guess(name: str, encoding: str) -> None:
    logging.getLogger("aerolobe").warning(
        "%s: is not clean UTF-8, and was read as %s. If a name looks wrong, save it as UTF-8.", name, encoding
    )

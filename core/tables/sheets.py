"""The rows of an xlsx workbook's sheets, as text."""

import datetime as dt
import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from core.errors import InputError
from core.files import InputFile

_MOST_UNPACKED_BYTES = 1 << 30


def is_workbook(source: InputFile) -> bool:
    return source.data.startswith(b"PK\x03\x04")


def open_sheets(source: InputFile) -> list[Any]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED_BYTES:
                raise InputError(f"{source.name}: the workbook is too large. Save the sheet as CSV.")
        # Its warnings are about styles and extensions, which a table does without.
        with warnings.catch_warnings(action="ignore"):
            return list(openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True).worksheets)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever zip and XML raise.
        raise InputError(f"{source.name}: not a whole xlsx workbook. Save it again as xlsx or CSV.") from error


def sheet_rows(name: str, sheet: Any) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()
    try:
        for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
            yield line, [_cell_text(value) for value in values]
    except Exception as error:
        raise InputError(f"{name}: sheet '{sheet.title}' is damaged. Save it again.") from error


def _cell_text(value: object) -> str:
    if isinstance(value, dt.datetime | dt.date | dt.time):
        return value.isoformat()
    return "" if value is None else str(value)

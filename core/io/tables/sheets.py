"""The rows of an xlsx workbook's sheets, as text."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from core.errors import InputError, quoted
from core.io.files import InputFile

MOST_UNPACKED_BYTES = 512 << 20
MOST_SHEETS = 200
MOST_SHEET_ROWS = 1 << 20
MOST_SHEET_CELLS = 10_000_000


def is_workbook(source: InputFile) -> bool:
    return source.data.startswith(b"PK\x03\x04")


def open_sheets(source: InputFile) -> list[Any]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
                raise InputError(
                    f"{source.name}: unpacks to more than {MOST_UNPACKED_BYTES >> 20} MB. Save the sheet as CSV."
                )
        # Its warnings are about styles and extensions, which a table does without.
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False)
        if len(book.worksheets) > MOST_SHEETS:
            raise InputError(f"{source.name}: has more than {MOST_SHEETS} sheets. Save the one you need as CSV.")
        return list(book.worksheets)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever zip and XML raise.
        raise InputError(f"{source.name}: not a whole xlsx workbook. Save it again as xlsx or CSV.") from error


def sheet_rows(name: str, sheet: Any) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()
    count = 0
    try:
        for line, cells in enumerate(sheet.iter_rows(), start=1):
            count += len(cells)
            if line > MOST_SHEET_ROWS or count > MOST_SHEET_CELLS:
                break
            yield line, [_cell_text(cell) for cell in cells]
        else:
            return
    except Exception as error:
        raise InputError(f"{name}: sheet {quoted(sheet.title)} is damaged. Save it again.") from error
    raise InputError(
        f"{name}: sheet {quoted(sheet.title)} has more than {MOST_SHEET_ROWS:,} rows or {MOST_SHEET_CELLS:,} cells."
        " Save it as CSV."
    )


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, dt.datetime | dt.date | dt.time):
        return value.isoformat()
    if isinstance(value, dt.timedelta):  # The format [h]:mm:ss
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    # What was typed as 5% is kept as 0.05. A sign in quotes or after a backslash is only shown.
    if isinstance(value, int | float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return f"{value * 100:.12g}%"
    return "" if value is None else str(value)

"""NMEA logs."""

import datetime
import logging
from dataclasses import dataclass

from core.errors import InputError
from core.flight import Fixes
from core.io.files import InputFile
from core.io.progress import progress
from core.io.tables.text import wide_encoding
from core.utc import UNDATED_S
from drivers.gnss import ubx
from drivers.gnss.epochs import EpochAssembler
from drivers.gnss.sentences import SIMULATOR_MARK, Framer

_PIECE_BYTES = 1 << 14
_SNIFFED_BYTES = 1 << 18


@dataclass(frozen=True)
class NmeaLog:
    fixes: Fixes
    """A row for each epoch that has a valid position, in the log's order."""
    damaged: int
    """Sentences dropped for their checksum or their fields."""


def looks_like_nmea(data: bytes) -> bool:
    """True for a damaged log too, so that `read_nmea` can say what is wrong with it."""
    framer = Framer()
    return bool(framer.feed(_narrow(data[:_SNIFFED_BYTES]) + b"\n")) or framer.damaged >= 3


def is_simulated_log(data: bytes) -> bool:
    return SIMULATOR_MARK in _narrow(data)


def read_nmea(source: InputFile, date: datetime.date | None = None) -> NmeaLog:
    """`date` is the UTC date of the first fix, for a log that states none."""
    data, assembler = _narrow(source.data), EpochAssembler()
    with progress(f"Reading {source.name}", len(data)) as advance:
        for start in range(0, len(data), _PIECE_BYTES):
            assembler.feed(data[start : start + _PIECE_BYTES])
            advance(_PIECE_BYTES)
    assembler.feed(b"\n")
    assembler.end_epoch()
    if assembler.undated:
        if date is not None:
            assembler.assume_date(datetime.datetime.combine(date, datetime.time(), datetime.UTC).timestamp())
        elif (time_s := ubx.last_time_s(data)) is not None:
            assembler.assume_time(time_s)
        else:
            assembler.assume_date(UNDATED_S)
            logging.getLogger("aerolobe").warning(
                "%s: has no date (no RMC or ZDA sentence), so only times of day are known. `track` and `import` take"
                " the UTC date of the first fix as --date YYYY-MM-DD.",
                source.name,
            )
    fixes = assembler.take()
    if not len(fixes):
        raise InputError(f"{source.name}: {_why_no_fix(assembler)}")
    return NmeaLog(fixes, assembler.damaged)


def _narrow(data: bytes) -> bytes:
    """PowerShell saves redirected text as UTF-16."""
    encoding = wide_encoding(data)
    return data if encoding in (None, "utf-8-sig") else data.decode(str(encoding), "replace").encode("ascii", "replace")


def _why_no_fix(assembler: EpochAssembler) -> str:
    if assembler.sentences:
        return "no NMEA sentence has a valid position. Use a log with GGA or GNS, taken once the receiver had a fix."
    if assembler.damaged:
        return "every NMEA sentence is cut off or lacks a correct checksum. Log it again, with checksums."
    return "holds no NMEA position (GGA, GNS or RMC). Check that it is the right file."

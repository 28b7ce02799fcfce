"""The date in u-blox's binary messages, for a log whose NMEA has none."""

import datetime
import re
import struct
from contextlib import suppress
from itertools import accumulate

# UBX-NAV-PVT: its class, number, length and 92 bytes of payload, then the checksum of those.
_NAV_PVT = re.compile(rb"\xb5\x62(\x01\x07\x5c\x00.{92})(..)", re.DOTALL)
_DATE_AND_TIME_VALID = 0b11


def last_time_s(data: bytes) -> float | None:
    """Unix time, to the minute, of the last solution that has a fix and a valid date."""
    for body, checksum in reversed(_NAV_PVT.findall(data)):
        year, month, day, hour, minute, valid, fix_type = struct.unpack_from("<8xH4BxB8xB", body)
        whole = checksum == bytes([sum(body) % 256, sum(accumulate(body)) % 256])
        if whole and fix_type and valid & _DATE_AND_TIME_VALID == _DATE_AND_TIME_VALID:
            with suppress(ValueError):
                return datetime.datetime(year, month, day, hour, minute, tzinfo=datetime.UTC).timestamp()
    return None
